"""One or more capture files, in any format, as one stream of chunks."""

import io
import os
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from busmon.errors import BusmonError, Warn, reason
from busmon.files import detect
from busmon.files.info import CaptureInfo
from busmon.files.logs.csv_log import csv_chunks
from busmon.files.logs.hex_log import hex_chunks
from busmon.files.logs.text_lines import encoding_of, numbered_lines
from busmon.files.paths import open_input
from busmon.files.pcap.source import pcap_chunks
from busmon.model import Chunk

STDIN = Path("-")
_READ_SIZE = 4096


class _Rewound(io.RawIOBase):
    """A stream with the bytes that were read to tell its format put back. A pipe cannot seek."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = head, rest
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data, self._head = self._head[: len(buffer)], self._head[len(buffer) :]
        data = data or self._rest.read1(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _read_head(file: Any) -> bytes:
    """Enough to tell the format. Binary data shows at once, so a live pipe is not kept waiting."""
    head = b""
    while len(head) < detect.HEAD_SIZE and (more := file.read1(detect.HEAD_SIZE - len(head))):
        head += more
        if len(head) >= 12 and (detect.is_container(head) or detect.text_sample(head) is None):
            break
    return head


class CaptureFiles:
    """Reading stops at a fault in a file and keeps it in `error`, so that all before it can still be used."""

    def __init__(self, paths: Sequence[Path], warn: Warn, input_format: str | None = None) -> None:
        if input_format not in (None, *detect.FORMATS):
            raise BusmonError(f"no input format is named '{input_format}'; choose from {', '.join(detect.FORMATS)}")
        self.paths, self._warn, self._format = paths, warn, input_format
        self.info = CaptureInfo(source=_name(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else ""))
        self.error: BusmonError | None = None
        self._size = self._done = 0
        self._current: _Rewound | None = None
        for path in paths:
            if path != STDIN and not (os.path.exists(path) and path.is_fifo()):
                with open_input(path) as file:
                    self._size += os.fstat(file.fileno()).st_size

    @property
    def progress(self) -> float | None:
        """The share that has been read; None for a pipe."""
        position = self._done + (self._current.tell() if self._current else 0)
        return min(1.0, position / self._size) if self._size else None

    def chunks(self, replay_for: Collection[str] | None) -> Iterator[Chunk]:
        """`replay_for` names the families being decoded: records saved under the same ones are kept as they are."""
        for path in self.paths:
            name = "standard input" if path == STDIN else str(path)
            try:
                if path == STDIN:
                    yield from self._read(sys.stdin.buffer, name, replay_for)
                else:
                    with open_input(path) as file:
                        yield from self._read(file, name, replay_for)
            except BusmonError as error:
                self.error = BusmonError(f"cannot read {name}: {error}")
                return
            except (OSError, UnicodeError) as error:
                self.error = BusmonError(f"cannot read {name}: {reason(error)}; copy the file and try again")
                return

    def _read(self, file: BinaryIO, name: str, replay_for: Collection[str] | None) -> Iterator[Chunk]:
        def warn(message: str) -> None:
            self._warn(f"{name}: {message}")

        head = _read_head(file)
        if not head:
            self._warn(f"{name} is empty")
            return
        self._done += self._current.tell() if self._current else 0
        self._current = _Rewound(head, file)
        stream = io.BufferedReader(self._current, 1 << 16)
        form = self._format or detect.detect_format(head, name)
        if form == "raw":
            if not self._format and not name.lower().endswith(".bin") and detect.text_sample(head):
                warn("this is text but no hex log or table of bytes, so its characters are read as the bytes")
            while data := stream.read1(_READ_SIZE):
                yield Chunk(data)
                if len(data) < _READ_SIZE:
                    yield Chunk(b"")
            return
        lines = numbered_lines(stream, encoding_of(head))
        if form == "csv":
            columns, chunks = csv_chunks(lines, warn)
            self.info.sees_line_errors |= bool(columns.errors)
        else:
            chunks = hex_chunks(lines, warn) if form == "hex" else pcap_chunks(stream, self.info, replay_for, warn)
        first = next(chunks, None)
        if first:
            yield first
            yield from chunks
        elif form == "hex" and detect.text_sample(head) != []:
            raise BusmonError("no line of it holds hex bytes; leave out --input-format, or name the right one")
        else:
            self._warn(f"{name} is empty: it holds no bus bytes")


def _name(path: Path) -> str:
    return "standard input" if path == STDIN else path.name
