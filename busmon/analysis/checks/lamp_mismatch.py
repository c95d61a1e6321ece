"""A status contradicts the lamps commanded."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.families.two_lights import LampsDiffer
from busmon.protocols import atmega_meaning as meaning


@dataclass(frozen=True)
class Said(Statement):
    seen: LampsDiffer

    def message(self, count: int) -> str:
        told, shows = map(meaning.lamp_words, (self.seen.told, self.seen.shows))
        return f"Address {self.seen.address} was told {told}, but shows {shows}"

    def advice(self) -> str:
        return "Look at the lamps. Check the device's lamp outputs, and whether another master commands it over RS-232."


class LampMismatch(Check):
    code = "lamp-mismatch"
    severity = "error"
    suspect = "device"
    needs_all_records = True

    def watch(self) -> None:
        self.bus.signals.on(LampsDiffer, self._seen)

    def _seen(self, seen: LampsDiffer) -> None:
        self.note(seen.address, seen.record, Said(seen))
