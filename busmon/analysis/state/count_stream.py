"""Follows one kind of count frame: which addresses tick, which stand still, and how much time that makes.

Nearly every frame repeats the last or ticks every count down by one. Both are seen by comparing whole byte strings,
so addresses are looked at one by one only when they do something else.
"""

from typing import NamedTuple

from busmon.analysis.state.countdown import OUT_OF_RANGE, Countdown, PhaseListener
from busmon.analysis.state.pace import Pace
from busmon.analysis.state.signals import Signals
from busmon.grammar.counts import MAX_COUNT
from busmon.model import Record

STALL_SECONDS, SILENCE_SECONDS = 2.0, 3.0
CLAMP = bytes(count if count <= MAX_COUNT else OUT_OF_RANGE for count in range(256))
_NOT_SENT = bytes([OUT_OF_RANGE])
# After 1 comes a value that no frame has, so that the end of a phase is never a plain tick.
_TICK = bytes([0, OUT_OF_RANGE - 1, *range(1, OUT_OF_RANGE - 1), OUT_OF_RANGE])


class Standing(NamedTuple):
    """A count stands still. Told with every frame while it does."""

    record: Record
    address: int
    at: int
    seconds: float
    is_new: bool


class CountStream:
    def __init__(self, signals: Signals, on_phase: PhaseListener | None, clock: float) -> None:
        self.counts = b""
        self.countdowns: dict[int, Countdown] = {}
        self.clock = clock  # real where records have times, else made from the ticks
        self._signals, self._on_phase, self._pace = signals, on_phase, Pace(signals)
        self._ticked = b""
        self._began = self._changed_at = clock
        self._end_offset = 0
        self._still: dict[int, float] = {}  # since when, for those that did not move in the last change
        self._stalls: set[int] = set()
        self._late: set[int] = set()  # addresses that have yet to tick in this second
        self._running_frames = self._ticks = 0

    def add(self, record: Record, counts: bytes, now: float | None) -> None:
        """`counts` have gone through CLAMP. `now` is None where records have no times."""
        if now is None:
            elapsed = 0.0
        else:
            elapsed, self.clock = now - self.clock, now
        if elapsed > SILENCE_SECONDS or not self.counts:
            self._start_over(counts)
        elif counts == self.counts:
            self._repeat(record, elapsed, now is not None)
        else:
            if counts != self._ticked:
                self._change(record, counts, None if now is None else elapsed)
            else:
                if self._still or self._stalls:
                    self._still, self._stalls, self._late = {}, set(), set()
                self._count_seconds(record, 1, now is not None)
            self.counts, self._ticked, self._changed_at = counts, counts.translate(_TICK), self.clock
        self._end_offset = record.offset + len(record.raw)

    def interrupt(self) -> None:
        self.counts = b""

    def _start_over(self, counts: bytes) -> None:
        for countdown in self.countdowns.values():
            countdown.lose_place()
        self.counts, self._ticked = counts, counts.translate(_TICK)
        self._began = self._changed_at = self.clock
        self._still, self._stalls, self._late = {}, set(), set()
        self._pace.restart()
        for index, count in enumerate(counts):
            if count:
                self._countdown(index)
            elif index + 1 in self.countdowns:
                self.countdowns[index + 1].zero_since = self.clock

    def _countdown(self, index: int) -> Countdown:
        countdown = self.countdowns.get(index + 1)
        if not countdown:
            countdown = self.countdowns[index + 1] = Countdown(index + 1, self._signals, self._pace, self._on_phase)
            countdown.zero_since = None if self.counts[index : index + 1].strip(b"\0") else self._began
        return countdown

    def _count_seconds(self, record: Record, steps: int, timed: bool) -> None:
        if timed:
            self._pace.tick(record, self.clock, steps)
        else:
            self.clock += steps
            self._running_frames += 1
            self._ticks += 1

    def _repeat(self, record: Record, elapsed: float, timed: bool) -> None:
        if not self.counts.strip(b"\0\xff"):
            self._pace.restart()
            if not timed:  # Nothing ticks, so frames are taken to come as often as while something did.
                self.clock += self._ticks / self._running_frames if self._ticks else 1
        elif not timed:
            self._running_frames += 1
        else:
            self._pace.blur(elapsed)
            if max(self.counts) == 1 and (elapsed > 0.9 or self.clock - self._changed_at > 1.5):
                self._pace.restart()  # 1 after 1 may be a phase of one second
            if self.clock - self._changed_at > STALL_SECONDS:
                self._pace.restart()
                for index, count in enumerate(self.counts):
                    if 0 < count < OUT_OF_RANGE:
                        self._still.setdefault(index, self._changed_at)
            if self._still:
                self._check_stalls(record)

    def _change(self, record: Record, counts: bytes, elapsed: float | None) -> None:
        before, ticked = self.counts, self._ticked
        if len(counts) != len(before):
            size = max(len(counts), len(before))  # An address that a frame leaves out has no known count.
            counts, before, ticked = (each.ljust(size, _NOT_SENT) for each in (counts, before, ticked))
        still, moved = {}, []
        differing, last = int.from_bytes(counts) ^ int.from_bytes(ticked), len(counts) - 1
        while differing:
            byte = (differing.bit_length() - 1) >> 3
            differing &= (1 << (byte << 3)) - 1
            index = last - byte
            if counts[index] == before[index]:
                still[index] = self._still.get(index, self._changed_at)
            else:
                moved.append(index)

        if elapsed is None:
            # Damage between two frames may have been frames.
            likely = most = 1 - (self._end_offset - record.offset) // len(record.raw)
        else:
            likely, most = round(elapsed) or 1, int(elapsed + 1.25)
        steps = 1 if most == 1 else self._steps(before, counts, likely, most, elapsed is not None)
        if steps > STALL_SECONDS:
            still = {}  # Across lost frames, the same count may be that of the next phase.
        if steps > likely and elapsed:
            self._pace.blur(elapsed)
        if self._begins_a_second(before, counts, still):
            self._count_seconds(record, steps, elapsed is not None)
        elif elapsed is None:
            self._running_frames += 1
        for index in moved:
            if index + 1 in self.countdowns or 0 < counts[index] < OUT_OF_RANGE:
                self._countdown(index).change(record, before[index], counts[index], self.clock, steps, most)
        self._still = still
        if still or self._stalls:
            self._stalls = self._stalls & still.keys()
            self._check_stalls(record)

    @staticmethod
    def _steps(before: bytes, counts: bytes, likely: int, most: int, timed: bool) -> int:
        """How many seconds passed, by the addresses that stayed in their phase; failing those, by the gap."""
        for was, count in zip(before, counts, strict=True):
            if count and 0 < was - count <= most:
                return was - count
        return likely if timed else max((was for was in before if was <= most), default=1) or 1

    def _begins_a_second(self, before: bytes, counts: bytes, still: dict[int, float]) -> bool:
        """Addresses may tick at different moments: a new second begins when one of them ticks again."""
        late, self._late = self._late, set(still)
        if not late:
            return True
        moved = {index for index, (was, count) in enumerate(zip(before, counts, strict=True)) if was and was != count}
        if moved <= late:
            self._late = late - moved
        return not moved <= late

    def _check_stalls(self, record: Record) -> None:
        for index, since in self._still.items():
            seconds, address = self.clock - since, index + 1
            if seconds <= STALL_SECONDS:
                continue
            self._signals.tell(Standing(record, address, self.counts[index], seconds, index not in self._stalls))
            if index not in self._stalls:
                self._stalls.add(index)
                self._countdown(index).stalled()
