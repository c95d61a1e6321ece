"""A count is cut short or extended."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.countdown import Jumped


@dataclass(frozen=True)
class Said(Statement):
    seen: Jumped

    def message(self, count: int) -> str:
        _, address, was, to, cut_short = self.seen
        return f"Address {address} is {'cut short' if cut_short else 'extended'}: {was} to {to}"

    def advice(self) -> str:
        return "Normal under adaptive control. On a fixed-time plan, check the controller's programme."


class CountJump(Check):
    code = "count-jump"
    severity = "info"
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(Jumped, self._seen)

    def _seen(self, seen: Jumped) -> None:
        self.note(seen.address, seen.record, Said(seen))
