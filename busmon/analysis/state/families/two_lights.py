"""The state of each ATmega32 controller."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from busmon.analysis.state.exchanges import Exchanges, Replies
from busmon.analysis.state.families.family import Data, FamilyState, reply_data
from busmon.analysis.state.families.firmware import Firmware
from busmon.analysis.state.pairing import delay
from busmon.analysis.state.signals import Signals
from busmon.grammar.frame_type import FrameType
from busmon.model import Fields, Record
from busmon.protocols import atmega
from busmon.protocols import atmega_meaning as meaning

NO_REPLY = "NO REPLY"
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


class DeviceState(NamedTuple):
    address: int
    entry: int | None = None
    exit: int | None = None
    status: int | None = None
    link: str = "not heard yet"  # in capitals where it is a fault
    timeout: float | None = None
    last_error: int | None = None
    written: int = 0
    verified: int = 0

    @classmethod
    def of(cls, device: Device, replies: Replies | None) -> "DeviceState":
        entry, exit_ = device.lights() or (None, None)
        link = (
            NO_REPLY if replies and replies.missing
            else "TIMED OUT" if device.fallen_back
            else "programming" if device.programming
            else "answering" if device.status is not None or (replies and replies.answered)
            else "not heard yet"
        )  # fmt: skip
        written, verified = (device.firmware.size(step) if device.firmware else 0 for step in ("written", "verified"))
        return cls(
            device.address, entry, exit_, device.status, link, device.timeout, device.last_error, written, verified
        )


class ToEveryDevice(NamedTuple):
    record: Record


class HeardFrom(NamedTuple):
    record: Record
    address: int


class ErrorShown(NamedTuple):
    record: Record
    address: int
    code: int | None
    is_bit: bool


class FellBack(NamedTuple):
    record: Record
    address: int
    alone: float
    timeout: float


class LampsDiffer(NamedTuple):
    record: Record
    address: int
    told: int
    shows: int


class TwoLights(FamilyState):
    def __init__(self, name: str, signals: Signals, exchanges: Exchanges) -> None:
        super().__init__(name, signals, exchanges)
        self.devices: dict[int, Device] = {}

    def shown_addresses(self) -> Collection[int]:
        return sorted(self.devices)

    def snapshot(self, address: int) -> DeviceState | None:
        device = self.devices.get(address)
        return DeviceState.of(device, self._exchanges.replies.get((self.name, address))) if device else None

    def addresses(self) -> Iterator[Data]:
        for address in self.shown_addresses():
            replies = self._exchanges.replies.get((self.name, address)) or Replies()
            yield {"family": self.name, **_data(self.devices[address]), **reply_data(replies)}

    def interrupt(self) -> None:
        for device in self.devices.values():
            device.steady, device.addressed = 0, None

    def add(self, kind: FrameType, record: Record, request: Record | None) -> None:
        fields = kind.layout.read(record.raw)
        address = fields["address"]
        if not address:
            if kind in (atmega.COMMAND, atmega.REPLY) and fields["command"] in "IJ":
                self._signals.tell(HeardFrom(record, fields["result"]) if "result" in fields else ToEveryDevice(record))
            return
        device = self.devices.get(address) or self.devices.setdefault(address, Device(address))
        if kind.role == "request":
            self._addressed(device, record)
        else:
            self._signals.tell(HeardFrom(record, address))
        if kind is atmega.COMMAND:
            self._command(device, fields)
        elif kind is atmega.REPLY:
            self._reply(device, record, fields, request)
        else:
            device.programming, device.steady, device.firmware = True, 0, device.firmware or Firmware()
            if kind is atmega.PROG_REQUEST or request:
                device.firmware.note(request.fields if request else fields, confirmed=bool(request))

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

    def _reply(self, device: Device, record: Record, fields: Fields, request: Record | None) -> None:
        letter, result = fields["command"], fields["result"]
        device.programming = letter == "P" and not result
        if letter in meaning.STATUS_COMMANDS:
            self._status(device, record, result, request)
        elif letter in "FG":
            device.timeout = meaning.timeout_seconds(result)
        elif letter == "E" and result:
            device.last_error = result
            self._signals.tell(ErrorShown(record, device.address, result, False))
        if not request:
            device.addressed = record  # it was asked over its other wire, or has just timed out

    def _status(self, device: Device, record: Record, status: int, request: Record | None) -> None:
        device.status = status
        if status & meaning.ERROR:
            self._signals.tell(ErrorShown(record, device.address, device.last_error, True))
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
            self._signals.tell(FellBack(record, device.address, alone, device.timeout))
        return True

    def _compare_lamps(self, device: Device, record: Record, lamps: int) -> None:
        assert device.status is not None
        if (device.status ^ device.commanded) & device.steady & lamps:
            known = lamps & (device.steady | device.blinking)
            told = device.commanded & known | device.status & ~known
            self._signals.tell(LampsDiffer(record, device.address, told, device.status))


def _lamps_set_by(command: Fields) -> tuple[int, int, int]:
    """As status bits: the lamps turned on, the lamps affected, and the lamps that blink."""
    letter, data = command["command"], command["data"]
    if letter in meaning.PRESETS:
        return meaning.PRESETS[letter], meaning.LAMPS, 0
    shift = meaning.EXIT_SHIFT if letter == "B" else 0
    return (data & meaning.LIGHT) << shift, meaning.LIGHT << shift, (data >> 2 & data & meaning.LIGHT) << shift


def _data(device: Device) -> Data:
    status, error, lights = device.status, device.last_error, device.lights()
    return {
        "address": device.address,
        "kind": "device",
        "lamps": None
        if lights is None
        else dict(zip(("entry", "exit"), map(meaning.light_words, lights), strict=True)),
        "inputs": None if status is None else [bool(status & meaning.INPUT_1), bool(status & meaning.INPUT_2)],
        "timeout": device.timeout,
        "last_error": {"code": error, "meaning": meaning.error_words(error)} if error else None,
        "firmware": device.firmware.memories() if device.firmware else None,
    }
