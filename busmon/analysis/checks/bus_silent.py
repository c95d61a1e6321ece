"""Count frames stop."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.silence import Silent
from busmon.model import Record
from busmon.text import duration


@dataclass(frozen=True)
class Said(Statement):
    seconds: float

    def message(self, count: int) -> str:
        return f"Count frames stop for {duration(self.seconds)}"

    def advice(self) -> str:
        return (
            "Check the controller's power and mode, then the cable from it. Listen at its terminals to tell them apart."
        )


class BusSilent(Check):
    code = "bus-silent"
    severity = "error"
    suspect = "controller or wiring"
    needs_time = True
    needs_all_records = True

    _after: Record | None = None
    _longest = 0.0

    def watch(self) -> None:
        self.bus.signals.on(Silent, self._seen)

    def _seen(self, seen: Silent) -> None:
        if seen.last is not self._after:
            self._after = seen.last
            self.note(None, seen.last, Said(seen.seconds))
        self.mark(None)
        self._longest = max(self._longest, seen.seconds)
        self.tallies[None].statement = Said(self._longest)
