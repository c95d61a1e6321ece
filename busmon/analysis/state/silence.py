"""Notices when count frames stop."""

from typing import NamedTuple

from busmon.analysis.state.count_stream import SILENCE_SECONDS
from busmon.analysis.state.signals import Signals
from busmon.model import Record


class Silent(NamedTuple):
    """Told again and again while it lasts."""

    last: Record
    seconds: float


class Silence:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._last: Record | None = None
        self._heard_at = 0.0

    def heard(self, record: Record, now: float) -> None:
        if now - self._heard_at > SILENCE_SECONDS:
            self.check(now)
        self._last, self._heard_at = record, now

    def interrupt(self) -> None:
        """Nobody is listening, so silence would say nothing about the bus."""
        self._last = None

    def check(self, now: float) -> None:
        if self._last and now - self._heard_at > SILENCE_SECONDS:
            self._signals.tell(Silent(self._last, now - self._heard_at))
