"""Notices where a tool wrote down fewer bytes than it saw, or a reading takes fewer than were written."""

import re
from collections.abc import Sequence

from busmon.files.logs.candidate import Reading
from busmon.files.logs.layout import Row
from busmon.files.logs.masking import INDENT, Line

_ELLIPSIS = re.compile(r"""[\])"']?,? ?[\[(<]?(?:\.\.\.|…)(?:$|[ ,)\]>])|.{0,30}\b(?:truncated|more bytes)""", re.I)
_HEX_DIGITS = re.compile(r"\b(?:0x)?[0-9a-f]{6,}(?: [0-9a-f]{2,})*\b", re.IGNORECASE)
_HEX_LETTER = re.compile(r"\d[a-f]|[a-f]\d|ff", re.IGNORECASE)
_LENGTH = re.compile(
    r"\b(?:len|length)\W{1,2}(\d{1,5})\b|(?<!expecting )(?<!expected )\b(\d{1,5}) bytes\b", re.IGNORECASE
)


def ends_in_ellipsis(row: Row) -> bool:
    return bool(row.run and row.run.tail and len(row.data or b"") > 3 and _ELLIPSIS.match(row.run.tail))


def _stated_lengths(row: Row) -> list[int]:
    around = f"{row.line.masked[: row.run.start]} {row.run.tail}" if row.run else ""
    return [int(named or counted) for named, counted in _LENGTH.findall(around)]


def states_lengths(rows: Sequence[Row]) -> bool:
    """Whether the lines say how many bytes they hold."""
    return sum(len(row.data or b"") in _stated_lengths(row) for row in rows) >= 0.8 * len(rows)


def belies_its_length(row: Row) -> bool:
    stated = _stated_lengths(row)
    return bool(stated) and len(row.data or b"") not in stated and not row.line.goes_on


def first_cut_short(rows: Sequence[Row]) -> Line | None:
    data_rows = [row for row in rows if row.data]
    widest = max(len(row.data or b"") for row in data_rows)
    for row, following in zip(data_rows, [*data_rows[1:], None], strict=True):
        stated = min(_stated_lengths(row), default=0)
        # A length that the next lines make up is no omission, and a tool cuts only its longest lines.
        if ends_in_ellipsis(row) or (stated > len(row.data or b"") == widest and following and following.opens):
            return row.line
    return None


def first_half_read(reading: Reading) -> Line | None:
    """Where bytes carry a sign of their own, nearly all that have it must have been read."""
    if not reading.layout.notation.spelling.marked:
        return None
    taken = {(row.line.number, row.run.start) for row in reading.rows if row.data and row.run}
    left = [
        (line, run)
        for line, runs in reading.scanned
        for run in runs
        if (line.number, run.start) not in taken and reading.layout.notation.proves(run.words[0])
    ]
    many = sum(len(run.words) for _, run in left) > reading.size / 10
    return left[0][0] if many and 2 * reading.framed < reading.size else None


def first_with_more(reading: Reading) -> Line | None:
    """The fields beside the bytes are few, as many in each line, and shorter than they. Else bytes are among them."""
    notation, taken = reading.layout.notation, {(row.line.number, row.run.start) for row in reading.rows if row.run}
    lines = {row.line.number for row in reading.kept}
    spare = [
        (
            [
                word
                for run in runs
                if (line.number, run.start) not in taken
                for word in run.words
                if notation.fits(word)
            ],
            line,
        )
        for line, runs in reading.scanned
        if line.number in lines and not line.continues
    ]
    usual = min(
        len(words) for words, line in spare if words or not line.masked.startswith(INDENT) or line is spare[0][1]
    )
    if 2 * reading.framed < reading.size:
        usual = min(usual, 1)
    crowded = [line for words, line in spare if len(words) > usual + 4]
    if not reading.framed:
        crowded += [line for words, line in spare if sum(bool(_HEX_LETTER.search(word)) for word in words) > 1]
    if notation.spelling.is_byte and len(crowded) > len(spare) / 10 and reading.framed < reading.size:
        return crowded[0]
    longer = [row.line for row in reading.kept if row.run and _longest_hex(row) > row.run.end - row.run.start]
    return longer[0] if 2 * len(longer) > len(reading.kept) and not reading.frames.has_checksum(reading.data) else None


def _longest_hex(row: Row) -> int:
    found = _HEX_DIGITS.findall(row.run.tail) if row.run else []
    return max(map(len, found), default=0)
