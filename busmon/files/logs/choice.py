"""Chooses among the readings of a text, or says why none is sure."""

import re
from collections.abc import Sequence

from busmon.files.logs.candidate import Reading
from busmon.files.logs.frames import Frames
from busmon.files.logs.inference import readings
from busmon.files.logs.layout import Row
from busmon.files.logs.masking import CLOCK, NUMBER, Line
from busmon.files.logs.omissions import first_cut_short, first_half_read
from busmon.files.logs.runs import notations
from busmon.files.logs.shapes import direction, has_label, looks_like_bytes, shape
from busmon.files.logs.spellings import ANY_HEX, PACKED, PAIRS, SPELLINGS, WORDS
from busmon.files.logs.text_lines import Doubt
from busmon.i18n import phrase

_MOST_DAMAGED = 0.05
_LETTER_AND_DIGIT = re.compile(r"\b(?:\d[a-f]|[a-f]\d)\b|0x|\\x", re.IGNORECASE)
_NOT_SPELT = re.compile(r"\.{4}|[^\x00-\x7f°]\W|<[A-Z]{2,3}>")
_SENT = re.compile(r"\b(?:[rt]x|recv|sen[dt]|received)\b|<<|>>|<-|->", re.IGNORECASE)


def choose(lines: Sequence[Line], frames: Frames, form: str | None, named_as_log: bool) -> Reading | None:
    """The sure reading, or None for text that was itself on the bus. With a `form`, the best one of that form."""
    option, _, skip = (form or "").partition("-skip-")
    found: list[Reading] = []
    best = None
    # Almost any text can be read in the spellings that nothing proves, so they come last.
    for last_resort in (False, True):
        found += [
            reading
            for spelling in SPELLINGS
            if option in ("", spelling.option) and last_resort == (not spelling.proof and spelling is not WORDS)
            for notation in notations(spelling, lines)
            for reading in readings(notation, lines, frames, skip or None)
            if _is_possible(reading, bool(form))
        ]
        best = _best(found, bool(form))
        if best and 2 * best.framed > best.size and not _unread(best):
            break
    if form:
        return best
    if best and (best.framed or _is_a_log(best, lines, named_as_log)):
        if doubt := _doubt(best, found):
            raise doubt
        return best
    if line := _first_of_a_log(lines, named_as_log):
        raise Doubt(
            line.number,
            line.text,
            phrase(
                "this looks like a log, but it is not clear where its bytes are; save it again in hex, "
                "or give --input-format hex or dec, or raw if this very text was on the bus"
            ),
        )
    return None


def _is_possible(reading: Reading, asked_for: bool) -> bool:
    spelling = reading.layout.notation.spelling
    if spelling in (PACKED, WORDS):
        if reading.characters < 3 * len(reading.words):
            return False
        if spelling is WORDS:
            return all(len(word) in (2, 4, 6, 8) for word in reading.words)
    if asked_for or spelling.proof:
        return True
    if spelling.option == "base64" and not reading.frames.has_checksum(reading.data):
        return False
    return reading.framed >= (0.9 if spelling.alone else 0.2) * reading.size


def _best(found: list[Reading], asked_for: bool) -> Reading | None:
    most_proven = max((each.characters for each in found if each.proven and not _unread(each)), default=0)

    def merit(reading: Reading) -> tuple[float, ...]:
        spelling, unread = reading.layout.notation.spelling, len(_unread(reading))
        natural = (spelling is WORDS) == _is_word_dump(reading)
        covered = reading.characters if spelling is not ANY_HEX else 2 * reading.size - 1
        if reading.framed and (2 * covered > most_proven or reading.frames.has_checksum(reading.data)):
            return reading.framed, not unread, spelling is not ANY_HEX, not reading.doubt, natural, covered
        by_layout = reading.proven or (spelling is WORDS and natural) or (asked_for and spelling is ANY_HEX)
        return 0, by_layout, covered * (0.9 if unread else 1), natural, not reading.doubt

    return max(found, key=merit, default=None)


def _unread(reading: Reading) -> list[Row]:
    return [row for row in reading.rows if row.data is None and not (reading.framed and _is_labelled(row))]


def _is_word_dump(reading: Reading) -> bool:
    """`hexdump` and `od` print 16-bit words after an offset with no colon, and mean them low byte first."""
    lines = [row.line.text for row in reading.kept]
    return all(re.fullmatch(r"[0-9a-f]{6,7}(?: +[0-9a-f]{4}){1,8}\s*", line, re.IGNORECASE) for line in lines)


