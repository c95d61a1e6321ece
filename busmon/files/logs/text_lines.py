"""The one place where a text file's bytes become lines: encoding, line ends and very long lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from busmon.errors import Warn
from busmon.text import plural, printable

MAX_LINE = 1 << 16
_MAX_REPORTED = 100
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]{0,32}[A-Za-z]")
# What editors and word processors put in place of plain characters.
_PLAIN = {
    ord(char): plain
    for chars, plain in (
        ("\ufeff\u200b\u200e\u200f", ""),
        ("\xa0\u2009\u202f", " "),
        ("‐‑–—−", "-"),
        ("‘’", "'"),
        ("“”", '"'),
    )
    for char in chars
}
_LAST_TOKEN = re.compile(r"[^\s,;]{0,16}\Z")


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of Latin and Cyrillic text is 00 or 04.
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if len(head) >= 4 and high_bytes.count(0) > 0.5 * len(high_bytes) and not high_bytes.strip(b"\0\4\x20\x21"):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Only titles and comments depend on the code page, and they carry no data.
        return "cp1251"
    return "utf-8"


def tidy(line: str) -> str:
    if "\x1b" in line:
        line = _TERMINAL_CODE.sub("", line)
    return (line if line.isascii() else line.translate(_PLAIN)).replace("\x1a", "")


def numbered_lines(file: BinaryIO, encoding: str) -> Iterator[tuple[int, str]]:
    """Lines with their numbers. One over MAX_LINE comes in pieces, cut between bytes, under the same number."""
    text = io.TextIOWrapper(file, encoding, errors="replace")
    number, rest = 1, ""
    try:
        while line := rest + text.readline(MAX_LINE):
            ended, line, rest = line.endswith("\n") or len(line) < MAX_LINE, tidy(line).replace("\0", ""), ""
            if not ended:
                last = _LAST_TOKEN.search(line, max(0, len(line) - 17))
                unbroken = not last or len(last[0]) >= 16
                keep = len(line.split()[-1]) % 2 if unbroken else len(last[0]) if last else 0
                line, rest = line[: len(line) - keep], line[len(line) - keep :]
            yield number, line.rstrip("\n")
            number += ended
    finally:
        if not file.closed:
            text.detach()


class Unreadable:
    """Reports the lines that were left out: the first ones by number, then how many more."""

    def __init__(self, warn: Warn) -> None:
        self._warn, self.count = warn, 0

    def report(self, number: int, line: str, why: str) -> None:
        self.count += 1
        if self.count <= _MAX_REPORTED:
            self._warn(f'line {number} {why}: "{printable(line.strip()[:60])}"')

    def close(self) -> None:
        if self.count > _MAX_REPORTED:
            self._warn(f"{plural(self.count - _MAX_REPORTED, 'more line')} could not be read either")
