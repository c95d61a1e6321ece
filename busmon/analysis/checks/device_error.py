"""A device reports an error."""

from dataclasses import dataclass

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.families.two_lights import ErrorShown
from busmon.protocols import atmega_meaning as meaning


@dataclass(frozen=True)
class Said(Statement):
    seen: ErrorShown

    def message(self, count: int) -> str:
        _, address, code, is_bit = self.seen
        if code and not is_bit:
            return f"Address {address} reports error {code}: {meaning.error_words(code)}"
        return f"Address {address} sets its error bit" + (
            f" ({meaning.error_words(code)})" if code else "; command E reads why"
        )

    def advice(self) -> str:
        return "Check the command before it: 'bad data' means that the device refused its data byte."


class DeviceError(Check):
    code = "device-error"
    severity = "error"
    suspect = "device"

    def watch(self) -> None:
        self.bus.signals.on(ErrorShown, self._seen)

    def _seen(self, seen: ErrorShown) -> None:
        tally = self.note(seen.address, seen.record, Said(seen))
        if not seen.is_bit:
            tally.statement = Said(seen)
