"""An answer comes late."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.exchanges import Late
from busmon.analysis.state.pairing import REPLY_DEADLINE, address_of


@dataclass(frozen=True)
class Said(Statement):
    address: int | None
    slowest: float

    def message(self, count: int) -> str:
        who = "The echo comes" if self.address is None else f"Address {self.address} replies"
        return f"{who} after up to {1000 * self.slowest:.0f} ms; the limit is {1000 * REPLY_DEADLINE:.0f} ms"

    def advice(self) -> str:
        return "Check the device's supply and load, and any radio link or gateway on the way."


class LateReply(Check):
    code = "late-reply"
    severity = "warning"
    suspect = "device"
    needs_time = True
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(Late, self._seen)

    def _seen(self, seen: Late) -> None:
        said = Said(address_of(seen.request), seen.slowest)
        self.note(said.address, seen.reply, said).statement = said
