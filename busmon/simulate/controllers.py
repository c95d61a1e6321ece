"""A PC and its ATmega32 two-light controllers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from random import Random

from busmon.protocols import atmega
from busmon.protocols.atmega import meaning
from busmon.simulate.traffic import Burst, Traffic, during, through_uart
from busmon.uart import CONTROLLER_LINE, Line

_ADDRESSES = (1, 2, 3)
_TIMEOUT_TENTHS = 20
_ROUND_SECONDS = 0.5
_LAMP_STEPS = (("K", 0), ("A", meaning.GREEN | meaning.BLINK_GREEN), ("M", 0), ("L", 0), ("M", 0))
_PAGE, _PAGES = 128, 96


@dataclass
class Controller:
    address: int
    lamps: int = 0
    blinking: int = 0
    inputs: int = 0
    error: bool = False
    dead_lamps: int = 0

    def status(self, time: float) -> int:
        dark = self.dead_lamps | (self.blinking if time % 1 < 0.5 else 0)
        return self.lamps & ~dark | self.inputs | meaning.ERROR * self.error | meaning.READY

    def obey(self, letter: str, data: int, time: float) -> int:
        self.error = self.error and letter in "DE"
        if letter in meaning.PRESETS:
            self.lamps, self.blinking = meaning.PRESETS[letter], 0
        elif letter == "A":
            self.lamps, self.blinking = self.lamps & ~meaning.LIGHT | data & meaning.LIGHT, data >> 2
        return {"E": 3 * self.error, "F": data, "J": self.address, "P": 0}.get(letter, self.status(time))

    def reply(self, time: float, letter: str, result: int) -> Burst:
        return Burst(
            time, atmega.REPLY.build(address=0 if letter == "J" else self.address, command=letter, result=result)
        )

    def exchange(self, time: float, letter: str, data: int = 0, after: float | None = 0.012) -> Iterator[Burst]:
        yield Burst(time, atmega.COMMAND.build(address=0 if letter == "J" else self.address, command=letter, data=data))
        result = self.obey(letter, data, time)
        if after is not None:
            yield self.reply(time + after, letter, result)


def two_lights(random: Random, fault: str = "", addresses: Sequence[int] = _ADDRESSES) -> Traffic:
    """Controllers, each polled twice a second. `fault` is the finding that the second of them is to cause."""
    controllers, time = [Controller(address) for address in addresses], 0.0
    at_fault = controllers[1] if fault else None
    for controller in controllers:
        yield from controller.exchange(time, "F", _TIMEOUT_TENTHS)
        time += 0.1
    for turn in count():
        for controller in controllers:
            is_on = fault == "duplicate-address" or during(turn * _ROUND_SECONDS, 50, 16)
            faulty = fault if controller is at_fault and is_on else ""
            time += _ROUND_SECONDS / len(controllers)
            if random.random() < 0.1:
                controller.inputs ^= random.choice((meaning.INPUT_1, meaning.INPUT_2))
            step, within = divmod(turn + 8 * controller.address, 8)
            letter, data = ("D", 0) if within else _LAMP_STEPS[step % len(_LAMP_STEPS)]
            controller.dead_lamps = meaning.GREEN * (faulty == "lamp-mismatch")
            if faulty == "link-timeout":
                if turn % 120 == 104:
                    controller.obey("M", 0, time)
                    yield controller.reply(time, "D", controller.status(time))
                continue
            if faulty == "device-error" and within in (2, 4):
                letter, data = ("D", 0) if within == 2 else ("E", 0)
            elif faulty == "service-on-network" and within == 2:
                letter = "J"
            elif faulty == "red-and-green" and within == 2:
                letter, data = "A", meaning.LIGHT
            after = {"no-reply": None, "late-reply": 0.7}.get(faulty, 0.012)
            yield from controller.exchange(time, letter, data, after)
            if faulty == "duplicate-address":
                yield controller.reply(time + 0.024, letter, controller.status(time))
            controller.error |= faulty == "device-error" and within == 2
            time += 0.7 if faulty == "late-reply" else 0


def firmware_update(random: Random, size: int = _PAGES, mixed_up: bool = False) -> Traffic:
    """One controller after another is written, verified and reset. If `mixed_up`, it is verified from another file."""
    image, time = random.randbytes(_PAGE * size), 0.0
    pages = [(start, image[start : start + _PAGE]) for start in range(0, len(image), _PAGE)]
    for turn in count():
        address = _ADDRESSES[turn % len(_ADDRESSES)]
        yield from Controller(address).exchange(time, "D")
        yield from Controller(address).exchange(time + 0.25, "P")
        steps = [(0x00, 0, b""), (0x11, 0, b""), (0x05, 0, b""), *((step, *page) for step in (1, 2) for page in pages)]
        for command, start, data in steps:
            time += 0.45
            target = {"address": address, "command": command, "memory_address": start}
            yield Burst(
                time, atmega.PROG_REQUEST.build(**target, data=data[::-1] if mixed_up and command == 2 else data)
            )
            yield Burst(time + 0.2, atmega.PROG_REPLY.build(**target))
        yield from Controller(address).exchange(time + 1, "C", after=None)
        time += 3


def rate_change(random: Random, after: float = 40) -> Traffic:
    """The PC moves its one controller to 38400 baud, and the listener stays behind."""
    polls, faster = two_lights(random, addresses=[1]), Line(38400)
    yield from takewhile(lambda burst: burst.time < after, polls)
    yield from Controller(1).exchange(after + 0.2, "H", 38)
    yield from through_uart((burst for burst in polls if burst.time > after + 0.5), faster, CONTROLLER_LINE)
