"""Parity and framing errors, and stray bytes between frames."""

from typing import NamedTuple

from busmon.analysis.state.signals import Signals
from busmon.model import STRAY_BYTES, Record


class Strays(NamedTuple):
    first: Record


class MarkedBytes(NamedTuple):
    first: Record
    size: int


class LineQuality:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self.unsettled = False
        # Both wait for the next frame: strays at a capture's edge are the ends of frames, and errors just before
        # the line settings change come from trying the wrong ones.
        self._strays: Record | None = None
        self._errors: tuple[Record, int] | None = None

    def unknown(self, record: Record, after_frame: bool) -> None:
        only_strays = not record.raw.strip(STRAY_BYTES)
        self._strays = (self._strays or record) if only_strays and (after_frame or self._strays) else None
        if record.line_errors:
            first, count = self._errors or (record, 0)
            self._errors = first, count + _marked_bytes(record)
        self.unsettled = True

    def frame(self, record: Record) -> None:
        if self._strays:
            self._signals.tell(Strays(self._strays))
        self.interrupt(keep_errors=True)
        if record.line_errors:
            self._signals.tell(MarkedBytes(record, _marked_bytes(record)))

    def interrupt(self, keep_errors: bool) -> None:
        if self._errors and keep_errors:
            self._signals.tell(MarkedBytes(*self._errors))
        self._strays = self._errors = None
        self.unsettled = False


def _marked_bytes(record: Record) -> int:
    return len({index for index, _ in record.line_errors})
