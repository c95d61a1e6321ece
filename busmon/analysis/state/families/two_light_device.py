"""What is known of one ATmega32 two-light controller, and how that is given to the views."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from busmon.analysis.state.exchanges import Replies
from busmon.analysis.state.families.family import Data
from busmon.analysis.state.families.firmware import Firmware
from busmon.protocols.atmega import meaning

Link = Literal["answering", "no-reply", "timed-out", "programming", "unheard"]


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
    differs: bool = False  # whether its last status contradicted them
    addressed_at: float | None = None
    left_alone: float | None = None  # the longest that it went unaddressed since its lamps were set
    polls: int = 0  # those whose distance from the one before is known
    polled_for: float = 0.0

    def lights(self) -> tuple[int, int] | None:
        """The entry and the exit light as lamp bits. A blinking lamp counts as lit, whichever way it was caught."""
        if self.status is None:
            return None
        lit, shift = self.status | self.blinking, meaning.EXIT_SHIFT
        entry, exit_ = (lit >> at & meaning.LIGHT | (self.blinking >> at & meaning.LIGHT) << 2 for at in (0, shift))
        return entry, exit_

    def data(self) -> Data:
        status, error, lights = self.status, self.last_error, self.lights()
        return {
            "address": self.address,
            "kind": "device",
            "lamps": lights and dict(zip(("entry", "exit"), map(meaning.light_words, lights), strict=True)),
            "inputs": None if status is None else [bool(status & meaning.INPUT_1), bool(status & meaning.INPUT_2)],
            "timeout": self.timeout,
            "last_error": {"code": error, "meaning": meaning.error_words(error)} if error else None,
            "firmware": self.firmware.memories() if self.firmware else None,
        }


class DeviceState(NamedTuple):
    address: int
    entry: int | None = None
    exit: int | None = None
    status: int | None = None
    link: Link = "unheard"
    timeout: float | None = None
    last_error: int | None = None
    written: int = 0
    verified: int = 0

    @classmethod
    def of(cls, device: Device, replies: Replies | None) -> "DeviceState":
        entry, exit_ = device.lights() or (None, None)
        link: Link = (
            "no-reply" if replies and replies.missing
            else "timed-out" if device.fallen_back
            else "programming" if device.programming
            else "answering" if device.status is not None or (replies and replies.answered)
            else "unheard"
        )  # fmt: skip
        written, verified = (device.firmware.size(step) if device.firmware else 0 for step in ("written", "verified"))
        return cls(
            device.address, entry, exit_, device.status, link, device.timeout, device.last_error, written, verified
        )
