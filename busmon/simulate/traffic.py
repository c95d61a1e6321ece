"""What every simulated sender yields, and the ways in which a line spoils it."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from busmon import uart
from busmon.model import LineErrors


class Burst(NamedTuple):
    """Bytes sent back to back, `time` seconds into the scenario. A scenario never ends."""

    time: float
    data: bytes
    line_errors: LineErrors = ()


Traffic = Iterator[Burst]


def during(time: float, start: float, length: float, period: float = 60) -> bool:
    """Whether a fault that comes back every `period` is on."""
    return time >= start and (time - start) % period < length


def with_jitter(traffic: Traffic, random: Random) -> Traffic:
    """A USB adapter hands bytes over up to 16 ms late."""
    latest = 0.0
    for burst in traffic:
        latest = max(latest, burst.time + random.uniform(0, 0.016))
        yield burst._replace(time=latest)


def with_noise(traffic: Traffic, random: Random, flips: float = 0, cuts: float = 0, strays: float = 0) -> Traffic:
    """Each figure is the chance for one burst."""
    for burst in traffic:
        data = bytearray(burst.data)
        if random.random() < flips:
            data[random.randrange(len(data))] ^= 1 << random.randrange(8)
        elif random.random() < cuts:
            del data[random.randrange(len(data) // 3, len(data)) :]
        if random.random() < strays:
            data.append(random.choice(b"\x00\xff"))
        yield burst._replace(data=bytes(data))


def through_uart(traffic: Traffic, sender: uart.Line, receiver: uart.Line, swapped: bool = False) -> Traffic:
    for burst in traffic:
        yield Burst(burst.time, *uart.receive(burst.data, sender, receiver, swapped))
