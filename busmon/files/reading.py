"""One or more capture files, in any format, as one stream of chunks."""

import io
import os
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from busmon.errors import BusmonError, Warn, reason
from busmon.files import detect
from busmon.files.containers import is_container
from busmon.files.info import CaptureInfo
from busmon.files.logs.entry import log_chunks
from busmon.files.paths import open_input
from busmon.files.pcap.source import pcap_chunks
from busmon.grammar.frame_type import Family
from busmon.i18n import phrase
from busmon.model import Chunk
from busmon.protocols import registry

STDIN = Path("-")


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
        if len(head) >= 12 and (is_container(head) or detect.text_sample(head) is None):
            break
    return head


class CaptureFiles:
    """Reading stops at a fault in a file and keeps it in `error`, so that all before it can still be used."""

    def __init__(
        self,
        paths: Sequence[Path],
        warn: Warn,
        input_format: str | None = None,
        families: Sequence[Family] = registry.DEFAULT,
    ) -> None:
        if input_format not in (None, *detect.FORMATS):
            raise BusmonError(f"no input format is named '{input_format}'; choose from {', '.join(detect.FORMATS)}")
        self.paths, self._say, self._format, self._families = paths, warn, input_format, families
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

    def _warn(self, message: str) -> None:
        self.info.warnings.append(message)
        self._say(message)

    def _read(self, file: BinaryIO, name: str, replay_for: Collection[str] | None) -> Iterator[Chunk]:
        def warn(message: str) -> None:
            self._warn(phrase("{name}: {message}", name=name, message=message))

        head = _read_head(file)
        if not head:
            self._warn(f"{name} is empty")
            return
        self._done += self._current.tell() if self._current else 0
        self._current = _Rewound(head, file)
        stream = io.BufferedReader(self._current, 1 << 16)
        if self._format in ("pcap", "pcapng") or (not self._format and is_container(head)):
            chunks = pcap_chunks(stream, self.info, replay_for, warn)
        else:
            chunks = log_chunks(stream, head, name, self._format, self._families, self.info, warn)
        first = next(chunks, None)
        if first:
            yield first
            yield from chunks
        else:
            self._warn(f"{name} is empty: it holds no bus bytes")


def _name(path: Path) -> str:
    return "standard input" if path == STDIN else path.name
