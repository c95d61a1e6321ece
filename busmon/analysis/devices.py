"""The state of each ATmega32 controller, and what is wrong with it."""

from dataclasses import dataclass

from busmon.analysis.address_service import AddressService
from busmon.analysis.exchanges import Exchanges, address_of
from busmon.analysis.findings import Findings
from busmon.analysis.firmware import Firmware
from busmon.analysis.state.pairing import delay
from busmon.grammar.frame_type import FrameType
from busmon.model import Fields, Record
from busmon.protocols import atmega
from busmon.protocols import atmega_meaning as meaning
from busmon.text import duration

_TIMEOUT_JITTER = 0.05


@dataclass(slots=True)
class Device:
    address: int
    status: int | None = None
    timeout: float | None = None
    last_error: int | None = None
    fallen_back: bool = False
    programming: bool = False
    firmware: Firmware | None = None
    commanded: int = 0  # lamps, as status bits
    steady: int = 0  # which of those bits are known
    blinking: int = 0
    addressed: Record | None = None
    left_alone: float | None = None  # the longest that it went unaddressed since its lamps were set

    def lights(self) -> tuple[int, int] | None:
        """The entry and the exit light as lamp bits. A blinking lamp counts as lit, whichever way it was caught."""
        if self.status is None:
            return None
        lit, shift = self.status | self.blinking, meaning.EXIT_SHIFT
        entry, exit_ = (lit >> at & meaning.LIGHT | (self.blinking >> at & meaning.LIGHT) << 2 for at in (0, shift))
        return entry, exit_


class Devices:
    def __init__(self, findings: Findings, exchanges: Exchanges) -> None:
        self._findings, self._exchanges = findings, exchanges
        self.devices: dict[int, Device] = {}
        self._service = AddressService(findings)

    def interrupt(self) -> None:
        for device in self.devices.values():
            device.steady, device.addressed = 0, None

    def add(self, kind: FrameType, record: Record, request: Record | None) -> Record | None:
        """Gives `request`, or the one that an error reply turns out to answer."""
        fields = kind.layout.read(record.raw)
        address = fields["address"]
        if not address:
            if kind is atmega.COMMAND or kind is atmega.REPLY:
                self._service.to_address_0(record, fields)
            return request
        device = self.devices.get(address) or self.devices.setdefault(address, Device(address))
        if kind.role == "request":
            self._addressed(device, record)
        else:
            self._service.heard_from(address, record)
        if kind is atmega.COMMAND:
            self._command(device, fields)
        elif kind is atmega.REPLY:
            return self._reply(device, record, fields, request)
        else:
            device.programming, device.steady, device.firmware = True, 0, device.firmware or Firmware()
            if kind is atmega.PROG_REQUEST or request:
                device.firmware.note(request.fields if request else fields, confirmed=bool(request))
        return request

    def _addressed(self, device: Device, record: Record) -> None:
        gap = delay(device.addressed, record.time) if device.addressed else None
        device.left_alone = None if gap is None else max(gap, device.left_alone or 0)
        device.addressed = record

    def _command(self, device: Device, fields: Fields) -> None:
        letter = fields["command"]
        if letter in "CP":
            device.steady = device.blinking = 0
            device.status = None if device.status is None else device.status & ~meaning.LAMPS
        elif letter in "AB" or letter in meaning.PRESETS:
            # Until its reply shows that the command arrived, those lamps are not known.
            device.steady &= ~_lamps_set_by(fields)[1]
            device.left_alone, device.fallen_back = 0.0, False
        elif letter == "F":
            device.timeout = meaning.timeout_seconds(fields["data"])

    def _reply(self, device: Device, record: Record, fields: Fields, request: Record | None) -> Record | None:
        letter, result = fields["command"], fields["result"]
        device.programming = letter == "P" and not result
        if letter in meaning.STATUS_COMMANDS:
            self._status(device, record, result, request)
        elif letter in "FG":
            device.timeout = meaning.timeout_seconds(result)
        elif letter == "E" and result:
            device.last_error = result
            entry = self._findings.add("device-error", device.address, record, "")
            entry.message = f"Address {device.address} reports error {result}: {meaning.error_words(result)}"
            if not request and (request := self._exchanges.pairing.excuse(lambda r: address_of(r) == device.address)):
                self._exchanges.answered(request, record)
        if not request:
            device.addressed = record  # it was asked over its other wire, or has just timed out
        return request

    def _status(self, device: Device, record: Record, status: int, request: Record | None) -> None:
        device.status = status
        if status & meaning.ERROR:
            known = f" ({meaning.error_words(device.last_error)})" if device.last_error else "; command E reads why"
            self._findings.add(
                "device-error", device.address, record, f"Address {device.address} sets its error bit{known}"
            )
        asked = atmega.COMMAND.layout.read(request.raw) if request else None
        if asked and asked["command"] != "D":
            lamps, affected, blinking = _lamps_set_by(asked)
            device.commanded = device.commanded & ~affected | lamps
            device.blinking = device.blinking & ~affected | blinking
            # A device that flags an error has refused the command.
            device.steady |= 0 if status & meaning.ERROR else affected & ~blinking
            self._compare_lamps(device, record, affected)
        elif status & meaning.LAMPS == meaning.BOTH_RED and self._may_have_timed_out(device, record, bool(request)):
            device.steady = device.blinking = 0
        elif request:
            self._compare_lamps(device, record, meaning.LAMPS)
        else:
            device.steady, device.fallen_back = 0, False

    def _may_have_timed_out(self, device: Device, record: Record, asked: bool) -> bool:
        """Whether both lights may be red through the link timeout. Where that is certain, it is a finding."""
        alone = device.left_alone if asked else delay(device.addressed, record.time) if device.addressed else None
        if alone is None or device.timeout is None:
            return True
        if alone < device.timeout * (1 - _TIMEOUT_JITTER) - _TIMEOUT_JITTER:
            return False
        was_red = device.steady == meaning.LAMPS and device.commanded == meaning.BOTH_RED
        if not (device.fallen_back or (asked and (was_red or alone <= device.timeout))):
            device.fallen_back = True
            message = (
                f"Address {device.address} fell back to red: unaddressed for {duration(alone)}, "
                f"with a link timeout of {device.timeout:g} s"
            )
            self._findings.add("link-timeout", device.address, record, message)
        return True

    def _compare_lamps(self, device: Device, record: Record, lamps: int) -> None:
        assert device.status is not None
        if (device.status ^ device.commanded) & device.steady & lamps:
            known = lamps & (device.steady | device.blinking)
            told, shows = map(meaning.lamp_words, (device.commanded & known | device.status & ~known, device.status))
            message = f"Address {device.address} was told {told}, but shows {shows}"
            self._findings.add("lamp-mismatch", device.address, record, message)


def _lamps_set_by(command: Fields) -> tuple[int, int, int]:
    """As status bits: the lamps turned on, the lamps affected, and the lamps that blink."""
    letter, data = command["command"], command["data"]
    if letter in meaning.PRESETS:
        return meaning.PRESETS[letter], meaning.LAMPS, 0
    shift = meaning.EXIT_SHIFT if letter == "B" else 0
    return (data & meaning.LIGHT) << shift, meaning.LIGHT << shift, (data >> 2 & data & meaning.LIGHT) << shift
