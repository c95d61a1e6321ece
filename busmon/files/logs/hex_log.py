"""Reads hex logs, whichever terminal or dump tool saved them."""

import re
from collections.abc import Iterable, Iterator

from busmon.errors import BusmonError, Warn
from busmon.files.logs.hex_line import HexLine, looks_like_data, split_line
from busmon.files.logs.text_lines import Unreadable
from busmon.files.logs.timestamps import LogClock
from busmon.idle import IdleDetector
from busmon.model import Chunk

MAX_REPEATED = 1 << 28
_LONE_OFFSET = re.compile(r"[0-9a-f]{4,16}", re.IGNORECASE)
_RULER = re.compile(
    r"(?:offset\S*)?\s+00 01 02 03 04 05 06 07 +08 09 0a 0b 0c 0d 0e 0f(?:\s+[^\s\d].*|\s*)", re.IGNORECASE
)


class _Dump:
    """Follows the offsets of a dump, which say how many lines a `*` stands for and whether any are missing."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self.offset: str | None = None
        self.repeats = False
        self._line = b""
        self._radix: int | None = None
        self._repeated = 0

    def move_to(self, number: int, offset: str, line: bytes) -> tuple[Iterator[bytes], int]:
        """The bytes that a `*` before this offset stands for, and how many of the last line's were only padding."""
        before, last, repeats = self.offset, self._line, self.repeats
        self.offset, self._line, self.repeats = offset, line, False
        if before is None or not last or not int(offset, 16):
            return iter(()), 0
        # Seven digits are `od`'s octal, unless 16-bit words have already shown them to be plain hexdump's.
        radixes = [self._radix] if self._radix else [8, 16, 10] if len(offset) == 7 else [16, 10, 8]
        for radix in radixes:
            try:
                extra = int(offset, radix) - int(before, radix) - len(last)
            except ValueError:
                continue
            padding = int(not line and extra % len(last) == len(last) - 1 and len(last) > 1)
            lines, rest = divmod(extra + padding, len(last))
            if not rest and (lines > 0 if repeats else lines == 0):
                self._radix = radix if line and extra + len(last) >= 10 else self._radix
                return self._repeat(number, last, lines), padding
        self._warn(f"line {number}: its offset {offset} does not follow from the lines before; bytes may be missing")
        return iter(()), 0

    def words_mean_hex(self) -> None:
        self._radix = self._radix or 16

    def _repeat(self, number: int, line: bytes, count: int) -> Iterator[bytes]:
        self._repeated += count * len(line)
        if self._repeated > MAX_REPEATED:
            raise BusmonError(
                f"line {number}: the '*' lines stand for over {MAX_REPEATED >> 20} MiB; open the binary file instead"
            )
        for done in range(0, count, 256):
            yield line * min(256, count - done)


def hex_chunks(lines: Iterable[tuple[int, str]], warn: Warn) -> Iterator[Chunk]:
    idle, unreadable = IdleDetector(), Unreadable(warn)
    for data, time, new_time in _timed_bytes(lines, unreadable, warn):
        if data:
            yield Chunk(data, time, (), new_time and idle.idle_before(time, len(data)))
    unreadable.close()


def _timed_bytes(
    lines: Iterable[tuple[int, str]], unreadable: Unreadable, warn: Warn
) -> Iterator[tuple[bytes, float | None, bool]]:
    clock, dump = LogClock(warn), _Dump(warn)
    time: float | None = None
    new_time = started = False
    held = b""  # a word dump's last byte, until the closing offset says whether it is padding
    for number, text in lines:
        if not started and _RULER.fullmatch(text):
            continue
        if text.strip() == "*":
            dump.repeats = True
            continue
        if dump.offset and len(text.strip()) == len(dump.offset) and _LONE_OFFSET.fullmatch(text.strip()):
            line = HexLine(None, None, text.strip(), b"", text)
        else:
            line = split_line(text)
        if line.data is None:
            # Words before the first byte are a title or a tool's greeting.
            if started or new_time or looks_like_data(line.text):
                unreadable.report(number, text, "is left out, it is not hex bytes")
            continue
        if line.stamp or line.seconds:
            stamped = clock.stamp(line.stamp, line.socat) if line.stamp else clock.seconds(line.seconds or "")
            if stamped is None:
                warn(f"line {number}: its date is in no calendar; the time before it is used")
            time, new_time = (time, False) if stamped is None else (stamped, True)
        data = line.data
        if line.word_dump and len(data) % 2 == 0:
            data = bytes(data[index ^ 1] for index in range(len(data)))
            dump.words_mean_hex()
        if line.offset:
            repeated, padding = dump.move_to(number, line.offset, data)
            yield b"" if padding else held, time, False
            yield from ((block, time, False) for block in repeated)
            data, held = (data[:-1], data[-1:]) if line.word_dump else (data, b"")
        if data:
            yield data, time, new_time
            started, new_time = True, False
    yield held, time, False
    if dump.repeats:
        warn("the last line is '*' with no offset after it; the repeated bytes are left out")
