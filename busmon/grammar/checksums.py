"""Checksum rules as data, so that the Lua dissector and the search for firmware variants can read them too."""

from binascii import crc_hqx
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

Rule = Callable[[bytes], int]


@dataclass(frozen=True)
class Xor:
    """`start` XOR every byte."""

    start: int = 0

    def __call__(self, data: bytes) -> int:
        # Folding one big integer onto itself is several times faster than a loop over the bytes.
        value = int.from_bytes(data)
        for shift in _halves(len(data)):
            value ^= value >> shift
        return (value ^ self.start) & 0xFF

    def start_for(self, data: bytes, result: int) -> int:
        """The start value with which `data` gives `result`."""
        return self(data) ^ result ^ self.start


@cache
def _halves(size: int) -> tuple[int, ...]:
    return tuple(8 << power for power in reversed(range((size - 1).bit_length())))


@dataclass(frozen=True)
class Sum:
    """The bytes' sum modulo 256; with `total`, the byte that brings that sum to `total`."""

    total: int | None = None

    def __call__(self, data: bytes) -> int:
        return (sum(data) if self.total is None else self.total - sum(data)) & 0xFF


@dataclass(frozen=True)
class Crc16:
    """A 16-bit CRC with no final XOR. A reflected CRC takes its polynomial reflected too (0xA001)."""

    polynomial: int
    start: int
    reflected: bool = False

    def __call__(self, data: bytes) -> int:
        if self.polynomial == 0x1021 and not self.reflected:
            return crc_hqx(data, self.start)
        crc, table = self.start, _crc_table(self.polynomial, self.reflected)
        if self.reflected:
            for byte in data:
                crc = (crc >> 8) ^ table[(crc ^ byte) & 0xFF]
        else:
            for byte in data:
                crc = ((crc << 8) & 0xFFFF) ^ table[(crc >> 8) ^ byte]
        return crc

    def start_for(self, data: bytes, result: int) -> int:
        """The start value with which `data` gives `result`: the register, run backwards."""
        crc, polynomial = result, self.polynomial
        for byte in reversed(data):
            for _ in range(8):
                if self.reflected:
                    crc = (crc ^ polynomial) << 1 | 1 if crc & 0x8000 else crc << 1
                else:
                    crc = (crc ^ polynomial) >> 1 | 0x8000 if crc & 1 else crc >> 1
            crc ^= byte if self.reflected else byte << 8
        return crc


# The rules that are data, as against a function of the user's.
KnownRule = Xor | Sum | Crc16


@cache
def _crc_table(polynomial: int, reflected: bool) -> tuple[int, ...]:
    def entry(byte: int) -> int:
        crc = byte if reflected else byte << 8
        for _ in range(8):
            if reflected:
                crc = (crc >> 1) ^ (polynomial if crc & 1 else 0)
            else:
                crc = ((crc << 1) & 0xFFFF) ^ (polynomial if crc & 0x8000 else 0)
        return crc

    return tuple(map(entry, range(256)))
