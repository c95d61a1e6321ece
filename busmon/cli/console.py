"""Standard output and error: encodings, closed pipes, messages and progress."""

import gc
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from busmon.errors import BusmonError, reason
from busmon.i18n import shown
from busmon.model import Record
from busmon.text import printable

if TYPE_CHECKING:
    from busmon.session.feed import Feed

_PROGRESS_AFTER, _PROGRESS_EVERY = 0.3, 0.1
_WINDOWS_CLOSED_PIPE = 22


class ReaderGoneError(Exception):
    """Whoever read our output, `head` for one, has had enough."""


def set_up_streams() -> None:
    """Files and pipes get UTF-8 whatever the code page; nothing that cannot be encoded may end the program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


class _Progress:
    def __init__(self) -> None:
        self._due = 0.0
        self._width = 0

    def start(self) -> None:
        self._due = time.monotonic() + _PROGRESS_AFTER

    def show(self, label: str, share: float | None) -> None:
        if share is not None and time.monotonic() >= self._due and sys.stderr.isatty():
            self._due = time.monotonic() + _PROGRESS_EVERY
            text = f"{label} [{'#' * int(20 * share):<20}] {share:.0%}"
            self._width = len(text)
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{' ' * self._width}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


_progress = _Progress()


@contextmanager
def progress() -> Iterator[_Progress]:
    _progress.start()
    try:
        yield _progress
    finally:
        _progress.clear()


def batches(feed: "Feed") -> Iterator[list[Record]]:
    # Records are made by the million and form no cycles, so the collector's default pace is time wasted.
    gc.set_threshold(50_000)
    with progress() as bar:
        while not feed.done:
            yield feed.poll()
            bar.show("reading", feed.progress)


def say(message: str) -> None:
    with suppress(OSError):  # With the terminal gone there is nobody to tell, and a recording is still to be closed.
        _progress.clear()
        print(f"busmon: {printable(shown(message))}", file=sys.stderr, flush=True)


def write(text: str) -> None:
    if not text:
        return
    try:
        if sys.stdout.isatty():
            _progress.clear()
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Python would try the rest again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError) or error.errno == _WINDOWS_CLOSED_PIPE:
            raise ReaderGoneError from None
        raise BusmonError(f"cannot write the output: {reason(error)}; send it somewhere else") from None


def is_interactive() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()
