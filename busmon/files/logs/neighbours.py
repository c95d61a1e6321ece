"""Finds the bytes that a line keeps beside its longest run: an address in a field of its own, a CRC in brackets."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from busmon.files.logs.candidate import Reading
from busmon.files.logs.layout import ending
from busmon.files.logs.masking import Line
from busmon.files.logs.runs import Run
from busmon.files.logs.shapes import either_way

MOST_BEFORE, MOST_AFTER = 3, 2  # fields
_ONLY_SIGNS = re.compile(r"\s*[^\w\s\x01\x02]{1,2}\s*")


def with_neighbours(reading: Reading) -> Reading:
    """They are taken too if that leaves fewer bytes outside frames."""
    layout, misfit, best = reading.layout, reading.frames.misfit, reading
    if layout.notation.spelling.alone:
        return reading
    for before, after in product(range(MOST_BEFORE + 1), range(MOST_AFTER + 1)):
        near = [run for _, runs, at in _placed(reading) for run in runs[max(0, at - before) : at + after + 1]]
        other = reading.changed(
            slots=layout.slots | {either_way(run.slot) for run in near},
            endings=layout.endings and layout.endings | set(map(ending, near)),
        )
        if other.size > reading.size and misfit(other.data) < misfit(best.data):
            best = replace(other, doubt=None) if other.framed == other.size else other
    return best


def first_beside(reading: Reading) -> Line | None:
    """With no frame to go by: a line where only a sign parts the bytes from more, which no decimal number can be."""
    notation, taken = reading.layout.notation, {(row.line.number, row.run.start) for row in reading.rows if row.run}
    if reading.framed or not notation.spelling.is_byte:
        return None
    for line, runs, at in _placed(reading):
        for run in runs[max(0, at - 1) : at + 2]:
            between = line.masked[min(run.end, runs[at].end) : max(run.start, runs[at].start)]
            is_left = (line.number, run.start) not in taken and _ONLY_SIGNS.fullmatch(between)
            if (
                is_left
                and all(map(notation.fits, run.words))
                and re.search(r"(?i)\d[a-f]|[a-f]\d", " ".join(run.words))
            ):
                return line
    return None


def _placed(reading: Reading) -> Iterator[tuple[Line, list[Run], int]]:
    """For each row that is kept: its line, all runs of that line, and its own place among them."""
    runs = {id(line): found for line, found in reading.scanned}
    return ((row.line, runs[id(row.line)], runs[id(row.line)].index(row.run)) for row in reading.kept if row.run)
