"""A device fell back to red."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.families.two_lights import FellBack
from busmon.text import duration


@dataclass(frozen=True)
class Said(Statement):
    seen: FellBack

    def message(self, count: int) -> str:
        _, address, alone, timeout = self.seen
        return f"Address {address} fell back to red: unaddressed for {duration(alone)}, with a link timeout of {timeout:g} s"

    def advice(self) -> str:
        return "Have the PC poll this device more often, or set a longer link timeout with command F."


class LinkTimeout(Check):
    code = "link-timeout"
    severity = "error"
    suspect = "controller"
    needs_time = True
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(FellBack, self._seen)

    def _seen(self, seen: FellBack) -> None:
        self.note(seen.address, seen.record, Said(seen))
