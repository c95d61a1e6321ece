"""The first pass: frames whose good checksum puts them beyond doubt.

A frame is reported only once no other intact frame can still turn out to overlap it, so the result does not
depend on where the data was cut.
"""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from busmon.decoder.matcher import Matcher

Intact = tuple[int, int, Matcher]  # start, end, what it is
_OUT_OF_RANGE_SHARE = 0.25


class Scan(NamedTuple):
    frames: list[Intact]
    reached: int  # no other frame can begin before this
    # By a frame's start: all its readings, shortest first, where more than one passes its checksum.
    rivals: dict[int, list[Intact]]


class IntactScanner:
    def __init__(self, matchers: Sequence[Matcher]) -> None:
        self._matchers = checked = [
            each for each in matchers if each.check_bits and not (each.layout.measured and each.layout.measured.guess)
        ]
        # The empty group says which signature matched, and leaves `re` its quick search by first byte.
        either = b"|".join(matcher.certain_signature + b"()" for matcher in checked)
        self._search = re.compile(either or b"(?!)", re.DOTALL).search
        self._to_try: list[list[Matcher]] = [[]] + [
            [matcher, *(later for later in checked[index + 1 :] if later.may_start_like(matcher))]
            for index, matcher in enumerate(checked)
        ]
        self._longest_tangle = 4 * max((matcher.layout.max_size for matcher in checked), default=0)

    def scan(self, data: bytes, at: int, ended: bool) -> Scan:
        """The intact frames from `at` on."""
        rivals: dict[int, list[Intact]] = {}
        found: list[Intact] = []
        tangle: list[Intact] = []  # frames that overlap each other: nearly always just one
        tangle_end, size = 0, len(data)
        search, to_try = self._search, self._to_try
        while match := search(data, at):
            start = match.start()
            if tangle and (start >= tangle_end or start - tangle[0][0] > self._longest_tangle):
                found += tangle if len(tangle) == 1 else _untangled(tangle, data, rivals)
                tangle = []
                tangle_end = found[-1][1]
                if start < tangle_end:
                    at = tangle_end
                    continue
            matchers = to_try[match.lastindex or 0]
            for matcher in matchers:
                if matcher is not matchers[0] and not matcher.starts_here(data, start):
                    continue
                end = start + (matcher.fixed_size or matcher.size_at(data, start))
                if end > size:
                    if not ended:
                        return Scan(found, tangle[0][0] if tangle else start, rivals)
                elif (
                    end > start
                    and matcher.is_intact(raw := data[start:end])
                    and (matcher.certain_alone or not matcher.layout.undocumented(raw))
                ):
                    tangle.append((start, end, matcher))
                    if end > tangle_end:
                        tangle_end = end
            at = start + 1
        return Scan(found + (tangle if len(tangle) <= 1 else _untangled(tangle, data, rivals)), size, rivals)

    def unfinished_at(self, data: bytes, start: int) -> list[Intact]:
        """The frames that may begin at `start` and need more bytes."""
        return [
            (start, end, matcher)
            for matcher in self._matchers
            if matcher.starts_here(data, start) and (end := start + matcher.size_at(data, start)) > len(data)
        ]

    def first_open_packet(self, data: bytes, at: int) -> int:
        """Where the first incomplete frame begins that could hold other frames as its data."""
        starts = [
            start
            for matcher in self._matchers
            if matcher.carries_data
            for match in matcher.every_start(data, at)
            if (start := match.start()) + matcher.size_at(data, start) > len(data)
        ]
        return min(starts, default=len(data))


def _untangled(tangle: list[Intact], data: bytes, rivals: dict[int, list[Intact]]) -> list[Intact]:
    """The strongest frames. One that shares its start with others stands for them all, as the longest that has room."""
    frames = _strongest(tangle, data)
    for number, (start, _, _) in enumerate(frames):
        room = frames[number + 1][0] if number + 1 < len(frames) else len(data)
        readings = sorted((frame for frame in tangle if frame[0] == start and frame[1] <= room), key=itemgetter(1))
        if len(readings) > 1:
            frames[number], rivals[start] = readings[-1], readings
    return frames


def _strongest(tangle: list[Intact], data: bytes) -> list[Intact]:
    """The frames that do not overlap and have the most evidence together.

    A tie goes to the later frame: the earlier one then lost its tail and only borrows the other's first bytes.
    """
    tangle = sorted(tangle, key=lambda frame: (frame[1], frame[0]))
    weights: list[float] = []
    for start, end, matcher in tangle:
        weight = matcher.marker_bits + matcher.check_bits
        if matcher.layout.undocumented(data[start:end]):
            weight *= _OUT_OF_RANGE_SHARE
        if matcher.carries_data:
            payload = start + matcher.layout.head_size
            weight += sum(inner for inner, frame in zip(weights, tangle, strict=False) if frame[0] >= payload)
        weights.append(weight)
    best: list[tuple[float, list[Intact]]] = [(0.0, [])]
    for index, (frame, weight) in enumerate(zip(tangle, weights, strict=True)):
        before = next((count for count in range(index, 0, -1) if tangle[count - 1][1] <= frame[0]), 0)
        total = best[before][0] + weight
        best.append((total, [*best[before][1], frame]) if total >= best[-1][0] else best[-1])
    return best[-1][1]
