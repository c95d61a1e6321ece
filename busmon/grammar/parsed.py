"""Has Construct parse a frame part by part, so that damage in one part leaves the others their values."""

from collections.abc import Iterable
from io import BytesIO
from typing import Any

from busmon.grammar import parts
from busmon.grammar.slots import Slot


def parse_slots(raw: bytes, spans: Iterable[tuple[Slot, int, int]], subcons: Any) -> tuple[dict[str, Any], set[str]]:
    """Every part's value by its slot's name, and the names of those that do not parse."""
    values, failed = {}, set()
    stream = BytesIO(raw)
    context = parts.new_context({"_io": stream, "_subcons": subcons})
    for slot, start, stop in spans:
        stream.seek(start)
        try:
            parsed = parts.parse_part(slot.part, stream, context)
            value, parses = parts.plain(parsed), stream.tell() == stop
        except Exception:  # A user's construct on damaged bytes may raise anything.
            parses = False
        if not parses:
            failed.add(slot.name)
            is_whole = slot.form != "other" and slot.size in (None, stop - start)
            value = parsed = slot.read(raw[start:stop]) if is_whole else raw[start:stop].hex()
        if slot.part.name:
            context[slot.name] = parsed
        values[slot.name] = value
    return values, failed
