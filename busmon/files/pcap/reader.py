"""Reads the pcapng and classic pcap containers, in either byte order. What the packets hold is not its concern."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from busmon.errors import BusmonError
from busmon.files.pcap import pcapng

MAX_BLOCK = 16 << 20
_MAX_INTERFACES = 4096
PCAP_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
BYTE_ORDERS = {pcapng.BYTE_ORDER_MAGIC.to_bytes(4, "little"): "<", pcapng.BYTE_ORDER_MAGIC.to_bytes(4, "big"): ">"}
SECTION_MAGIC = pcapng.SECTION.to_bytes(4)


class Packet(NamedTuple):
    link_type: int
    time: float | None
    data: bytes
    whole: bool


class Interface(NamedTuple):
    link_type: int
    snap_length: int = 0
    ticks_a_second: int = 10**6
    time_offset: int = 0

    def seconds(self, high: int, low: int) -> float:
        ticks = (high << 32 | low) * 10**6
        return ((ticks + self.ticks_a_second // 2) // self.ticks_a_second + self.time_offset * 10**6) / 10**6


class Section(NamedTuple):
    comment: str


class End(NamedTuple):
    """When an interface stopped listening."""

    time: float


class CutShortError(Exception):
    """The file ends inside a block. All that came before it is good."""


Item = Packet | Interface | Section | End


def read_container(file: BinaryIO) -> Iterator[Item]:
    magic = file.read(4)
    if magic == SECTION_MAGIC:
        yield from _read_pcapng(file)
    elif magic in PCAP_MAGICS:
        yield from _read_pcap(file, *PCAP_MAGICS[magic])
    elif magic:
        raise BusmonError("it is not a pcap or pcapng file; leave out --input-format, or name the right one")


def _exactly(file: BinaryIO, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise CutShortError
    return data


def _damaged(position: int, fault: str) -> BusmonError:
    return BusmonError(f"the block at byte {position} {fault}; the file is damaged there, so copy it again")


def _check_length(length: int, position: int) -> None:
    if length > MAX_BLOCK:
        raise _damaged(position, f"claims {length:,} bytes, over the limit of {MAX_BLOCK >> 20} MiB")


def _read_pcap(file: BinaryIO, order: str, ticks_a_second: int) -> Iterator[Item]:
    link_type = struct.unpack(order + "16xI", _exactly(file, 20))[0] & 0xFFFF
    interface = Interface(link_type, 0, ticks_a_second)
    yield interface
    position = 24
    while head := file.read(16):
        if len(head) < 16:
            raise CutShortError
        seconds, ticks, length, original = struct.unpack(order + "4I", head)
        _check_length(length, position)
        time = interface.seconds(0, seconds * ticks_a_second + ticks)
        yield Packet(link_type, time, _exactly(file, length), length >= original)
        position += 16 + length


def _blocks(file: BinaryIO) -> Iterator[tuple[int, bytes, str, int]]:
    """Each block's type, body, byte order and position. The first four bytes have been read."""
    head, position, order = SECTION_MAGIC + file.read(8), 0, "<"
    while head:
        # A file system that lost power may leave zeros where the last blocks were to go.
        if len(head) < 12 or not any(head):
            raise CutShortError
        if head[:4] == SECTION_MAGIC:
            if head[8:] not in BYTE_ORDERS:
                raise _damaged(position, "has no byte-order mark")
            order = BYTE_ORDERS[head[8:]]
        kind, length = struct.unpack_from(order + "II", head)
        _check_length(length, position)
        if length < 12 or length % 4:
            raise _damaged(position, f"claims an impossible length of {length} bytes")
        rest = head[8:] + _exactly(file, length - 12)
        if rest[-4:] != head[4:8]:
            raise _damaged(position, "does not end where it says") if any(rest[-4:]) else CutShortError
        yield kind, rest[:-4], order, position
        position += length
        head = file.read(12)


def _options(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 4 <= len(data):
        code, length = struct.unpack_from(order + "HH", data, at)
        if code == 0:
            return
        yield code, data[at + 4 : at + 4 + length]
        at += 4 + length + -length % 4


def _interface(body: bytes, order: str) -> Interface:
    interface = Interface(*struct.unpack_from(order + "H2xI", body))
    for code, value in _options(body[8:], order):
        if code == pcapng.IF_RESOLUTION and value:
            interface = interface._replace(ticks_a_second=(2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F))
        elif code == pcapng.IF_TIME_OFFSET:
            interface = interface._replace(time_offset=struct.unpack(order + "q", value)[0])
    return interface


def _read_pcapng(file: BinaryIO) -> Iterator[Item]:
    interfaces: list[Interface] = []
    for kind, body, order, position in _blocks(file):
        try:
            if kind in (pcapng.PACKET, pcapng.OLD_PACKET):
                layout = "5I" if kind == pcapng.PACKET else "H2x4I"
                number, high, low, length, original = struct.unpack_from(order + layout, body)
                if 20 + length > len(body):
                    raise _damaged(position, f"claims a packet of {length:,} bytes, more than it holds")
                interface = interfaces[number]
                yield Packet(
                    interface.link_type, interface.seconds(high, low), body[20 : 20 + length], length >= original
                )
            elif kind == pcapng.SIMPLE_PACKET:
                (original,) = struct.unpack_from(order + "I", body)
                data = body[4 : 4 + min(original, interfaces[0].snap_length or original)]
                yield Packet(interfaces[0].link_type, None, data, len(data) >= original)
            elif kind == pcapng.INTERFACE:
                if len(interfaces) == _MAX_INTERFACES:
                    raise _damaged(position, f"goes over the limit of {_MAX_INTERFACES} interfaces")
                interfaces.append(_interface(body, order))
                yield interfaces[-1]
            elif kind == pcapng.SECTION:
                interfaces = []
                comments = (value for code, value in _options(body[16:], order) if code == pcapng.COMMENT)
                yield Section(b"\n".join(comments).decode(errors="replace"))
            elif kind == pcapng.STATISTICS:
                interface = interfaces[struct.unpack_from(order + "I", body)[0]]
                for code, value in _options(body[12:], order):
                    if code == pcapng.END_TIME:
                        yield End(interface.seconds(*struct.unpack(order + "II", value)))
        except struct.error:
            raise _damaged(position, "is too short for its type") from None
        except IndexError:
            raise _damaged(position, "names an interface that was not declared") from None
