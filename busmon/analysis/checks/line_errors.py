"""Bytes have parity or framing errors."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.line_quality import MarkedBytes
from busmon.text import plural


@dataclass(frozen=True)
class Said(Statement):
    def message(self, count: int) -> str:
        return f"{plural(count, 'byte')} with a parity or framing error"

    def advice(self) -> str:
        return "Check the parity and baud rate (--line), then the ground wire and terminals."


class LineErrors(Check):
    code = "line-errors"
    severity = "warning"
    suspect = "wiring or settings"
    needs_frames = False

    def watch(self) -> None:
        self.bus.signals.on(MarkedBytes, self._seen)

    def _seen(self, seen: MarkedBytes) -> None:
        self.note(None, seen.first, Said(), seen.size)
