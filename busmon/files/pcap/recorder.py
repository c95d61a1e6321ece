"""Records a live capture so that it survives a killed process, a dead battery and a full disk."""

import errno
import glob
import os
import re
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from busmon.errors import BusmonError, Warn, reason
from busmon.files.folders import recordings_folder
from busmon.files.info import CaptureInfo
from busmon.files.paths import cannot_write, check_output
from busmon.files.pcap import pcapng
from busmon.files.pcap.writer import PacketMaker, file_header, undecided_packet
from busmon.model import Chunk, Event, Record

_SYNC_SECONDS, _RETRY_SECONDS = 0.5, 5.0
_SIZE = re.compile(r"(\d{1,12}(?:\.\d{1,6})?) ?([kmg]?)(?:i?b)?", re.ASCII | re.IGNORECASE)
_MIN_SIZE = 1024
_CLOSING_SIZE = len(pcapng.end_of_capture(0))
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class RecordingPlan(NamedTuple):
    path: Path | None = None  # None for a dated file in the user's data folder
    force: bool = False
    rotate: int | None = None
    keep: int | None = None

    def check(self) -> None:
        """Refuse now what would otherwise fail hours into the night."""
        if self.path:
            numbered = f"{glob.escape(self.path.stem)}-{'[0-9]' * 5}{glob.escape(self.path.suffix)}"
            check_output(self.path, self.force or bool(self.rotate))
            for path in self.path.parent.glob(numbered) if self.rotate else ():
                check_output(path, self.force)


def parse_size(text: str) -> int:
    match = _SIZE.fullmatch(text.strip())
    size = int(float(match[1]) * 1024 ** " kmg".index(match[2].lower() or " ")) if match else 0
    if size < _MIN_SIZE:
        raise BusmonError(f"cannot use --rotate '{text}'; give a size of at least 1k, such as 500k, 20M or 1G")
    return size


def _dated_path() -> Path:
    folder, stem = recordings_folder(), datetime.now().strftime("busmon-%Y-%m-%d-%H%M%S")
    # Another busmon, on another port, may have started in the same second.
    taken = any(folder.glob(f"{stem}*"))
    return folder / (f"{stem}-p{os.getpid()}.pcapng" if taken else f"{stem}.pcapng")


class Recorder:
    def __init__(self, plan: RecordingPlan, info: CaptureInfo, warn: Warn) -> None:
        self._plan, self._info, self._warn = plan, info, warn
        self._base = self.path = plan.path or _dated_path()
        self.fault: str | None = None
        self._maker = PacketMaker()
        self._file: FileIO | None = None
        self._made: deque[Path] = deque()
        self._number = 0
        self._size = 0  # of the blocks that are there to stay
        self._packets = 0
        self._held = b""
        self._unsynced = False
        self._synced_at = self._failed_at = 0.0
        self._syncer = ThreadPoolExecutor(1, "busmon-sync")
        self._sync: Future[None] | None = None
        try:
            if not plan.path:
                self._base.parent.mkdir(parents=True, exist_ok=True)
            self._open_next()
        except OSError as error:
            if plan.path and not self._file and error.errno not in _DISK_FULL:
                raise cannot_write(self.path, error) from None
            self._fail(error, datetime.now().timestamp())

    def write(self, records: list[Record], held: Chunk | None, now: float) -> None:
        """`held` is written after the records and taken back by the next call, so no byte waits on the decoder."""
        if self.fault and not (records and now - self._failed_at > _RETRY_SECONDS):
            return
        try:
            if self.fault:
                gap = Event("gap", f"not recorded for a while: {self.fault}")
                records = [gap.record_at(records[0].offset, records[0].time), *records]
            if records or (held.data if held else b"") != self._held:
                self._store(records, held)
            if self.fault:
                self.fault = None
                self._warn(f"recording to {self.path} again")
            self._sync_soon(now)
        except OSError as error:
            self._fail(error, now)

    def close(self, now: float) -> None:
        with suppress(OSError):
            if not self.fault:
                self._append(pcapng.end_of_capture(now))
        self._close_file()
        self._syncer.shutdown()

    def _store(self, records: list[Record], held: Chunk | None) -> None:
        self._cut_back()
        for record in records:
            packet, limit = self._maker.packet(record), self._plan.rotate
            if not self._file or (limit and self._packets and self._size + len(packet) + _CLOSING_SIZE > limit):
                self._open_next()
            self._append(packet)
            self._packets += 1
        if held and self._file and self._file.seekable():
            self._held = held.data
            self._write_all(undecided_packet(held))

    def _open_next(self) -> None:
        self._close_file()
        if self._plan.rotate:
            self.path = self._base.with_stem(f"{self._base.stem}-{self._number + 1:05}")
        is_stream = self.path.exists() and not self.path.is_file()
        self._file = FileIO(self.path, "w" if self._plan.force or is_stream else "x")
        self._number, self._size, self._packets = self._number + 1, 0, 0
        self._made.append(self.path)
        if self._plan.keep and len(self._made) > self._plan.keep:
            with suppress(OSError):  # On Windows a file that is open in a viewer cannot be deleted.
                self._made.popleft().unlink()
        self._append(b"")

    def _append(self, block: bytes) -> None:
        block = block if self._size else file_header(self._info) + block
        self._write_all(block)
        self._size += len(block)

    def _write_all(self, data: bytes) -> None:
        assert self._file
        while data:
            data = data[self._file.write(data) :]
        self._unsynced = True

    def _cut_back(self) -> None:
        if self._file and (self._held or self.fault) and self.path.is_file():
            self._file.truncate(self._size)
            self._file.seek(self._size)
        self._held = b""

    def _sync_soon(self, now: float) -> None:
        """On another thread, since a slow disk must not delay the frames."""
        due = self._unsynced and abs(now - self._synced_at) >= _SYNC_SECONDS
        if due and self._file and (not self._sync or self._sync.done()):
            self._unsynced, self._synced_at = False, now
            self._sync = self._syncer.submit(_sync_and_close, os.dup(self._file.fileno()))

    def _close_file(self) -> None:
        if self._file:
            with suppress(OSError):
                self._syncer.submit(_sync_and_close, os.dup(self._file.fileno()))
                self._file.close()
            self._file = None

    def _fail(self, error: OSError, now: float) -> None:
        if not self.fault:
            self._warn(f"NOT RECORDING to {self.path}: {reason(error)}; free some disk space. Viewing goes on")
        self.fault, self._failed_at = reason(error), now
        with suppress(OSError):
            self._cut_back()


def _sync_and_close(descriptor: int) -> None:
    with suppress(OSError):  # A pipe cannot sync, and a full disk is reported by the next write.
        os.fsync(descriptor)
    os.close(descriptor)
