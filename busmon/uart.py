"""A UART, bit by bit: what a receiver makes of a sender's bytes when the wires or the settings are wrong."""

from typing import NamedTuple

from busmon.model import LineErrors


class Line(NamedTuple):
    baud: int
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud}-{self.data_bits}{self.parity}{self.stop_bits}"

    @property
    def byte_seconds(self) -> float:
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud

    def parity_bits(self, byte: int) -> list[int]:
        odd = byte.bit_count() % 2
        return {"N": [], "E": [odd], "O": [1 - odd], "M": [1], "S": [0]}[self.parity]


COUNTDOWN_LINE = Line(115200, 8, "O", 2)
CONTROLLER_LINE = Line(9600)


def transmit(data: bytes, line: Line) -> list[int]:
    """The line's level in each bit time, for bytes sent back to back."""
    bits: list[int] = []
    for byte in data:
        bits += [0, *(byte >> bit & 1 for bit in range(line.data_bits)), *line.parity_bits(byte), *[1] * line.stop_bits]
    return bits


def receive(data: bytes, sender: Line, receiver: Line, swapped: bool = False) -> tuple[bytes, LineErrors]:
    """One burst as the receiver reads it. With A and B `swapped` every level is inverted, the idle one too."""
    idle = int(not swapped)
    return sample([idle, *(bit ^ swapped for bit in transmit(data, sender)), idle], sender, receiver)


def sample(levels: list[int], sender: Line, receiver: Line) -> tuple[bytes, LineErrors]:
    """Like a real UART it starts on a falling edge, samples in the middle of each bit, and checks one stop bit."""
    step = sender.baud / receiver.baud  # one of the receiver's bits, in the sender's
    heard, errors, listening_from = bytearray(), [], 0.0

    def level(edge: int, bit: int) -> int:
        return levels[min(int(edge + (bit + 0.5) * step), len(levels) - 1)]

    for edge in range(1, len(levels)):
        if edge < listening_from or (levels[edge - 1], levels[edge]) != (1, 0):
            continue
        if level(edge, 0):
            listening_from = edge + 0.5 * step  # too short for a start bit
            continue
        byte = sum(level(edge, 1 + bit) << bit for bit in range(receiver.data_bits))
        parity = receiver.parity_bits(byte)
        stop_bit = 1 + receiver.data_bits + len(parity)
        if not level(edge, stop_bit):
            errors.append((len(heard), "framing"))
        elif parity and level(edge, stop_bit - 1) != parity[0]:
            errors.append((len(heard), "parity"))
        heard.append(byte)
        listening_from = edge + (stop_bit + 0.5) * step
    return bytes(heard), tuple(errors)
