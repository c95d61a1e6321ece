"""Which neighbouring checksum rules a failed frame would pass."""

from functools import lru_cache

from busmon.grammar.checksums import Crc16, Sum, Xor
from busmon.grammar.frame_type import FrameType


@lru_cache(maxsize=256)
def fitting_rules(kind: FrameType, raw: bytes) -> tuple[str, ...]:
    """Their names, the most telling first."""
    layout, slot = kind.layout, kind.layout.check_slot
    sums = layout.checksums(raw)
    if not (slot and slot.check and sums) or layout.wrong_marker_bytes(raw) or layout.declared_size(raw) != len(raw):
        return ()
    (received, computed), rule, skip = sums, slot.check.rule, slot.check.skip
    where = layout.slices[slot.name]
    covered = raw[skip : where.start]
    results = {
        "CRC bytes swapped": int.from_bytes(computed.to_bytes(2), "little") if isinstance(rule, Crc16) else None,
        "first byte included" if skip == 1 else "header included": rule(raw[: where.start]) if skip else None,
        "first byte left out": None if skip else rule(covered[1:]),
    }
    if isinstance(rule, Xor):
        results = {f"XOR without 0x{rule.start:02X}": computed ^ rule.start, **results}
        results["last byte before the checksum left out"] = rule(covered[:-1])
    elif isinstance(rule, Sum) and rule.total is not None:
        results["plain sum of the bytes"] = Sum()(covered)
        results["bytes sum to 0x00"] = Sum(total=0)(covered)
    names = [name for name, result in results.items() if result == received != computed]
    # One flipped bit fits some start value too, and is what noise does.
    if isinstance(rule, Xor | Crc16) and (received ^ computed).bit_count() > 1:
        digits = 2 * (slot.size or 1)
        names.append(
            f"start value 0x{rule.start_for(covered, received):0{digits}X} instead of 0x{rule.start:0{digits}X}"
        )
    return tuple(names)
