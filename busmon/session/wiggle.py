"""The wiggle test: a fresh count of the frames that are damaged or missing while a cable is being shaken."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from busmon.analysis.analyzer import Analyzer
from busmon.i18n import in_english, tr

_NOTE = re.compile(r"wiggle test of (\d{1,9}) s: frames damaged or missing: (\d{1,12}), good: (\d{1,12})", re.ASCII)
# A frame may be this late, as a share of the usual pause and in seconds: an adapter hands bytes over in batches.
_LATE_SHARE, _LATE_SECONDS = 0.5, 0.05
_ODD_PAUSES = 2
_SECONDS_TO_LEARN = 3


class WiggleResult(NamedTuple):
    seconds: int
    lost: int
    good: int

    def words(self) -> str:
        return tr("wiggle test of {seconds} s: frames damaged or missing: {lost}, good: {good}", **self._asdict())

    def as_note(self) -> str:
        with in_english():
            return self.words()

    @classmethod
    def from_note(cls, text: str) -> "WiggleResult | None":
        match = _NOTE.fullmatch(text)
        return cls(*map(int, match.groups())) if match else None


class Rhythm(NamedTuple):
    spacing: float  # the mean of the seconds between frames
    pause: float  # the longest that is usual

    @classmethod
    def of_counts(cls, clocks: Sequence[float], roughly: float) -> "Rhythm":
        """Jitter puts any one spacing a few per cent out, which a long silence would multiply."""
        pauses = (later - earlier for earlier, later in pairwise(clocks))
        spacing = fmean([each for each in pauses if abs(each - roughly) < _LATE_SHARE * roughly] or [roughly])
        return cls(spacing, spacing)

    @classmethod
    def of_polling(cls, clocks: Sequence[float]) -> "Rhythm | None":
        """Polls come in bursts, so one spacing does not tell how long the bus may rest between them."""
        pauses = sorted(later - earlier for earlier, later in pairwise(clocks))
        if len(pauses) <= _ODD_PAUSES or sum(pauses) < _SECONDS_TO_LEARN:
            return None
        # The longest pauses are outages, unless too little has been heard for them to have come again.
        usual = pauses[:-_ODD_PAUSES] if sum(pauses) > (_ODD_PAUSES + 2) * pauses[-1] else pauses
        return cls(sum(usual) / len(usual), usual[-1])

    def missed_in(self, silence: float) -> int:
        is_overdue = silence > self.pause * (1 + _LATE_SHARE) + _LATE_SECONDS
        return max(1, round((silence - self.pause) / self.spacing)) if is_overdue else 0


class Wiggle:
    """The analysis learns of a missing frame from the next one. On a dead line none comes, so the clock counts too.

    Both count each stretch between two frames, and the larger figure stands, so that no frame is counted twice.
    """

    def __init__(self, analyzer: Analyzer, frame_clocks: Sequence[float]) -> None:
        self._analyzer, self._frame_clocks = analyzer, frame_clocks
        self.started = analyzer.now
        self.lost = 0
        self.last_lost_at: float | None = None
        self.rhythm = self._find_rhythm()
        self._good_before = self._good_frames()
        self._begin_stretch()
        # What the analysis will count for a silence that is under way lies partly before the test.
        self._by_clock_alone = bool(self.rhythm and self.rhythm.missed_in(self.started - self._frame_at))

    def _find_rhythm(self) -> Rhythm | None:
        if not self._analyzer.streams:
            return Rhythm.of_polling(self._frame_clocks)
        spacing = self._analyzer.losses.spacing
        return Rhythm.of_counts(self._frame_clocks, spacing) if spacing else None

    def _good_frames(self) -> int:
        return self._analyzer.frames.total() - self._analyzer.damage.total

    def _begin_stretch(self) -> None:
        self._frame_at, self._counted = self._analyzer.last_frame_at, self._analyzer.losses.frames
        self._lost_before, self._by_clock_alone = self.lost, False

    def update(self, clock: float) -> None:
        """After each record, and as time goes by without one."""
        analyzer, self.rhythm = self._analyzer, self.rhythm or self._find_rhythm()
        listening_since = max((end for _, end in analyzer.not_listening[-1:]), default=0.0)
        silence = clock - max(self._frame_at, self.started, listening_since)
        missed = self.rhythm.missed_in(silence) if self.rhythm else 0
        counted = 0 if self._by_clock_alone else analyzer.losses.frames - self._counted
        if (lost := self._lost_before + max(missed, counted)) > self.lost:
            self.lost, self.last_lost_at = lost, clock
        if analyzer.last_frame_at != self._frame_at:
            self._begin_stretch()

    def result(self) -> WiggleResult:
        good = max(0, self._good_frames() - self._good_before)
        return WiggleResult(round(self._analyzer.now - self.started), self.lost, good)
