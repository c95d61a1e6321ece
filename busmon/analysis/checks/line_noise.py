"""Stray bytes lie between frames."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.line_quality import Strays
from busmon.text import plural


@dataclass(frozen=True)
class Said(Statement):
    def message(self, count: int) -> str:
        return f"Stray 00 or FF bytes between frames, in {plural(count, 'place')}"

    def advice(self) -> str:
        return "The idle line floats. Check the bias resistors, and that only the bus's two ends are terminated."


class LineNoise(Check):
    code = "line-noise"
    severity = "warning"
    suspect = "wiring"

    def watch(self) -> None:
        self.bus.signals.on(Strays, self._seen)

    def _seen(self, seen: Strays) -> None:
        self.note(None, seen.first, Said())
