"""Notices when count frames stop."""

from busmon.analysis.count_stream import SILENCE_SECONDS
from busmon.analysis.findings import Entry, Findings
from busmon.model import Record
from busmon.text import duration


class Silence:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._last: Record | None = None
        self._heard_at = self._longest = 0.0
        self._ongoing: Entry | None = None

    def heard(self, record: Record, now: float) -> None:
        if now - self._heard_at > SILENCE_SECONDS:
            self.check(now)
        self._last, self._heard_at, self._ongoing = record, now, None

    def interrupt(self) -> None:
        """Nobody is listening, so silence would say nothing about the bus."""
        self._last = None

    def check(self, now: float) -> None:
        seconds = now - self._heard_at
        if not self._last or seconds <= SILENCE_SECONDS:
            return
        self._ongoing = self._ongoing or self._findings.add("bus-silent", None, self._last, "")
        self._findings.on_mark(("bus-silent", None), None)
        if seconds > self._longest:
            self._longest = seconds
            self._ongoing.message = f"Count frames stop for {duration(seconds)}"
