"""One address's countdown: reads each change that is not a plain tick as a new phase, a wait or a jump."""

from collections.abc import Callable
from typing import NamedTuple

from busmon.analysis.state.pace import TOLERANCE, OffPace, Pace
from busmon.analysis.state.phases import PhaseLog
from busmon.analysis.state.signals import Signals
from busmon.grammar.counts import MAX_COUNT
from busmon.model import Record

OUT_OF_RANGE = 255
# Some controllers show 0 for the last second of a phase; a longer 0 is a wait.
_SHOWN_ZERO = 1.6
_PACE_SLACK = 2.0
_USUAL_EXTENSION = 10


class Jumped(NamedTuple):
    record: Record
    address: int
    was: int
    to: int
    cut_short: bool


PhaseListener = Callable[[int, float, int], None]  # address, start, length


class Countdown:
    def __init__(self, address: int, signals: Signals, pace: Pace, on_phase: PhaseListener | None) -> None:
        self.address, self.phases = address, PhaseLog()
        self.zero_since: float | None = None
        self.had_long_phase = False
        self._signals, self._pace, self._on_phase = signals, pace, on_phase
        self._start: float | None = None
        self._counted: int | None = None  # the phase's length by its first count, while nothing has upset it
        self._first_count = self._first_count_before = 0
        self._counts_to_zero = False

    @property
    def running_since(self) -> float | None:
        """When the phase that is being counted down began."""
        return self._start if self.zero_since is None else None

    def lose_place(self) -> None:
        self._start = self._counted = self.zero_since = None
        self.phases.lose_place()

    def stalled(self) -> None:
        self._counted = None

    def change(self, record: Record, was: int, count: int, now: float, steps: int, most_steps: int) -> None:
        """`steps` seconds have most likely passed since `was`, and `most_steps` may have."""
        if was == OUT_OF_RANGE or count == OUT_OF_RANGE:
            self.lose_place()
        elif not was:
            self._leave_zero(count, now, steps)
        elif was <= steps and (count >= was or not count):
            self._next_phase(record, count, now, steps - was)
        elif count and 0 < was - count <= most_steps:
            pass
        else:
            self._jump(record, was, count, now)

    def _next_phase(self, record: Record, count: int, now: float, missed: int) -> None:
        start, counted, now = self._start, self._counted, now - missed
        if start is not None:
            real = now - start
            if counted and record.time is not None and abs(real - counted) > TOLERANCE * real + _PACE_SLACK:
                if real > 0 and not self._pace.is_off:
                    self._signals.tell(OffPace(record, self.address, counted, real))
                counted = None
            length = (counted or round(real)) + self._counts_to_zero
            self.phases.add(start, length)
            if self._on_phase:
                self._on_phase(self.address, start, length)
        self._start, self._counted = now, count + missed if count else None
        self._first_count_before, self._first_count = self._first_count, count
        if not count:
            self.zero_since = now

    def _leave_zero(self, count: int, now: float, steps: int) -> None:
        since, self.zero_since = self.zero_since, None
        if count > MAX_COUNT - steps:
            self.had_long_phase = True  # the phase began with the zeros, when over 99 s remained
            return
        self._counts_to_zero = since is not None and self._start is not None and now - since <= _SHOWN_ZERO
        if since is not None and now - since > _SHOWN_ZERO:
            self.phases.called()
        self._start, self._counted, self._first_count = now, count, count

    def _jump(self, record: Record, was: int, count: int, now: float) -> None:
        self._counted = None
        self.phases.jumps += 1
        # A leap to the first count of the phase before is that phase beginning again, not this one growing.
        is_leap = count > was and (count > self._first_count or count - was > _USUAL_EXTENSION)
        ended = not count or (is_leap and count == self._first_count_before)
        self._signals.tell(Jumped(record, self.address, was, count, ended or count < was))
        if ended:
            self._next_phase(record, count, now, 0)
