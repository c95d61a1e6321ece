"""Reads the pcapng and classic pcap containers, in either byte order. What the packets hold is not its concern."""

import struct
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from typing import NamedTuple, TypeVar

from busmon.errors import BusmonError
from busmon.files.pcap import pcapng
from busmon.files.pcap.blocks import SECTION_MAGIC, Blocks, CutShortError, check_length, damaged, options
from busmon.i18n import phrase

_MAX_INTERFACES = 4096
# The byte order, the ticks in a second, and the size of a packet's head.
PCAP_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6, 16),
    b"\xa1\xb2\xc3\xd4": (">", 10**6, 16),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9, 16),
    b"\xa1\xb2\x3c\x4d": (">", 10**9, 16),
    # Wireshark saves these as "Modified tcpdump".
    b"\x34\xcd\xb2\xa1": ("<", 10**6, 24),
    b"\xa1\xb2\xcd\x34": (">", 10**6, 24),
}


class Packet(NamedTuple):
    interface: int
    time: float | None
    data: bytes
    whole: bool
    comments: tuple[bytes, ...] = ()


class Interface(NamedTuple):
    link_type: int
    snap_length: int = 0
    ticks_a_second: int = 10**6
    time_offset: int = 0

    def seconds(self, high: int, low: int) -> float:
        ticks = (high << 32 | low) * 10**6
        return ((ticks + self.ticks_a_second // 2) // self.ticks_a_second + self.time_offset * 10**6) / 10**6


class Section(NamedTuple):
    comments: tuple[bytes, ...]
    application: bytes


class Statistics(NamedTuple):
    interface: int
    time: float
    start: float | None
    end: float | None


Part = Packet | Interface | Section | Statistics
Taken = TypeVar("Taken")


def read_container(
    file: BufferedIOBase, skim: Callable[[Blocks], Taken | None] | None = None
) -> Iterator[Part | Taken]:
    """`skim` is asked before each pcapng block, and may take blocks for itself."""
    magic = file.read(4)
    if magic == SECTION_MAGIC:
        yield from _read_pcapng(Blocks(file, magic), skim)
    elif magic in PCAP_MAGICS:
        yield from _read_pcap(file, *PCAP_MAGICS[magic])
    elif magic:
        raise BusmonError(phrase("it is not a pcap or pcapng file; leave out --input-format, or name the right one"))


def _exactly(file: BufferedIOBase, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise CutShortError
    return data


def _read_pcap(file: BufferedIOBase, order: str, ticks_a_second: int, head_size: int) -> Iterator[Part]:
    interface = Interface(struct.unpack(order + "16xI", _exactly(file, 20))[0] & 0xFFFF, 0, ticks_a_second)
    yield interface
    position = 24
    while head := file.read(head_size):
        if len(head) < head_size:
            raise CutShortError
        seconds, ticks, length, original = struct.unpack_from(order + "4I", head)
        check_length(length, position)
        time = interface.seconds(0, seconds * ticks_a_second + ticks)
        yield Packet(0, time, _exactly(file, length), length >= original)
        position += head_size + length


def _read_pcapng(blocks: Blocks, skim: Callable[[Blocks], Taken | None] | None) -> Iterator[Part | Taken]:
    interfaces: list[Interface] = []
    while blocks.has_more():
        if skim and (taken := skim(blocks)):
            yield taken
            continue
        position = blocks.position
        kind, body = blocks.take()
        try:
            part = _part(kind, body, blocks.order, interfaces, position)
        except struct.error:
            raise damaged(position, phrase("a block is too short for its type")) from None
        except IndexError:
            raise damaged(position, phrase("a block names an interface that was not declared")) from None
        if part is not None:
            yield part


def _part(kind: int, body: bytes, order: str, interfaces: list[Interface], position: int) -> Part | None:
    if kind in (pcapng.PACKET, pcapng.OLD_PACKET):
        layout = "5I" if kind == pcapng.PACKET else "H2x4I"
        number, high, low, length, original = struct.unpack_from(order + layout, body)
        end = 20 + length
        if end > len(body):
            raise damaged(position, phrase("a packet claims to be longer than its block"))
        time = interfaces[number].seconds(high, low)
        return Packet(number, time, body[20:end], length >= original, _comments(body[end + -end % 4 :], order))
    if kind == pcapng.SIMPLE_PACKET:
        (original,) = struct.unpack_from(order + "I", body)
        data = body[4 : 4 + min(original, interfaces[0].snap_length or original)]
        return Packet(0, None, data, len(data) >= original)
    if kind == pcapng.INTERFACE:
        if len(interfaces) == _MAX_INTERFACES:
            raise damaged(position, phrase("the number of interfaces goes over {limit}", limit=_MAX_INTERFACES))
        interfaces.append(_interface(body, order))
        return interfaces[-1]
    if kind == pcapng.SECTION:
        interfaces.clear()
        return Section(_comments(body[16:], order), dict(options(body[16:], order)).get(pcapng.APPLICATION, b""))
    return _statistics(body, order, interfaces) if kind == pcapng.STATISTICS else None


def _comments(data: bytes, order: str) -> tuple[bytes, ...]:
    return tuple([value for code, value in options(data, order) if code == pcapng.COMMENT]) if data else ()


def _interface(body: bytes, order: str) -> Interface:
    interface = Interface(*struct.unpack_from(order + "H2xI", body))
    for code, value in options(body[8:], order):
        if code == pcapng.IF_RESOLUTION and value:
            interface = interface._replace(ticks_a_second=(2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F))
        elif code == pcapng.IF_TIME_OFFSET:
            interface = interface._replace(time_offset=struct.unpack(order + "q", value)[0])
    return interface


def _statistics(body: bytes, order: str, interfaces: list[Interface]) -> Statistics:
    number, high, low = struct.unpack_from(order + "3I", body)
    seconds = interfaces[number].seconds
    times = {
        code: seconds(*struct.unpack(order + "II", value))
        for code, value in options(body[12:], order)
        if code in (pcapng.START_TIME, pcapng.END_TIME)
    }
    return Statistics(number, seconds(high, low), times.get(pcapng.START_TIME), times.get(pcapng.END_TIME))
