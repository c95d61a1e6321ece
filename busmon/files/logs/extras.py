"""Finds a number in each line that is spelt and spaced like the bytes and follows no rule: a channel, a status."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, product

from busmon.files.logs.candidate import Reading
from busmon.files.logs.dump import is_dump
from busmon.files.logs.layout import Row, side_of
from busmon.files.logs.masking import CLOCK, INDENT, NUMBER
from busmon.files.logs.shapes import either_way
from busmon.i18n import phrase

_MOST_FIRST, _MOST_LAST = 4, 2
_MOST_DROPPED = 2  # more may be a message that no family knows
_ENOUGH_LINES = 6
# What a line reads as while a transmitter switches on or off, and the end of a line of text.
_REALLY_AT_EDGES = b"\x00\x80\xc0\xe0\xf0\xf8\xfc\xfe\xff\r\n"


def without_extras(reading: Reading, skip: str | None) -> Reading:
    """`skip` is "first" or "last" if the user says that such a number is no byte."""
    spelling = reading.layout.notation.spelling
    if spelling.alone or spelling.marked or is_dump(reading.rows, reading.layout):
        return reading
    for side in ("text", "", INDENT):
        rows = _rows(reading, side)
        if len(rows) < 2 or reading.framed == reading.size or _lengths_agree(reading, rows):
            continue
        tried = {ends: reading.trimmed(side, *ends) for ends in product(range(_MOST_FIRST + 1), range(_MOST_LAST + 1))}
        ends = max(tried, key=lambda ends: (tried[ends].framed, -tried[ends].size, -sum(ends)))
        if tried[ends].framed:
            reading = _by_frames(reading, tried[ends], side, ends, skip)
        elif not skip:
            reading = _by_layout(reading, rows)
    return reading if skip else _with_lone_numbers(reading)


def may_be_no_byte(reading: Reading, row: Row, at_end: bool) -> Reading:
    form = _form(reading)
    if at_end:
        why = phrase(
            "the last number of each line may be a byte or a count; "
            "give --input-format {form} if it is a byte, or {form}-skip-last",
            form=form,
        )
    else:
        why = phrase(
            "the first number of each line may be a byte or a count; "
            "give --input-format {form} if it is a byte, or {form}-skip-first",
            form=form,
        )
    return reading.doubting(row.line, why)


def may_be_no_bytes(reading: Reading, row: Row) -> Reading:
    why = phrase(
        "these numbers may not be bytes from the bus; "
        "delete such lines, or give --input-format {form} to read them too",
        form=reading.layout.notation.spelling.option,
    )
    return reading.doubting(row.line, why)


def _with_lone_numbers(reading: Reading) -> Reading:
    """Such a number may also have a line to itself, by turns with the bytes."""
    lone = [row for row in reading.kept if row.line.text.strip().isdigit()]
    rest = [row.data for row in reading.kept if not row.line.text.strip().isdigit()]
    by_turns = max(3, len(rest) / 4) <= len(lone) <= len(rest) + 1
    may_be_glitches = not any((row.data or b"").strip(_REALLY_AT_EDGES) for row in lone)
    if by_turns and not may_be_glitches and reading.frames.bytes_in(rest) >= reading.framed > 0:
        return may_be_no_bytes(reading, lone[0])
    return reading


def _form(reading: Reading) -> str:
    return "dec" if reading.layout.notation.spelling.option == "dec" else "hex"


def _rows(reading: Reading, side: str) -> list[Row]:
    return [row for row in reading.kept if row.run and side_of(row.run.slot) == side]


def _words(reading: Reading, rows: Sequence[Row]) -> list[list[str]]:
    return [reading.layout.words(row.line, row.run) for row in rows if row.run]


def _lengths_agree(reading: Reading, rows: Sequence[Row]) -> bool:
    """A line that counts its bytes shows that they all are bytes."""
    agree = 0
    for row, words in zip(rows, _words(reading, rows), strict=True):
        size = len(row.data or b"")
        numbers = re.findall(rf"(?<![\w.])0*{size}(?!\.?\w)", row.line.masked)
        agree += len(numbers) > sum(word.lstrip("0") == str(size) for word in words)
    return agree >= 0.9 * len(rows)


def _by_frames(reading: Reading, bare: Reading, side: str, ends: tuple[int, int], skip: str | None) -> Reading:
    """`bare` is without so many words at the two `ends` of each line, and has lost no frame by that."""
    frames = bare.frames.spans(bare.data)
    inside = {at for frame in frames for at in frame}
    stops = accumulate(len(row.data or b"") for row in bare.kept)
    spans = [
        range(stop - len(row.data or b""), stop)
        for row, stop in zip(bare.kept, stops, strict=True)
        if row.run and side_of(row.run.slot) == side
    ]
    spans = [span for span in spans if not inside.isdisjoint(span)]
    rows, cut = _rows(reading, side), [0, 0]
    lines = _words(reading, rows)
    for at_end, end in ((False, "first"), (True, "last")):
        # Noise is longer in some lines than in others. A column ends where the frames begin.
        if len(spans) < 2 or sum(span[-at_end] in inside for span in spans) < 0.75 * len(spans):
            continue
        for at in range(ends[at_end]):
            column = [words[-1 - at if at_end else at] for words in lines if len(words) > at]
            data = reading.layout.notation.data(column) or b""
            if any(data) and not data.strip(_REALLY_AT_EDGES) and (at or skip != end):
                break
            # A zero may be a status or a glitch, a number with letters an identifier or noise.
            is_field = any(data) and "".join(column).replace("0x", "").isdigit() and at < _MOST_DROPPED
            # Three bytes make a frame by chance.
            if skip != end and not (is_field and len(spans) > 2 and max(map(len, frames)) > 3):
                return may_be_no_byte(reading, rows[0], at_end)
            cut[at_end] += 1
    if any(cut) and not skip:
        said = phrase(
            "a number in each line lies in no frame and is left out, --input-format {form} keeps it",
            form=_form(reading),
        )
        reading = replace(reading, remark=said)
    return reading.trimmed(side, *cut)


def _by_layout(reading: Reading, rows: Sequence[Row]) -> Reading:
    """With no frame to go by. A steady number that does not stand out is as likely a start or an end byte."""
    lines = _words(reading, rows)
    if len(set(map(tuple, lines))) < _ENOUGH_LINES:
        return reading
    for at_end in (True, False):
        if _stands_out(reading, rows, at_end):
            reading = may_be_no_byte(reading, rows[0], at_end)
        elif len({words[-at_end] for words in lines}) <= 3:
            said = phrase(
                "a steady number in each line is taken for a byte, --input-format {form} leaves it out",
                form=f"{_form(reading)}-skip-{'last' if at_end else 'first'}",
            )
            reading = replace(reading, remark=said)
    return reading


def _stands_out(reading: Reading, rows: Sequence[Row], at_end: bool) -> bool:
    """Whether the words at one end are all what a field would be, and few of the others."""
    lines, slot = _words(reading, rows), either_way(rows[0].run.slot if rows[0].run else "")
    column = [words[-at_end] for words in lines]
    others = [word for words in lines for word in (words[:-1] if at_end else words[1:])]
    if not "".join(column).strip("0") and len(others) > len(lines):
        return False  # a break reads as zero
    if len(set(column)) >= _ENOUGH_LINES or (not at_end and re.search(r"[^\W\d]=?$", slot)):
        field = r"\d+"  # never a hex letter, though it varies or has a name before it
    elif slot.rstrip(reading.layout.notation.gap).endswith((CLOCK, NUMBER, "#")):
        field = r"0?\d"  # a small code, where no sign shows at which field the bytes begin
    else:
        return False
    alike = re.compile(field).fullmatch
    return all(map(alike, column)) and 2 * sum(map(bool, map(alike, others))) < len(others)
