"""A frame's layout, derived from its grammar: sizes, spans, and quick ways to read and check bytes against it.

Going through Construct costs tens of microseconds a frame, so the hot paths slice by what is worked out here.
Only a grammar with a part that is more than a number or bytes `needs_parsing`.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from busmon.errors import BusmonError
from busmon.grammar.parsed import parse_slots
from busmon.grammar.parts import size_of, subcons_of
from busmon.grammar.slots import MAX_FRAME, Slot
from busmon.grammar.slotting import slots_of
from busmon.i18n import tr
from busmon.model import Fields


class Layout:
    def __init__(self, grammar: Any) -> None:
        self.slots = slots_of(grammar)
        self._subcons = subcons_of(grammar.subcons)
        self.varying = next((slot for slot in self.slots if slot.size is None), None)
        self.fixed_bytes = sum(slot.size or 0 for slot in self.slots)
        if not 0 < self.fixed_bytes <= MAX_FRAME:
            raise BusmonError(tr("a frame has 1 to {most} bytes", most=MAX_FRAME))

        # Parts behind the varying one are counted from the end, so one slice fits frames of every size.
        self.slices: dict[str, slice] = {}
        at = 0
        for slot in self.slots:
            stop = at - self.fixed_bytes if slot.size is None else at + slot.size
            self.slices[slot.name] = slice(at, stop or None)
            at = stop
        self.head_size: int = self.slices[self.varying.name].start if self.varying else self.fixed_bytes
        self.head = self.slots[: self.slots.index(self.varying)] if self.varying else self.slots
        self.length_slot = next((s for s in self.head if self.varying and s.name == self.varying.sized_by), None)
        self.check_slot = next((slot for slot in self.slots if slot.check), None)
        self.markers = [(self.slices[slot.name], slot.marker) for slot in self.slots if slot.marker]
        self.measured = self.varying.measured if self.varying else None
        self.needs_parsing = any(slot.needs_parsing for slot in self.slots)
        self.max_size = self._max_size()
        self._readers = [(s.name, self.slices[s.name], s.read) for s in self.slots if s.purpose == "value"]
        self._documented = [(slot, self.slices[slot.name]) for slot in self.slots if slot.documented is not None]

    def _max_size(self) -> int:
        if not self.length_slot:
            return min(MAX_FRAME, self.fixed_bytes + (self.measured.most if self.measured else 0))
        if self.varying and self.varying.uneven_up_to:
            return min(MAX_FRAME, self.fixed_bytes + self.varying.uneven_up_to)
        return min(
            MAX_FRAME, self._size_with(max(self.length_slot.allowed or [256 ** (self.length_slot.size or 1) - 1]))
        )

    def _size_with(self, length: int) -> int:
        assert self.varying
        if self.varying.uneven_up_to:
            size = size_of(self.varying.part, {self.varying.sized_by: length})
            return 0 if size is None else self.fixed_bytes + size
        return self.fixed_bytes + self.varying.per_unit * length + self.varying.extra

    def declared_size(self, head: bytes) -> int:
        """The size that the frame's own length field claims; 0 where that is impossible or not there yet."""
        if not self.varying:
            return self.fixed_bytes
        if len(head) < self.head_size:
            return 0
        if self.measured:
            size = self.fixed_bytes + self.measured.measure(head)
        else:
            assert self.length_slot
            size = self._size_with(self.length_slot.number(head[self.slices[self.length_slot.name]]))
        return size if self.fixed_bytes <= size <= self.max_size else 0

    @cached_property
    def lengths_for(self) -> dict[int, list[bytes]]:
        """For each size of frame, the length fields that claim it."""
        slot, found = self.length_slot, dict[int, list[bytes]]()
        if slot and slot.size:
            for length in range(min(256**slot.size, 2 * MAX_FRAME)):
                found.setdefault(self._size_with(length), []).append(length.to_bytes(slot.size, slot.byte_order))
        return found

    def spans(self, raw: bytes, cut_short: bool = False) -> Iterator[tuple[Slot, int, int]]:
        """Each part that is present, with its start and stop. A whole frame's own length outranks its length field."""
        size = (self.declared_size(raw) or self.max_size) if cut_short else len(raw)
        for slot in self.slots:
            start, stop, _ = self.slices[slot.name].indices(size)
            if stop <= len(raw) or start < len(raw):
                yield slot, start, min(stop, len(raw))

    def read(self, raw: bytes) -> Fields:
        """The fields of a whole frame."""
        if self.needs_parsing:
            return self._fields(self.parse(raw)[0], self.slots)
        return {name: read(raw[where]) for name, where, read in self._readers}

    def read_start(self, raw: bytes) -> Fields:
        """The fields that a frame cut short still has."""
        spans = [
            (slot, start, stop)
            for slot, start, stop in self.spans(raw, cut_short=True)
            if slot.size in (None, stop - start) or slot.form in ("list", "bytes")
        ]
        values = {slot.name: slot.read(raw[start:stop]) for slot, start, stop in spans if slot.form != "other"}
        if self.needs_parsing:
            parsed, failed = parse_slots(raw, spans, self._subcons)
            values |= {name: value for name, value in parsed.items() if name not in failed}
        return self._fields(values, [slot for slot, _, _ in spans if slot.name in values])

    def read_head(self, head: bytes) -> Fields:
        """Every part before the varying one, lengths included."""
        if not self.needs_parsing:
            return {slot.name: slot.read(head[self.slices[slot.name]]) for slot in self.head}
        spans = [(slot, *self.slices[slot.name].indices(len(head))[:2]) for slot in self.head]
        values, _ = parse_slots(head, spans, self._subcons)
        return values | self._fields(values, self.head)

    def parse(self, raw: bytes, cut_short: bool = False) -> tuple[dict[str, Any], set[str]]:
        """What Construct makes of each part, and the parts that it refuses."""
        return parse_slots(raw, self.spans(raw, cut_short), self._subcons)

    def _fields(self, values: dict[str, Any], slots: Iterable[Slot]) -> Fields:
        fields: Fields = {}
        for slot in slots:
            if slot.purpose == "value":
                fields[slot.name] = values[slot.name]
            elif slot.purpose == "group" and isinstance(values[slot.name], dict):
                fields |= values[slot.name]
        return fields

    def wrong_marker_bytes(self, raw: bytes) -> int:
        return sum(got != due for where, marker in self.markers for got, due in zip(raw[where], marker, strict=False))

    def checksums(self, raw: bytes) -> tuple[int, int] | None:
        """The received and the computed checksum of a whole frame."""
        slot = self.check_slot
        if not (slot and slot.check):
            return None
        where = self.slices[slot.name]
        return slot.number(raw[where]), slot.check.rule(raw[slot.check.skip : where.start])

    def undocumented(self, raw: bytes) -> list[tuple[Slot, int]]:
        """Each value of a whole frame that lies outside its documented range."""
        return [(slot, value) for slot, where in self._documented for value in slot.undocumented(raw[where])]
