"""Follows the offsets of a dump, which say how many lines a `*` stands for and whether any are missing."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from busmon.errors import BusmonError, Warn
from busmon.files.logs.layout import Layout, Row, side_of
from busmon.files.logs.masking import Line
from busmon.i18n import phrase

MAX_REPEATED = 1 << 28
_OFFSET = re.compile(r"(?<![0-9a-z])(?:0x)?([0-9a-f]{3,16})h?\W*$", re.IGNORECASE)


def offset_of(row: Row, layout: Layout) -> str | None:
    """The number before a row's bytes, or alone in its line."""
    if not row.run:
        found = _OFFSET.match(row.line.masked)
    elif layout.margins.get(side_of(row.run.slot), (0, 0))[0]:
        found = _OFFSET.match(row.run.words[0])
    else:
        found = _OFFSET.search(row.line.masked[: row.run.start][-40:])
    return found[1] if found else None


def is_dump(rows: Sequence[Row], layout: Layout) -> bool:
    placed = [(offset_of(row, layout) or "", len(row.data)) for row in rows if row.data and row.run]
    if not all(offset for offset, _ in placed[:3]):
        return False
    if any(row.line.text.strip() == "*" for row in rows) or (len(placed) == 1 and not int(placed[0][0], 16)):
        return True
    steps = [(one, other, size) for (one, size), (other, _) in pairwise(placed) if one and other.strip("0")]
    whole_lines = sum(
        any((step := _step(one, other, radix)) > 0 and step % size == 0 for radix in (16, 10, 8)) and size > 1
        for one, other, size in steps
    )
    return whole_lines > 0.8 * len(steps)


def dump_width(lines: Sequence[Line]) -> str | None:
    """The second offset, if offsets that rise from zero show a dump, whatever stands after them."""
    starts = [found[1] for line in lines if (found := re.match(r"([0-9a-f]{6,8})(?: |$)", line.text))]
    rising = len(starts) > max(2, len(lines) / 2) and not starts[0].strip("0") and starts == sorted(set(starts))
    return starts[1] if rising and starts[1].lstrip("0") in ("10", "16", "20") else None


def _step(before: str, after: str, radix: int) -> int:
    try:
        return int(after, radix) - int(before, radix)
    except ValueError:
        return -1


class Dump:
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
        # Seven digits are `od`'s octal, unless a step has shown them to be plain hexdump's.
        for radix in [self._radix] if self._radix else [8, 16, 10] if len(offset) == 7 else [16, 10, 8]:
            extra = _step(before, offset, radix) - len(last)
            # The last line is filled up to a whole word, or with blanks.
            padding = 0 if line else -extra % len(last)
            padding *= padding == 1 or last.endswith(b" " * padding)
            lines, rest = divmod(extra + padding, len(last))
            if not rest and (lines > 0 if repeats else lines == 0):
                self._radix = radix if line and extra + len(last) >= 10 else self._radix
                return self._repeat(number, last, lines), padding
        self._warn(
            phrase(
                "line {number}: its offset {offset} does not follow from the lines before; bytes may be missing",
                number=number,
                offset=offset,
            )
        )
        return iter(()), 0

    def learn_radix(self, rows: Sequence[Row], layout: Layout, of_words: bool) -> None:
        """A `*` in the second line comes before any step that would show it."""
        for one, other in pairwise(rows):
            before, after = offset_of(one, layout), offset_of(other, layout)
            if before and after and one.data and other.data and len(one.data) >= 10:
                self._radix = next(
                    (radix for radix in (16, 10, 8) if _step(before, after, radix) == len(one.data)), None
                )
                return
        self._radix = 16 if of_words else None

    def _repeat(self, number: int, line: bytes, count: int) -> Iterator[bytes]:
        self._repeated += count * len(line)
        if self._repeated > MAX_REPEATED:
            raise BusmonError(
                phrase(
                    "line {number}: the '*' lines stand for over {size} MiB; open the binary file instead",
                    number=number,
                    size=MAX_REPEATED >> 20,
                )
            )
        for done in range(0, count, 256):
            yield line * min(256, count - done)
