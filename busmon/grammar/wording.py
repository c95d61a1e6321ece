"""What can be said of any frame from its layout alone: damage, and the field tree."""

from collections.abc import Collection, Mapping

from busmon.grammar.layout import Layout
from busmon.grammar.slots import Slot
from busmon.model import Field, Fields
from busmon.text import as_hex, number_ranges, plural, printable


def listed(fields: Fields) -> str:
    return printable(", ".join(f"{name} {value}" for name, value in fields.items()))


def cut_short(layout: Layout, raw: bytes) -> str:
    size = layout.declared_size(raw)
    return f"cut short after {len(raw)} of {size} bytes" if size else f"cut short after {plural(len(raw), 'byte')}"


def checksum_text(layout: Layout, value: int) -> str:
    assert layout.check_slot and layout.check_slot.size
    return f"0x{value:0{2 * layout.check_slot.size}X}"


def damage(layout: Layout, raw: bytes) -> str:
    """Why a frame is bad. Its values are left out: they cannot be trusted."""
    faults = [
        f"{slot.name} is {as_hex(raw[start:stop])}, should be {as_hex(slot.marker)}"
        for slot, start, stop in layout.spans(raw)
        if slot.marker and raw[start:stop] != slot.marker
    ]
    if layout.declared_size(raw) != len(raw):
        faults.append("length field does not fit the frame")
    if (sums := layout.checksums(raw)) and sums[0] != sums[1]:
        faults.append(f"checksum received {checksum_text(layout, sums[0])}, computed {checksum_text(layout, sums[1])}")
    return "damaged: " + ("; ".join(faults) or "framing is wrong")


def documented_values(values: Collection[int]) -> str:
    return f"{values[0]}-{values[-1]}" if isinstance(values, range) else number_ranges(values)


def field_tree(layout: Layout, raw: bytes, cut: bool, meanings: Mapping[str, str]) -> tuple[Field, ...]:
    tree = []
    for slot, start, stop in layout.spans(raw, cut):
        data = raw[start:stop]
        if slot.form == "list":
            tree.append(_list_field(slot, data, start))
        elif slot.size not in (None, len(data)):
            tree.append(Field(slot.name, as_hex(data), start, stop, "cut short", wrong=True))
        elif slot.marker:
            wrong = data != slot.marker
            tree.append(Field(slot.name, as_hex(data), start, stop, f"should be {as_hex(slot.marker)}" * wrong, wrong))
        elif slot.check:
            received, computed = slot.number(data), slot.check.rule(raw[slot.check.skip : start])
            verdict = "good" if received == computed else f"received, computed {checksum_text(layout, computed)}"
            tree.append(Field(slot.name, checksum_text(layout, received), start, stop, verdict, received != computed))
        else:
            tree.append(_value_field(slot, data, start, meanings.get(slot.name, "")))
    return tuple(tree)


def _value_field(slot: Slot, data: bytes, start: int, meaning: str) -> Field:
    value, stop = slot.read(data), start + len(data)
    shown = as_hex(data) if slot.form == "bytes" else printable(str(value))
    if slot.documented is not None and slot.undocumented(data):
        return Field(slot.name, shown, start, stop, f"out of range ({documented_values(slot.documented)})", True)
    if not meaning and isinstance(slot.documented, Mapping):
        meaning = slot.documented[value]
    return Field(slot.name, shown, start, stop, printable(meaning))


def _list_field(slot: Slot, data: bytes, start: int) -> Field:
    def item(index: int, value: int) -> Field:
        wrong = bool(slot.undocumented(bytes([value])))
        meaning = "out of range" if wrong else "" if value else "no countdown"
        return Field(f"address {index + 1}", str(value), start + index, start + index + 1, meaning, wrong)

    items = tuple(item(index, value) for index, value in enumerate(data))
    running = f"{sum(map(bool, data))} of {len(data)} running"
    return Field(slot.name, running, start, start + len(data), "", any(each.wrong for each in items), items)
