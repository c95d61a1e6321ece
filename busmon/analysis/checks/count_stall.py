"""A count stands still."""

from dataclasses import dataclass, replace

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.count_stream import Standing
from busmon.text import duration


@dataclass(frozen=True)
class Said(Statement):
    address: int
    first: tuple[int, float]  # the count, and for how long
    last: tuple[int, float]
    estimated: bool

    def message(self, count: int) -> str:
        first, last = (
            f"at {at} for {'an estimated ' * self.estimated}{duration(length)}"
            for at, length in (self.first, self.last)
        )
        return f"Address {self.address} is stuck {first}" + f"; last {last}" * (count > 1)

    def advice(self) -> str:
        return "The controller itself sends the frozen count, so the display is not at fault. Check that phase's programme."


class CountStall(Check):
    code = "count-stall"
    severity = "error"
    suspect = "controller"

    def watch(self) -> None:
        self.bus.signals.on(Standing, self._seen)

    def _seen(self, seen: Standing) -> None:
        stall = seen.at, seen.seconds
        said = Said(seen.address, stall, stall, seen.record.time is None)
        if seen.is_new:
            self.note(seen.address, seen.record, said)
        else:
            self.mark(seen.address)
        tally = self.tallies[seen.address]
        assert isinstance(tally.statement, Said)
        tally.statement = said if tally.count == 1 else replace(tally.statement, last=stall)