def _is_labelled(row: Row) -> bool:
    """Whether an unread line says, in a word of its own, that it holds something else."""
    before = re.match(r"(.*[^\W\d]{3}\W*?)[:=(\[]", row.line.masked[:200])
    last_word = shape(before[1]).rpartition("]")[2] if before else ""
    return has_label(last_word) and not direction(shape(row.line.masked[:200].rpartition(":")[0]))


def _is_a_log(reading: Reading, lines: Sequence[Line], named_as_log: bool) -> bool:
    """With no frame to go by: whether these numbers are what the text is about."""
    spelling, rows = reading.layout.notation.spelling, reading.kept
    if any(_is_framed_text(row) for row in rows[: 1 + len(rows) // 2]) and not spelling.is_byte:
        return False
    logged = sum(bool(row.line.stamp or direction(row.kind)) for row in rows) > len(rows) / 2
    long = reading.layout.endings is not None or any(len(row.data or b"") > 1 for row in rows)
    if spelling.option != "hex" and not spelling.alone and (not long or reading.size < 16):
        return False
    if not (reading.proven or _is_word_dump(reading)):
        return long and named_as_log and 2 * len(rows) > len(lines)
    if spelling is PAIRS and not long and not re.search("[a-f]", "".join(reading.words), re.IGNORECASE):
        return False
    taken = sum(len(row.line.text) for row in rows) / sum(len(line.text) for line in lines)
    bare = not any(row.run and has_label(row.run.slot) for row in rows)
    if not long:
        return (len(rows) >= 8 and len(set(reading.data)) > 2 and (bare or logged or named_as_log)) or (
            bare and taken > 0.9
        )
    return taken >= 0.5 or (logged and any(direction(row.kind) for row in rows)) or (named_as_log and bare)


def _is_framed_text(row: Row) -> bool:
    """Text protocols such as Modbus ASCII send hex digits straight after a start character."""
    return bool(row.run and re.fullmatch(r"[:~#$@!%*>\x02][^\W\d]?", row.line.text[: row.run.start]))


def _doubt(best: Reading, found: list[Reading]) -> Doubt | None:
    option, first = best.layout.notation.spelling.option, best.kept[0].line
    if mixed := first_half_read(best):
        why = phrase(
            "byte codes stand among other characters; give --input-format escaped if those are bytes too, or else hex"
        )
        return Doubt(mixed.number, mixed.text, why)
    unread = _unread(best)
    if len(unread) > max(option == "hex", _MOST_DAMAGED * len(best.kept)):
        why = phrase(
            "this line seems to hold bytes but is not laid out like the others; "
            "give --input-format {form} to leave out all such lines, or raw if this very text was on the bus",
            form=option,
        )
        return Doubt(unread[0].line.number, unread[0].line.text, why)
    if cut := first_cut_short(best.rows):
        why = phrase(
            "the tool left out some of the bytes; let it log them all, or give --input-format {form} to read the rest",
            form=option,
        )
        return Doubt(cut.number, cut.text, why)
    if best.doubt or best.framed:
        return best.doubt
    rivals = (each for each in found if each.proven and not each.doubt and each.data != best.data)
    if not (best.proven or _is_word_dump(best)) or any(
        each.characters >= 0.8 * best.characters
        and each.layout.notation.spelling.option != option
        and all(row.data is not None for row in each.rows)
        for each in rivals
    ):
        why = phrase(
            "these numbers hold no known frame and may be hex or decimal; "
            "give --input-format hex or dec, or raw if this very text was on the bus"
        )
        return Doubt(first.number, first.text, why)
    return None


def _first_of_a_log(lines: Sequence[Line], named_as_log: bool) -> Line | None:
    """The first of the lines that show a text to be about bytes, though they cannot be read."""
    found = []
    for line in lines:
        masked = line.masked[:400]
        timed = CLOCK in masked or masked.lstrip("[( ").startswith(NUMBER)
        directed = bool(direction(shape(masked[:60])))
        of_bytes = looks_like_bytes(masked) and not re.fullmatch(r"[:~#$@!%*>]\w\S*\s*", masked)
        of_bytes &= named_as_log or timed or directed or bool(_LETTER_AND_DIGIT.search(masked))
        if of_bytes or (
            timed and (_SENT.search(masked[:60]) or ((directed or named_as_log) and _NOT_SPELT.search(masked)))
        ):
            found.append(line)
    return found[0] if 4 * len(found) >= len(lines) > 0 else None
