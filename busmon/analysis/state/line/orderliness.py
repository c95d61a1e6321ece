"""Tells other equipment's traffic from noise. Traffic repeats itself: the same start, the same three bytes."""

from collections import Counter
from collections.abc import Sequence

from busmon.text import TEXT_BYTES

# A receiver that is far too fast sees one edge a byte at most.
ONE_EDGE = bytes((0xFF << shift) & 0xFF for shift in range(9))
# What a line that nobody drives reads as: such bytes repeat, but say nothing.
_FLOATING = frozenset(ONE_EDGE) | {byte for byte in range(256) if byte.bit_count() >= 6}
_MOST_ONES = 16
_REPEATS, _REPEATING_SHARE = 3, 0.015
_STARTS, _STARTING_SHARE = 2, 0.8


def is_text(data: bytes) -> bool:
    return len(data.translate(None, TEXT_BYTES)) <= len(data) // 20 and len(set(data)) > 6


def is_orderly(bursts: Sequence[bytes]) -> bool:
    data = b"".join(bursts)
    if is_text(data):
        return True
    starts = Counter(burst[0] for burst in bursts if burst[0] not in _FLOATING).most_common(_STARTS)
    if sum(count for _, count in starts if count >= _REPEATS) >= _STARTING_SHARE * len(bursts):
        return True
    repeating = sum(
        count
        for three, count in Counter(zip(data, data[1:], data[2:], strict=False)).items()
        if count >= _REPEATS and not _FLOATING.issuperset(three) and int.from_bytes(three).bit_count() <= _MOST_ONES
    )
    return repeating >= _REPEATING_SHARE * len(data)
