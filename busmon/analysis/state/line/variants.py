"""Which neighbouring checksum rules a failed frame would pass."""

from functools import lru_cache
from typing import Literal, NamedTuple

from busmon.grammar.checksums import Crc16, Sum, Xor
from busmon.grammar.frame_type import FrameType

Difference = Literal[
    "swapped", "first-in", "header-in", "first-out", "last-out", "no-start", "plain-sum", "zero-sum", "start"
]


class Alternative(NamedTuple):
    difference: Difference
    start: int = 0
    documented_start: int = 0


@lru_cache(maxsize=256)
def fitting_rules(kind: FrameType, raw: bytes) -> tuple[Alternative, ...]:
    """The most telling first."""
    layout, slot = kind.layout, kind.layout.check_slot
    sums = layout.checksums(raw)
    if not (slot and slot.check and sums) or layout.wrong_marker_bytes(raw) or layout.declared_size(raw) != len(raw):
        return ()
    (received, computed), rule, skip = sums, slot.check.rule, slot.check.skip
    where = layout.slices[slot.name]
    covered = raw[skip : where.start]
    results: dict[Alternative, int] = {}
    if isinstance(rule, Xor):
        results[Alternative("no-start", 0, rule.start)] = computed ^ rule.start
    if isinstance(rule, Crc16):
        results[Alternative("swapped")] = int.from_bytes(computed.to_bytes(2), "little")
    if skip:
        results[Alternative("first-in" if skip == 1 else "header-in")] = rule(raw[: where.start])
    else:
        results[Alternative("first-out")] = rule(covered[1:])
    if isinstance(rule, Xor):
        results[Alternative("last-out")] = rule(covered[:-1])
    elif isinstance(rule, Sum) and rule.total is not None:
        results[Alternative("plain-sum")] = Sum()(covered)
        results[Alternative("zero-sum")] = Sum(total=0)(covered)
    fitting = [each for each, result in results.items() if result == received != computed]
    # One flipped bit fits some start value too, and is what noise does.
    if isinstance(rule, Xor | Crc16) and (received ^ computed).bit_count() > 1:
        fitting.append(Alternative("start", rule.start_for(covered, received), rule.start))
    return tuple(fitting)
