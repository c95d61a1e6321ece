"""How a table's cells spell bytes, and which of its columns hold those of the bus."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from busmon.files.logs.columns import runs_on
from busmon.files.logs.escapes import CONTROL_NAMES, uncode, unescape
from busmon.files.logs.frames import Frames
from busmon.files.logs.neighbours import MOST_AFTER, MOST_BEFORE
from busmon.files.logs.shapes import direction
from busmon.files.logs.spellings import ANY_HEX, BITS, CODED, DECIMAL, Spelling
from busmon.files.logs.table_header import Header

_BETWEEN = re.compile(r"""[\s,;:\-<>{}\[\]"']+|(?=\\x|\$)""")
_EXPLAINED = re.compile(r".{0,8}\((0x[0-9a-f]{2})\)", re.IGNORECASE)
_CHARACTER_NAMES = CONTROL_NAMES | {"COMMA": 44, "SPACE": 32}


def _in_hex(cell: str) -> bytes | None:
    try:
        return bytes.fromhex(cell.removeprefix("0x")) or None
    except ValueError:
        # A spreadsheet drops the leading zero of 05; an analyzer may write 'A' (0x41).
        explained = _EXPLAINED.fullmatch(cell)
        words = [explained[1]] if explained else _BETWEEN.split(cell)
        return _joined([ANY_HEX.value(word.zfill(2)) for word in words if word])


def _in_decimal(cell: str) -> bytes | None:
    words = _BETWEEN.split(re.sub(r"^(\d+)(?:\.0+|,00+)$", r"\1", cell)) if cell[0] != "-" else []
    return _joined([DECIMAL.value(word.lstrip("0") or "0" if len(word) == 3 else word) for word in words if word])


def _in_bits(cell: str) -> bytes | None:
    digits = cell.replace(" ", "")
    return BITS.value(digits) if re.fullmatch(BITS.is_byte, digits) else None


def _as_characters(cell: str) -> bytes | None:
    if code := re.fullmatch(r"'(\d{1,3})'", cell):  # an analyzer's way with a byte that has no character
        return DECIMAL.value(code[1])
    if (name := cell.strip("<>[]")) in _CHARACTER_NAMES and name != "FF":
        return bytes([_CHARACTER_NAMES[name]])
    cell = cell[1] if re.fullmatch("'.'", cell) else cell
    if len(cell) == 1 or re.fullmatch(r"[<\[{]\w+[>\]}]|0x\w\w", cell):
        data = uncode(cell.replace("0x", "\\x"))
        return data if data and len(data) == 1 else None
    return unescape(re.sub(r"^b(['\"])(.*)\1$", r"\2", cell)) if "\\" in cell or cell.startswith("b'") else None


def _joined(values: list[bytes | None]) -> bytes | None:
    return None if None in values else b"".join(value for value in values if value) or None


_READERS = ((ANY_HEX, _in_hex), (DECIMAL, _in_decimal), (BITS, _in_bits), (CODED, _as_characters))


class DataColumn(NamedTuple):
    at: int
    spelling: Spelling
    read: Callable[[str], bytes | None]
    values: list[bytes | None]  # one for each row of the sample
    framed: int

    @property
    def filled(self) -> int:
        return sum(map(bool, self.values))


def data_columns(header: Header, rows: Sequence[list[str]], frames: Frames, option: str) -> list[DataColumn]:
    """Each column and spelling that could be the bytes, the likeliest first."""
    found = []
    for at in range(min(len(header.names), 40)):
        column = [row[at] for row in rows]
        if at in (header.time, header.date, *header.errors):
            continue
        for spelling, read in _READERS:
            if option not in ("", spelling.option):
                continue
            values = [read(cell) if cell else None for cell in column]
            # Words that come again and again, such as "Start bit", are the tool's own.
            unread = Counter(cell for cell, value in zip(column, values, strict=True) if cell.strip() and not value)
            failed = sum(count for cell, count in unread.items() if count < 3 or not re.search("[g-z]{2}", cell))
            if any(values) and failed <= max(at in header.data, 0.2 * len(column)):
                found.append(DataColumn(at, spelling, read, values, frames.bytes_in(values[:400])))

    def merit(each: DataColumn) -> tuple[int, ...]:
        named = len(header.data) - header.data.index(each.at) if each.at in header.data else 0
        asked = each.spelling is DECIMAL and "dec" in header.names[each.at].replace("decoded", "")
        return each.framed, named, _is_evident(each, rows), each.filled, asked, each.spelling is BITS

    return [
        each
        for each in sorted(found, key=merit, reverse=True)
        if each.framed or each.at in header.data or _is_evident(each, rows)
    ]


def _is_evident(column: DataColumn, rows: Sequence[list[str]]) -> bool:
    written = [row[column.at] for row, value in zip(rows, column.values, strict=True) if value]
    if column.spelling is not ANY_HEX or len(set(written)) < 2 or runs_on(written):
        return False
    return sum(bool(re.search(r"0x|\d[a-f]|[a-f]\d", cell, re.IGNORECASE)) for cell in written) >= len(written) / 20


def is_spread(found: Sequence[DataColumn]) -> bool:
    """Whether three columns or more hold one byte each, side by side, and differ."""
    alike = [each for each in found if each.spelling is found[0].spelling]
    single = {tuple(each.values) for each in alike if all(len(value or b"") < 2 for value in each.values)}
    return len(single) > 2 and not found[0].framed


def with_neighbours(best: DataColumn, rows: Sequence[list[str]], frames: Frames) -> list[DataColumn]:
    """A table may have a column for each part of a frame. Empty unless those leave fewer bytes outside frames."""
    near = {
        at: best._replace(at=at, values=[best.read(row[at]) if row[at] else None for row in rows[:400]])
        for at in range(max(0, best.at - MOST_BEFORE), min(len(rows[0]), best.at + MOST_AFTER + 1))
    }

    def misfit(columns: list[DataColumn]) -> tuple[int, int]:
        by_row = zip(*(each.values for each in columns), strict=True)
        return frames.misfit(b"".join(value for row in by_row for value in row if value))

    spans = (range(first, last + 1) for first in reversed(near) for last in near if first <= best.at <= last)
    chosen = min(([near[at] for at in span] for span in spans), key=misfit)
    return chosen if len(chosen) > 1 else []


def with_partners(best: DataColumn, found: Sequence[DataColumn], header: Header) -> list[DataColumn]:
    """A table may have a column for each direction."""
    chosen = {best.at: best}
    for other in found:
        pairs = list(zip(best.values, other.values, strict=True))
        ways = [direction(header.names[each.at]) for each in (best, other)]
        apart = not any(one and two for one, two in pairs)
        if other.spelling is best.spelling and (apart or (all(ways) and ways[0] != ways[1])):
            chosen.setdefault(other.at, other)
    return [chosen[at] for at in sorted(chosen)]
