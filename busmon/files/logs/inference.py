"""Works out the layouts that a sample of lines could have, each with what speaks for and against it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from busmon.files.logs.candidate import Reading
from busmon.files.logs.columns import NOT_BYTES, PERHAPS_NOT, Columns
from busmon.files.logs.extras import may_be_no_byte, may_be_no_bytes
from busmon.files.logs.frames import Frames
from busmon.files.logs.layout import Row, Scanned, ending, side_of
from busmon.files.logs.masking import INDENT, Line
from busmon.files.logs.places import places
from busmon.files.logs.repeats import blocks, repeating_kinds
from busmon.files.logs.runs import Notation
from busmon.files.logs.shapes import direction, either_way, has_label, outline

_CLEARLY_MORE = 1.15


def readings(notation: Notation, lines: Sequence[Line], frames: Frames, skip: str | None) -> Iterator[Reading]:
    """`skip` is "first" or "last" if the user says that such a word is no byte."""
    scanned: list[Scanned] = [(line, notation.runs(line)) for line in lines]
    for layout in places(notation, scanned):
        reading = Reading(layout, scanned, frames)
        for side in ("text", "", INDENT):
            reading = _with_margins(reading, side, skip)
        listed = blocks((row.kind, row.data, row.opens) for row in reading.kept if row.data)
        reading = reading.changed(repeats=repeating_kinds(listed))
        # With one byte a line there is no separator to learn, and a wrong one only joins the byte to its label.
        if reading.kept and not (reading.doubt and layout.endings is None and notation.gap != " "):
            yield _without_strangers(reading)


def _with_margins(reading: Reading, side: str, skip: str | None) -> Reading:
    layout, notation = reading.layout, reading.layout.notation
    rows = [
        Row(line, b"", run)
        for line, runs in reading.scanned
        for run in runs
        if either_way(run.slot) in layout.slots and side_of(run.slot) == side
        if run.long or layout.endings is None or ending(run) in layout.endings
    ]
    if not rows or notation.spelling.alone:
        return reading
    columns = Columns(notation, rows)
    trimmed = partial(reading.trimmed, side)
    # A length at one end counts rightly only once the other end is known.
    last = columns.margin(True, len(columns.margin(False, 0)))
    first = columns.margin(False, len(last))
    for verdicts, end in ((first, "first"), (last, "last")):
        if skip == end and (
            side != INDENT
            or side_of(reading.kept[0].run.slot if reading.kept and reading.kept[0].run else side) == side
        ):
            verdicts[:] = [NOT_BYTES] * max(len(verdicts), verdicts.count(NOT_BYTES) + 1)
    best = trimmed(len(first), len(last))
    for before in range(len(first), -1 if skip != "first" else len(first) - 1, -1):
        for after in range(len(last), -1 if skip != "last" else len(last) - 1, -1):
            if (other := trimmed(before, after)).framed > _CLEARLY_MORE * best.framed:
                best = other
    before, after = best.layout.margins.get(side, (0, 0))
    if 2 * best.framed < best.size and PERHAPS_NOT in (*first[:before], *last[:after]):
        best = trimmed(first.count(NOT_BYTES), last.count(NOT_BYTES))
        return may_be_no_byte(best, rows[0], at_end=PERHAPS_NOT not in first)
    return best


def _without_strangers(reading: Reading) -> Reading:
    """Numbers under a label of their own may be anything, such as the registers that a reply held."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in reading.kept:
        if row.run:
            groups[outline(row.run.slot)].append(row)
    if len(groups) < 2:
        return reading
    for rows in sorted(groups.values(), key=len)[:20]:
        slots = {either_way(row.run.slot) for row in rows if row.run}
        slot = rows[0].run.slot if rows[0].run else ""
        if not has_label(slot) and not re.match(r"\+[^↔]*$", either_way(slot)):
            continue
        layout = reading.layout
        without = reading.changed(slots=layout.slots - slots, other_slots=layout.other_slots | slots)
        if not without.kept or without.framed < reading.framed:
            continue
        if without.framed and not direction(slot):
            reading = without
        elif without.framed or not direction(slot):
            reading = may_be_no_bytes(reading, rows[0])
    return reading
