"""What can be said of any frame from its layout alone."""

from collections.abc import Collection, Iterator

from busmon.grammar.layout import Layout
from busmon.i18n import phrase, tr, trn
from busmon.model import Fields
from busmon.text import as_hex, number_ranges, printable

_MOST_LISTED = 4096


def listed(fields: Fields) -> str:
    return printable(", ".join(f"{name} {value}" for name, value in fields.items()))


def cut_short(layout: Layout, raw: bytes) -> str:
    if not layout.measured and (size := layout.declared_size(raw)):
        return trn("cut short after {got} of {n} byte", "cut short after {got} of {n} bytes", size, got=len(raw))
    return trn("cut short after {n} byte", "cut short after {n} bytes", len(raw))


def checksum_text(layout: Layout, value: int) -> str:
    assert layout.check_slot and layout.check_slot.size
    return f"0x{value:0{2 * layout.check_slot.size}X}"


def damage(layout: Layout, raw: bytes) -> str:
    """Why a frame is bad. Its values are left out: they cannot be trusted."""
    faults = [
        tr("{name} is {got}, should be {due}", name=slot.name, got=as_hex(raw[start:stop]), due=as_hex(slot.marker))
        for slot, start, stop in layout.spans(raw)
        if slot.marker and raw[start:stop] != slot.marker
    ]
    if layout.declared_size(raw) != len(raw):
        faults.append(tr("length field does not fit the frame"))
    if (sums := layout.checksums(raw)) and sums[0] != sums[1]:
        received, computed = (checksum_text(layout, each) for each in sums)
        faults.append(tr("checksum received {received}, computed {computed}", received=received, computed=computed))
    return printable(tr("damaged: {faults}", faults="; ".join(faults) or tr("framing is wrong")))


def documented_values(values: Collection[int]) -> str:
    if isinstance(values, range) and abs(values.step) == 1:
        return f"{min(values[0], values[-1])}-{max(values[0], values[-1])}"
    if isinstance(values, range) and len(values) > _MOST_LISTED:
        return f"{values[0]}, {values[1]} ... {values[-1]}"
    return number_ranges(values)


def undocumented_members(layout: Layout, fields: Fields) -> Iterator[str]:
    """A problem for each `Documented` value that is signed or nested, and lies outside its range."""
    for member in (member for slot in layout.slots for member in slot.members if member.path):
        if member.documented is not None:
            for _, value in member.occurrences(fields.get(str(member.path[0]))):
                if isinstance(value, int) and value not in member.documented:
                    limits = documented_values(member.documented)
                    yield phrase("{name} is {value}, outside {limits}", name=member.name, value=value, limits=limits)
