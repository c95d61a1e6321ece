"""A request is not answered."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.exchanges import Unanswered
from busmon.analysis.state.pairing import address_of
from busmon.grammar.frame_type import FrameType
from busmon.text import plural


@dataclass(frozen=True)
class Said(Statement):
    address: int | None
    is_echo: bool

    def message(self, count: int) -> str:
        if self.is_echo:
            return f"No display echoes {plural(count, 'service frame')}"
        who = "The device" if self.address is None else f"Address {self.address}"
        return f"{who} does not answer {plural(count, 'request')}"

    def advice(self) -> str:
        if self.is_echo:
            return "Put the display in service mode: power red, yellow and green together for over 10 s. Then check its wiring."
        return "Check that device's power, address and baud rate, then its A and B wires."


class NoReply(Check):
    code = "no-reply"
    severity = "error"
    suspect = "device or wiring"
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(Unanswered, self._seen)

    def _seen(self, seen: Unanswered) -> None:
        address, kind = address_of(seen.request), seen.request.kind
        self.note(address, seen.request, Said(address, isinstance(kind, FrameType) and kind.echoed and address is None))
