"""Counts do not fall once a second."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.pace import OffPace


@dataclass(frozen=True)
class Said(Statement):
    seen: OffPace

    def message(self, count: int) -> str:
        _, address, counted, real = self.seen
        rate, who = counted / real - 1, "Counts fall" if address is None else f"Address {address} counts"
        return f"{who} {abs(rate):.0%} too {'fast' if rate > 0 else 'slow'}: {counted:.0f} counts in {real:.1f} s"

    def advice(self) -> str:
        return "Time a phase with a stopwatch, then check the controller's clock."


class CountPace(Check):
    code = "count-pace"
    severity = "warning"
    suspect = "controller"
    needs_time = True
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(OffPace, self._seen)

    def _seen(self, seen: OffPace) -> None:
        self.note(seen.address, seen.first, Said(seen))
        self.mark(seen.address)
