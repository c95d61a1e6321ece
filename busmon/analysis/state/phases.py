"""One address's phases: their lengths, the cycle that they make, and what that means for a self-timing display."""

from collections import Counter, defaultdict, deque
from typing import Literal, NamedTuple

Timing = Literal["fixed", "variable", "on-call", "undetermined"]
KEPT_PHASES = 200
# Lengths are tallied by position in a round of 12, which serves every cycle of 2, 3, 4 or 6 phases.
_ROUND, _CYCLES = 12, (2, 3, 4, 6)
_SAME_LENGTH = 1
_LONGEST = 3600


class Phase(NamedTuple):
    start: float
    length: int


class PhaseRuns(NamedTuple):
    shortest: int
    longest: int
    mean: float
    runs: int


class PhaseLog:
    def __init__(self) -> None:
        self.recent: deque[tuple[float, int]] = deque(maxlen=KEPT_PHASES)
        self.waits = 0  # times that the count rested at 0 until it was called
        self.jumps = 0
        self._tally: defaultdict[tuple[int, int], int] = defaultdict(int)
        self._position: int | None = 0

    @property
    def total(self) -> int:
        return sum(self._tally.values())

    def add(self, start: float, length: int) -> None:
        position = self._nearest_position(length) if self._position is None else self._position
        self._tally[position % _ROUND, length if length < _LONGEST else _LONGEST] += 1
        self._position = (position + 1) % _ROUND
        self.recent.append((start, length))

    def lose_place(self) -> None:
        """Phases went by unseen, so the next one is placed in the cycle by its length."""
        self._position = None

    def called(self) -> None:
        self.waits += 1
        self._position = 0 if self.waits > 1 else None

    def _nearest_position(self, length: int) -> int:
        position, nearest = min(self._tally, key=lambda seen: abs(seen[1] - length), default=(0, length))
        # With only one phase known, a different length is the other phase.
        return position + (len(self._tally) == 1 and abs(nearest - length) > _SAME_LENGTH)

    def _runs(self, cycle: int) -> list[PhaseRuns]:
        tallies: list[Counter[int]] = [Counter() for _ in range(cycle)]
        for (position, length), count in self._tally.items():
            tallies[position % cycle][length] += count
        return [
            PhaseRuns(min(tally), max(tally), sum(k * n for k, n in tally.items()) / tally.total(), tally.total())
            for tally in tallies
            if tally
        ]

    def cycle(self) -> tuple[list[PhaseRuns], Timing]:
        """The runs of each phase of the cycle. The bus does not say how many it has: that is read from the lengths."""
        total = self.total
        tried = [self._runs(cycle) for cycle in _CYCLES if total >= cycle + 2 or cycle == 2]
        fixed = next((runs for runs in tried if all(r.longest - r.shortest <= _SAME_LENGTH for r in runs)), None)
        # More phases always fit a little better, so they are believed only if they fit far better, many times over.
        best = fixed or min(
            (runs for runs in tried if runs is tried[0] or total >= 3 * len(runs)),
            key=lambda runs: sum(r.longest - r.shortest for r in runs) * len(runs) ** 0.5,
        )
        if self.waits:
            return best, "on-call"
        if fixed is None or (self.jumps and total < 3):
            return best, "variable"
        return best, "fixed" if total >= 3 else "undetermined"
