"""Notices where a tool wrote down fewer bytes than it saw, or a reading takes fewer than were written."""

import re
from collections.abc import Sequence

from busmon.files.logs.candidate import Reading
from busmon.files.logs.layout import Row
from busmon.files.logs.masking import Line

_ELLIPSIS = re.compile(r"""[\])"']?,? ?[\[(<]?(?:\.\.\.|…)(?:$|[ ,)\]>])|.{0,30}\b(?:truncated|more bytes)""", re.I)
_LENGTH = re.compile(r"\b(?:len|length)\W{1,2}(\d{1,5})\b|\b(\d{1,5}) bytes\b", re.IGNORECASE)


def ends_in_ellipsis(row: Row) -> bool:
    return bool(row.run and row.run.tail and len(row.data or b"") > 3 and _ELLIPSIS.match(row.run.tail))


def _stated_lengths(row: Row) -> list[int]:
    around = f"{row.line.masked[: row.run.start]} {row.run.tail}" if row.run else ""
    return [int(named or counted) for named, counted in _LENGTH.findall(around)]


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
