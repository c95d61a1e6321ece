"""Writes records as pcapng or as raw bytes."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from busmon.analysis.pairing import Pairing
from busmon.capture import pcapng, upper_pdu
from busmon.capture.info import CaptureInfo
from busmon.errors import BusmonError
from busmon.model import Chunk, Record
from busmon.protocols.frame_type import FrameType
from busmon.version import __version__


def file_header(info: CaptureInfo) -> bytes:
    settings = f"RS-485, {info.line}" if info.line else "RS-485, line settings not known"
    return pcapng.section(info.comment(), f"busmon {__version__}") + pcapng.interface(
        upper_pdu.LINK_TYPE, info.source, settings
    )


def undecided_packet(held: Chunk) -> bytes:
    tags = upper_pdu.tags(upper_pdu.UNDECIDED, "none", held.time is not None, held.line_errors)
    return pcapng.packet(held.time or 0, tags + held.data, "not decoded yet when the recording ended", 0)


class PacketMaker:
    """One packet a record. Directions are the controller's: what it sends is outbound."""

    def __init__(self) -> None:
        self._pairing = Pairing()

    def packet(self, record: Record) -> bytes:
        kind, flags = record.kind, 0
        is_reply = self._pairing.add(record) is not None
        if isinstance(kind, FrameType):
            if is_reply or kind.role == "reply":
                flags = pcapng.INBOUND
            elif kind.counts_at or (kind.role == "request" and not (kind.echoed and record.verdict != "ok")):
                flags = pcapng.OUTBOUND
        if record.verdict == "bad":
            flags |= pcapng.CRC_ERROR
        return pcapng.packet(record.time or 0, upper_pdu.wrap(record), record.summary, flags)


def is_raw_output(path: Path) -> bool:
    """Whether the name asks for raw bytes rather than pcapng."""
    if path.suffix.lower() not in (".bin", ".pcapng", ""):
        raise BusmonError(f"cannot tell the format from the name {path}; end it with .pcapng or .bin")
    return path.suffix.lower() == ".bin"


class Exporter:
    """`info` is asked for late, since a source's own details are known only once it is being read."""

    def __init__(self, file: IO[bytes], raw: bool, info: Callable[[], CaptureInfo]) -> None:
        self._file, self._info, self._raw = file, info, raw
        self._maker = PacketMaker()
        self.count = 0

    def write(self, records: Iterable[Record]) -> None:
        for record in records:
            if not (self.count or self._raw):
                self._file.write(file_header(self._info()))
            self._file.write(record.raw if self._raw else self._maker.packet(record))
            self.count += 1

    def close(self) -> None:
        if not (self.count or self._raw):
            self._file.write(file_header(self._info()))
        if (end_time := self._info().end_time) is not None and not self._raw:
            self._file.write(pcapng.end_of_capture(end_time))
