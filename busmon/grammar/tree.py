"""The field tree of any frame, from its layout."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from busmon.grammar.layout import Layout
from busmon.grammar.slots import Slot
from busmon.grammar.wording import checksum_text, documented_values
from busmon.i18n import tr
from busmon.model import Field
from busmon.text import as_hex, printable


def field_tree(layout: Layout, raw: bytes, cut: bool, meanings: Mapping[str, str]) -> tuple[Field, ...]:
    tree = []
    values, failed = layout.parse(raw, cut) if layout.needs_parsing else ({}, set())
    for slot, start, stop in layout.spans(raw, cut):
        data, name = raw[start:stop], printable(slot.name)
        if slot.form == "list":
            tree.append(_list_field(slot, data, start))
        elif slot.size not in (None, len(data)) or (cut and slot.size is None and slot.name in failed):
            tree.append(Field(name, as_hex(data), start, stop, tr("cut short"), wrong=True))
        elif slot.marker:
            due = tr("should be {bytes}", bytes=as_hex(slot.marker)) if data != slot.marker else ""
            tree.append(Field(name, as_hex(data), start, stop, due, bool(due)))
        elif slot.check:
            received, computed = slot.number(data), slot.check.rule(raw[slot.check.skip : start])
            wrong = received != computed
            verdict = tr("received, computed {sum}", sum=checksum_text(layout, computed)) if wrong else tr("good")
            tree.append(Field(name, checksum_text(layout, received), start, stop, verdict, wrong))
        elif slot.name in failed:
            tree.append(Field(name, as_hex(data), start, stop, tr("not as the grammar requires"), wrong=True))
        elif slot.form == "other":
            tree += _member_fields(slot, values[slot.name], start, stop, meanings)
        else:
            value = as_hex(data) if slot.form == "bytes" else slot.read(data)
            tree.append(_value_field(slot.name, value, start, stop, slot.documented, meanings))
    return tuple(tree)


def _value_field(
    name: str, value: Any, start: int, stop: int, documented: Collection[int] | None, meanings: Mapping[str, str]
) -> Field:
    meaning, wrong = meanings.get(name, ""), documented is not None and value not in documented
    if documented is not None and wrong:
        meaning = tr("out of range ({values})", values=documented_values(documented))
    elif not meaning and isinstance(documented, Mapping):
        meaning = tr(documented[value])
    return Field(printable(name), printable(str(value)), start, stop, printable(meaning), wrong)


def _member_fields(slot: Slot, value: Any, start: int, stop: int, meanings: Mapping[str, str]) -> Iterator[Field]:
    """A nested part with its members below it. Those of a part with no name stand in its place."""
    fields, is_group = [], slot.purpose == "group"
    for member in (each for each in slot.members if each.path):
        for found, item in member.occurrences(value.get(member.path[0]) if is_group else value):
            name = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in found.path)[1:]
            span = (start + min(found.bits) // 8, start + max(found.bits) // 8 + 1) if found.bits else (start, stop)
            fields.append(_value_field(name, item, *span, found.documented, meanings))
    fields.sort(key=lambda field: field.start)
    if is_group or [field.name for field in fields] == [slot.name]:
        yield from fields
    else:
        whole = _value_field(slot.name, "" if value is None else value, start, stop, None, meanings)
        yield whole._replace(wrong=any(field.wrong for field in fields), children=tuple(fields))


def _list_field(slot: Slot, data: bytes, start: int) -> Field:
    are_counts = slot.name == "counts"

    def item(index: int, value: int) -> Field:
        name = tr("address {address}", address=index + 1) if are_counts else f"{printable(slot.name)}[{index + 1}]"
        field = _value_field(name, value, start + index, start + index + 1, slot.documented, {})
        if field.wrong:
            return field._replace(meaning=tr("out of range"))
        return field._replace(meaning=tr("no countdown")) if are_counts and not value else field

    items = tuple(item(index, value) for index, value in enumerate(data))
    running = tr("{running} of {total} running", running=sum(map(bool, data)), total=len(data))
    shown, wrong = running if are_counts else as_hex(data), any(each.wrong for each in items)
    return Field(printable(slot.name), shown, start, start + len(data), "", wrong, items)
