"""Reads tables of bytes, as logic analyzers export them and as spreadsheets save them again."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from busmon.errors import BusmonError, Warn
from busmon.files.logs.hex_line import split_line
from busmon.files.logs.text_lines import Unreadable
from busmon.files.logs.timestamps import STAMP, LogClock
from busmon.files.pcap.upper_pdu import LINE_ERROR
from busmon.idle import ExactIdleDetector, IdleDetector
from busmon.model import Chunk, LineErrors

_HEADER_WITHIN, _SAMPLE_ROWS = 50, 2000
_DATA_NAMES = ("raw", "data", "value", "byte", "bytes", "hex", "payload", "rx", "decoded")
_TIME_NAME = re.compile(r"(?:start[ _]?)?time(?:[ _]?stamp)?(?![a-z])|seconds|t$")
_UNIT = re.compile(r"[\[( _](ms|us|µs|μs|ns)\b")
_SCALES = {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_NO_ERROR = ("", "0", "false", "no", "none", "ok", "-", "n/a", "na", "null")
_DECIMAL = re.compile(r"(\d{1,3})(?:[.,]0+)?", re.ASCII)


class Columns(NamedTuple):
    delimiter: str
    names: list[str]
    data: int
    time: int | None
    scale: float
    errors: dict[int, str]


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def find_header(lines: Sequence[str]) -> tuple[int, Columns] | None:
    """The header's index among the first lines, and what its columns hold."""
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in ",;\t|":
            names = [cell.lower() for cell in _cells(line, delimiter)]
            stems = [re.split(r"[\s\[(_]", name)[0] for name in names]
            data = next((stems.index(name) for name in _DATA_NAMES if name in stems), None)
            time = next((at for at, name in enumerate(names) if _TIME_NAME.match(name)), None)
            errors = {at: _cause(name) for at, name in enumerate(names) if re.search("error|parity|framing", name)}
            if data is not None and data not in errors and (time is not None or errors):
                unit = _UNIT.search(names[time]) if time is not None else None
                return index, Columns(delimiter, names, data, time, _SCALES[unit[1]] if unit else 1, errors)
    return None


def _cause(text: str) -> str:
    return "parity" if "parity" in text else "framing" if "fram" in text else "line"


def csv_chunks(lines: Iterable[tuple[int, str]], warn: Warn) -> tuple[Columns, Iterator[Chunk]]:
    lines = (line for line in lines if line[1].strip(' \t,;"'))
    first = list(islice(lines, _SAMPLE_ROWS))
    header = find_header([text for _, text in first])
    if not header:
        raise BusmonError("no header row names a time and a value or data column; add one, or try --input-format hex")
    index, columns = header
    rows = first[index + 1 :]
    sample = [cell for _, text in rows for cell in _cells(text, columns.delimiter)[columns.data : columns.data + 1]]
    return columns, _rows(chain(rows, lines), columns, sample, warn)


def _is_decimal(sample: list[str], name: str, warn: Warn) -> bool:
    """Whether bare numbers are decimal, judged from the whole column, since one cell cannot tell."""
    numbers = [cell for cell in sample if _DECIMAL.fullmatch(cell)]
    in_hex = [cell for cell in sample if re.match(r"0x|[0-9a-f]{2}( |$)", cell, re.I) and not cell.isdigit()]
    if re.search("hex|raw", name) or not numbers or 20 * len(in_hex) > len(numbers):
        return False
    if "dec" in name or any(len(cell) > 2 for cell in numbers):
        return True
    warn(f"the column '{name}' may be hex or decimal, and is taken as hex; if it is decimal, name it '{name} (dec)'")
    return False


def _bytes(cell: str, decimal: bool) -> bytes | None:
    if decimal:
        match = _DECIMAL.fullmatch(cell)
        return bytes([int(match[1])]) if match and int(match[1]) < 256 else None
    # A spreadsheet drops the leading zero of 05; an analyzer may write 'A' (0x41).
    explained = re.fullmatch(r".{0,8}\((0x[0-9a-f]{2})\)", cell, re.IGNORECASE)
    line = split_line(explained[1] if explained else cell.zfill(2))
    return None if line.stamp or line.seconds or line.offset else line.data or None


def _rows(rows: Iterable[tuple[int, str]], columns: Columns, sample: list[str], warn: Warn) -> Iterator[Chunk]:
    clock, unreadable = LogClock(warn), Unreadable(warn)
    decimal = _is_decimal(sample, columns.names[columns.data], warn)
    idle = IdleDetector() if any(len(_bytes(cell, decimal) or b"") > 1 for cell in sample) else ExactIdleDetector()
    time: float | None = None
    for number, text in rows:
        cells = _cells(text, columns.delimiter)
        if [cell.lower() for cell in cells] == columns.names:
            continue  # the header again, where exports were joined
        if any(cells[len(columns.names) :]):
            unreadable.report(number, text, "is left out, it has more cells than the header")
            continue
        cells += [""] * (len(columns.names) - len(cells))
        data = _bytes(cells[columns.data], decimal) if cells[columns.data] else None
        if data is None:
            unreadable.report(number, text, "is left out, its value is not a byte")
            continue
        if columns.time is not None and (cell := cells[columns.time]):
            stamp = STAMP.fullmatch(cell)
            read = clock.stamp(stamp) if stamp else clock.seconds(cell, columns.scale)
            if read is None:
                unreadable.report(number, text, "has a time that cannot be read, so the one before is used")
            time = time if read is None else read
        yield Chunk(data, time, _errors(cells, columns, len(data)), idle.idle_before(time, len(data)))
    unreadable.close()


def _errors(cells: list[str], columns: Columns, size: int) -> LineErrors:
    marked = {at: cells[at].lower() for at in columns.errors if cells[at].lower() not in _NO_ERROR}
    if at_bytes := LINE_ERROR.findall(" ".join(marked.values())):  # as busmon's own CSV has them
        return tuple(sorted((int(index), cause) for cause, index in at_bytes if int(index) < size))
    causes = {columns.errors[at] if columns.errors[at] != "line" else _cause(cell) for at, cell in marked.items()}
    return tuple((0, cause) for cause in sorted(causes))
