"""Commands I and J, which every device obeys, go out on a bus with more than one device."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.families.two_lights import HeardFrom, ToEveryDevice
from busmon.analysis.state.pairing import delay
from busmon.model import Record
from busmon.protocols import atmega_meaning as meaning
from busmon.text import number_ranges

# Devices heard this long after an I or J may have been connected since.
_SERVICE_MEMORY = 30.0


@dataclass(frozen=True)
class Said(Statement):
    letter: str
    present: frozenset[int]

    def message(self, count: int) -> str:
        return (
            f"Command {self.letter} ({meaning.COMMANDS[self.letter]}) is sent to address 0 "
            f"with devices {number_ranges(self.present)} on the bus"
        )

    def advice(self) -> str:
        return "Every device obeys address 0. Connect one device at a time, and check each one's address afterwards."


class ServiceOnNetwork(Check):
    code = "service-on-network"
    severity = "error"
    suspect = "set-up"

    def watch(self) -> None:
        self._present: set[int] = set()
        self._service: Record | None = None
        self.bus.signals.on(ToEveryDevice, self._sent)
        self.bus.signals.on(HeardFrom, self._heard)

    def _sent(self, seen: ToEveryDevice) -> None:
        self._service = seen.record
        self._judge(seen.record)
        if seen.record.fields["command"] == "I":
            self._present.clear()  # whatever was there now has the new address

    def _heard(self, seen: HeardFrom) -> None:
        if seen.address not in self._present:
            self._present.add(seen.address)
            self._judge(seen.record)

    def _judge(self, record: Record) -> None:
        service = self._service
        if service and len(self._present) > 1 and (delay(service, record.time) or 0) < _SERVICE_MEMORY:
            self._service = None
            self.note(0, service, Said(service.fields["command"], frozenset(self._present)))
