"""Notices commands I and J, which every device obeys, on a bus with more than one device."""

from busmon.analysis.findings import Findings
from busmon.analysis.state.pairing import delay
from busmon.model import Fields, Record
from busmon.protocols import atmega_meaning as meaning
from busmon.text import number_ranges

# Devices heard this long after an I or J may have been connected since.
_SERVICE_MEMORY = 30.0


class AddressService:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._present: set[int] = set()
        self._service: Record | None = None

    def to_address_0(self, record: Record, fields: Fields) -> None:
        if fields["command"] not in "IJ":
            return
        if "result" in fields:
            self.heard_from(fields["result"], record)
            return
        self._service = record
        self._check(record)
        if fields["command"] == "I":
            self._present.clear()  # whatever was there now has the new address

    def heard_from(self, address: int, record: Record) -> None:
        if address not in self._present:
            self._present.add(address)
            self._check(record)

    def _check(self, record: Record) -> None:
        service = self._service
        if service and len(self._present) > 1 and (delay(service, record.time) or 0) < _SERVICE_MEMORY:
            self._service, letter = None, service.fields["command"]
            message = (
                f"Command {letter} ({meaning.COMMANDS[letter]}) is sent to address 0 "
                f"with devices {number_ranges(self._present)} on the bus"
            )
            self._findings.add("service-on-network", 0, service, message)
