"""Values that a frame should not have, although it arrived whole."""

from functools import lru_cache

from busmon.grammar.frame_type import FrameType
from busmon.grammar.wording import documented_values


@lru_cache(maxsize=4096)
def out_of_range(kind: FrameType, raw: bytes) -> tuple[tuple[int | None, str], ...]:
    """For each such value, the address that it concerns and what is wrong."""
    layout = kind.layout
    fields = layout.read(raw)
    address = fields["address"] if isinstance(fields.get("address"), int) else None
    found: list[tuple[int | None, str]] = []
    for slot in layout.slots:
        data = raw[layout.slices[slot.name]]
        if not (slot.documented and slot.undocumented(data)):
            continue
        limits, value = documented_values(slot.documented), slot.read(data)
        if slot.name == "counts" and slot.form == "list":
            found += [
                (at, f"Address {at} is sent the count {count}, outside {limits}")
                for at, count in enumerate(value, 1)
                if count not in slot.documented
            ]
        else:
            found.append((address, f"{kind.name} has {slot.name} {value}, outside {limits}"))
    who = f"Address {address}" if address is not None else kind.name
    return (*found, *((address, f"{who}: {problem}") for problem in (kind.problems(fields) if kind.problems else ())))
