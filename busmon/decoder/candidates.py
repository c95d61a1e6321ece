"""The second pass: everything that the bytes between intact frames might be."""

from collections.abc import Collection, Hashable, Sequence

from busmon.decoder.damaged import DamagedFinder
from busmon.decoder.evidence import STANDING, Candidate
from busmon.decoder.matcher import Matcher
from busmon.decoder.unchecked import UncheckedFinder

_MAX_FAMILIAR = 4096


class CandidateFinder:
    def __init__(self, matchers: Sequence[Matcher]) -> None:
        self._familiar: set[Hashable] = set()
        self._damaged = DamagedFinder([each for each in matchers if each.check_bits], self._familiar)
        self._unchecked = UncheckedFinder([each for each in matchers if not each.check_bits], self._familiar)

    def remember(self, seen: Hashable) -> None:
        if len(self._familiar) >= _MAX_FAMILIAR:
            self._familiar.clear()
        self._familiar.add(seen)

    def find(self, data: bytes, idle: Collection[int], closed: bool) -> list[Candidate]:
        """All candidates in `data`. If it is `closed`, nothing follows that a frame could run on into."""
        openings = self._damaged.openings(data)
        found = list(self._damaged.whole(data, openings))
        stops = {*idle, *[len(data)] * closed, *(each.start for each in found if each.footing == STANDING)}
        unchecked = self._unchecked.find(data, stops)
        found += [*unchecked, *self._damaged.fragments(data, openings, stops)]
        due = {0, *idle, *(each.end for each in found if each.footing == STANDING)}
        due.difference_update(each.start for each in unchecked if each.footing == STANDING)
        return [*found, *self._damaged.repaired(data, due, sorted(stops))]
