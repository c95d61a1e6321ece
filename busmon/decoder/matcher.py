"""Recognises one frame type in bytes, and says in bits how unlikely it is that chance put it there."""

import re
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from math import log2

from busmon.grammar.checksums import KnownRule
from busmon.grammar.frame_type import FrameType
from busmon.grammar.slots import Slot

# With fewer bits than this in markers and checksum, a frame also needs its values in range to be certain.
CERTAIN_BITS = 30
_OUT_OF_RANGE_COST = 6
_ANY = b"."


def _one_of(values: Iterable[int]) -> bytes:
    listed = [b"\\x%02x" % value for value in sorted(values) if 0 <= value < 256]
    return _ANY if len(listed) == 256 else listed[0] if len(listed) == 1 else b"[" + b"".join(listed) + b"]"


def _byte_patterns(slots: Iterable[Slot], in_range: bool) -> list[bytes]:
    patterns: list[bytes] = []
    for slot in slots:
        if slot.marker:
            patterns += [_one_of([byte]) for byte in slot.marker]
        elif slot.allowed is not None:
            patterns.append(_one_of(slot.allowed))
        elif in_range and slot.documented and slot.size == 1:
            patterns.append(_one_of(slot.documented))
        else:
            patterns += [_ANY] * (slot.size or 0)
    return patterns


def _signature(patterns: list[bytes]) -> bytes:
    """A regular expression for the start of a frame that also matches when the data ends inside it."""
    while len(patterns) > 1 and patterns[-1] == _ANY:
        patterns = patterns[:-1]
    return patterns[0] + b"".join(b"(?:%s|\\Z)" % pattern for pattern in patterns[1:])


def _fixed_bits(slot: Slot) -> float:
    return 8 * len(slot.marker) + (log2(256 / len(slot.allowed)) if slot.allowed else 0)


class Matcher:
    def __init__(self, kind: FrameType) -> None:
        self.kind, self.layout = kind, kind.layout
        layout = self.layout
        self.check_bits = 8 * (layout.check_slot.size or 0) if layout.check_slot else 0
        self.marker_bits = sum(map(_fixed_bits, layout.slots))
        self.certain_alone = self.marker_bits + self.check_bits >= CERTAIN_BITS
        self.carries_data = bool(layout.varying and layout.varying.form == "bytes")
        self.fixed_size = 0 if layout.varying or kind.accepts else layout.fixed_bytes

        # The signature stops before the payload, so that a frame damaged further on is still recognised.
        lead = []
        for slot in layout.head:
            if slot.check or (self.check_bits and (slot.size or 0) > 4 and not slot.marker):
                break
            lead.append(slot)
        self.signature = _signature(_byte_patterns(lead, in_range=False) or [_ANY])
        self.certain_signature = _signature(_byte_patterns(lead, in_range=not self.certain_alone) or [_ANY])
        self.starts_here = re.compile(self.signature, re.DOTALL).match
        self.every_start = re.compile(b"(?=%s)" % self.signature, re.DOTALL).finditer
        self.first_bytes = frozenset(byte for byte in range(256) if self.starts_here(bytes([byte])))
        self._rest = [slot for slot in layout.slots[len(lead) :] if slot.marker or slot.allowed]
        self.size_for = lru_cache(maxsize=4096)(self._size_for)
        self.is_intact = self._intact_test()

    def _size_for(self, head: bytes) -> int:
        """The size of the frame that begins with `head`; 0 if none does."""
        accepts = self.kind.accepts
        return self.layout.declared_size(head) if not accepts or accepts(self.layout.read_head(head)) else 0

    def size_at(self, data: bytes, start: int) -> int:
        """As `size_for`; while the head is incomplete, the least that the frame could need."""
        if self.fixed_size:
            return self.fixed_size
        head = data[start : start + self.layout.head_size]
        return self.size_for(head) if len(head) == self.layout.head_size else self.layout.fixed_bytes

    def _intact_test(self) -> Callable[[bytes], bool]:
        """Whether bytes of the right size that match the signature are a flawless frame. This runs for every frame."""
        slices, check = self.layout.slices, self.layout.check_slot
        rest = [
            (slices[slot.name], {slot.marker} if slot.marker else {bytes([byte]) for byte in slot.allowed or ()})
            for slot in self._rest
        ]
        if not (check and check.check):
            return lambda raw: all(raw[where] in values for where, values in rest)
        rule, stored, order = check.check.rule, slices[check.name], check.byte_order
        if isinstance(rule, KnownRule):
            rule = rule.__call__  # a bound method is called faster than its object
        covered, from_bytes = slice(check.check.skip, stored.start), int.from_bytes

        def is_intact(raw: bytes) -> bool:
            for where, values in rest:
                if raw[where] not in values:
                    return False
            return rule(raw[covered]) == from_bytes(raw[stored], order)

        return is_intact

    def is_frame(self, raw: bytes) -> bool:
        """Whether `raw` is exactly one flawless frame."""
        return self.size_at(raw, 0) == len(raw) and bool(self.starts_here(raw)) and self.is_intact(raw)

    def fits(self, raw: bytes) -> bool:
        """Whether `raw` can be read as a whole frame, however damaged its markers, length and checksum are."""
        layout = self.layout
        return layout.fixed_bytes <= len(raw) <= layout.max_size and all(
            raw[start] in slot.allowed
            for slot, start, _ in layout.spans(raw)
            if slot.allowed is not None and slot.purpose == "value"
        )

    def shape_bits(self, raw: bytes, cut_short: bool = False) -> float:
        """The evidence in everything but the checksum."""
        bits = 0.0
        for slot, start, stop in self.layout.spans(raw, cut_short):
            data = raw[start:stop]
            if slot.marker:
                bits += 8 * sum(got == due for got, due in zip(data, slot.marker, strict=False))
            elif slot.allowed is not None:
                bits += _fixed_bits(slot) if data[0] in slot.allowed else 0
            elif slot.documented and (slot.form == "list" or len(data) == slot.size):
                values, width = (len(data), 1) if slot.form == "list" else (1, len(data))
                wrong = len(slot.undocumented(data))
                bits += (values - wrong) * log2(256**width / len(slot.documented)) - wrong * _OUT_OF_RANGE_COST
        if self.kind.evidence and not cut_short:
            bits += self.kind.evidence(self.layout.read(raw))
        return bits


matcher_for = cache(Matcher)
