"""One address's phases: their lengths, the cycle that they make, and what kind of timing that is."""

from collections import defaultdict, deque
from typing import Literal, NamedTuple

from busmon.grammar.counts import MAX_COUNT

Timing = Literal["fixed", "variable", "on-call", "undetermined"]
KEPT_PHASES = 200
# Phases are tallied by position in a round of 12, which serves every cycle of 2, 3, 4 or 6 phases.
_ROUND, _CYCLES = 12, (2, 3, 4, 6)
_SAME_LENGTH = 1
_SAME_SPAN = 2  # each of its ends may be seen a second late
_LONGEST = 3600
_ENOUGH, _ENOUGH_TO_VARY = 3, 5
# A call runs two cycles. Longer runs between rests are days between nights.
_MOST_IN_A_CALL, _USUAL_IN_A_CALL = 8, 5

# Position; length; seconds from the end of the phase before, zeros included; counts that it may have had
# before the first that was heard.
_Entry = tuple[int, int, int | None, int]


class Phase(NamedTuple):
    start: float
    length: int


class PhaseRuns(NamedTuple):
    shortest: int
    longest: int
    mean_span: float
    runs: int
    spread: int  # by how much it varies, beyond what the measuring explains


class PhaseLog:
    def __init__(self) -> None:
        self.recent: deque[tuple[float, int]] = deque(maxlen=KEPT_PHASES)
        self.total = 0
        self.altered = 0  # phases that were cut short, extended or held
        self.abandoned = 0  # phases that broke off, of which no length is known
        self.idles = 0  # long runs of 0 while other addresses went on
        self._tally: defaultdict[_Entry, int] = defaultdict(int)
        self._position: int | None = 0
        self._rests = self._calls = self._longest_run = self._total_at_rest = 0

    def add(self, start: float, length: int, span: int | None, unheard: int) -> None:
        position = self._nearest_position(length, span) if self._position is None else self._position
        span = span if span is None or span < _LONGEST else _LONGEST
        self._tally[position, length if length < _LONGEST else _LONGEST, span, unheard] += 1
        self._position = (position + 1) % _ROUND
        self.total += 1
        self.recent.append((start, length))

    def lose_place(self) -> None:
        """Phases went by unseen, so the next one is placed in the cycle by its length."""
        self._position = None

    def rested(self) -> None:
        """Every address has been at 0 for a while."""
        self._calls += self._is_a_call()
        self._longest_run = max(self._longest_run, self.total - self._total_at_rest)
        self._rests, self._total_at_rest = self._rests + 1, self.total
        self._position = 0 if self._calls else None

    def _is_a_call(self) -> bool:
        return bool(self._rests) and 0 < self.total - self._total_at_rest <= _MOST_IN_A_CALL

    def _nearest_position(self, length: int, span: int | None) -> int:
        def distance(entry: _Entry) -> tuple[int, int]:
            by_length = abs(entry[1] - length)
            return (by_length if span is None or entry[2] is None else abs(entry[2] - span), by_length)

        nearest = min(self._tally, key=distance, default=None)
        if nearest is None:
            return 0
        # With only one phase known, a different length is the other phase.
        return (nearest[0] + (len(self._tally) == 1 and distance(nearest)[0] > _SAME_LENGTH)) % _ROUND

    def _runs(self, cycle: int) -> list[PhaseRuns]:
        places: list[list[_Entry]] = [[] for _ in range(cycle)]
        for entry in self._tally:
            places[entry[0] % cycle].append(entry)
        return [self._summed_up(entries) for entries in places if entries]

    def _summed_up(self, entries: list[_Entry]) -> PhaseRuns:
        # A plan may begin in the middle of an address's phase, so one that follows another counts for more.
        best = [entry for entry in entries if entry[2] is not None] or entries
        exact = [entry[1] for entry in best if not entry[3]]
        lengths, spans = (
            exact or [entry[1] + more for entry in best for more in (0, entry[3])],
            [entry[2] or entry[1] for entry in best],
        )
        weights = [self._tally[entry] for entry in best]
        mean = sum(span * weight for span, weight in zip(spans, weights, strict=True)) / sum(weights)
        exact = [length for length in exact if length <= MAX_COUNT]  # longer ones are measured, as spans are
        spread = max(0, max(spans) - min(spans) - _SAME_SPAN, max(exact) - min(exact) - _SAME_LENGTH if exact else 0)
        return PhaseRuns(min(lengths), max(lengths), mean, sum(self._tally[entry] for entry in entries), spread)

    def cycle(self, resting: bool) -> tuple[list[PhaseRuns], Timing]:
        """The runs of each phase of the cycle. The bus does not say how many it has: that is read from the lengths."""
        total = self.total
        tried = [self._runs(cycle) for cycle in _CYCLES if total >= 2 * cycle - 1 or cycle == 2]
        fixed = next((runs for runs in tried if not any(each.spread for each in runs)), None)
        # More phases always fit a little better, so they are believed only if they fit far better, many times over.
        best = fixed or min(
            (runs for runs in tried if runs is tried[0] or total >= 3 * len(runs)),
            key=lambda runs: sum(each.longest - each.shortest for each in runs) * len(runs) ** 0.5,
        )
        if self._calls or (resting and self._is_a_call()):
            return best, "on-call"
        longest_run = max(self._longest_run, total - self._total_at_rest)
        if total < _ENOUGH or ((self._rests or resting) and longest_run <= _USUAL_IN_A_CALL):
            return best, "undetermined"
        if fixed and self.abandoned < 2:
            return best, "fixed"
        if not (self.altered or self.abandoned or total >= _ENOUGH_TO_VARY):
            return best, "undetermined"
        return best, "on-call" if self.idles > 1 and not self.altered else "variable"
