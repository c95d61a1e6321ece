"""Tells a log of bytes from text that was itself on the bus, where no frame does."""

import re
from collections.abc import Sequence

from busmon.files.logs.candidate import Reading
from busmon.files.logs.doubts import is_word_dump
from busmon.files.logs.escapes import CODE, ESCAPE
from busmon.files.logs.layout import Row
from busmon.files.logs.masking import CLOCK, NUMBER, Line
from busmon.files.logs.shapes import direction, has_label, looks_like_bytes, shape
from busmon.files.logs.spellings import PAIRS, Spelling

_LETTER_AND_DIGIT = re.compile(r"\b(?:\d[a-f]|[a-f]\d)\b|0x|\\x", re.IGNORECASE)
_PAIR_AT_THE_END = re.compile(r"[ \t]([0-9A-F]{2}|[0-9a-f]{2})\s*$")
_NOT_SPELT = re.compile(r"\.{4}|[^\x00-\x7f°]\W|<[A-Z]{2,3}>")
_ANY_CODE = rf"{CODE}|{ESCAPE}|(?-i:M-\^?.|\^[?-_])|&#x?[0-9a-f]{{1,3}};|[=%][0-9a-f]{{2}}(?=[=%])"
_SENT = re.compile(r"\b(?:[rt]x|recv|sen[dt]|received)\b|<<|>>|<-|->", re.IGNORECASE)


def is_a_log(reading: Reading, lines: Sequence[Line], named_as_log: bool) -> bool:
    """With no frame to go by: whether these numbers are what the text is about."""
    spelling, rows = reading.layout.notation.spelling, reading.kept
    if any(_is_framed_text(row) for row in rows[: 1 + len(rows) // 2]) and not spelling.is_byte:
        return False
    if reading.size < 16 and any(row.run and re.match(r"\S?[^\W\d]", row.run.tail) for row in rows):
        return False  # a word that happens to begin with hex digits
    logged = sum(bool(row.line.stamp or direction(row.kind)) for row in rows) > len(rows) / 2
    long = reading.layout.endings is not None or any(len(row.data or b"") > 1 for row in rows)
    if spelling.option != "hex" and not spelling.alone and (not long or reading.size < 16):
        # Measurements keep to a range, or else pass 255.
        return (logged or named_as_log) and len(set(reading.data)) > 24 and max(reading.data) - min(reading.data) > 200
    if reading.size < 16 and 2 * len(rows) < len(lines) and not any(row.run and row.run.long for row in rows):
        return any(row.line.text.strip() == "*" for row in reading.rows)
    if (
        2 * _over_a_byte(lines) > len(lines)
        and not (reading.proven and spelling.option == "hex")
        and reading.size < 3 * len(lines)
    ):
        return False
    if not (reading.proven or is_word_dump(reading)):
        return long and named_as_log and 2 * len(rows) > len(lines)
    if spelling is PAIRS and not long and not re.search("[a-f]", "".join(reading.words), re.IGNORECASE):
        return named_as_log and len(rows) == len(lines) >= 16
    taken = sum(len(row.line.text) for row in rows) / sum(len(line.text) for line in lines)
    bare = not any(row.run and has_label(row.run.slot) for row in rows)
    if not (bare or logged or named_as_log) and 3 * reading.characters < sum(len(row.line.text) for row in rows):
        return False  # an identifier in a device's own words
    if not long:
        return (len(rows) >= 8 and len(set(reading.data)) > 2 and (bare or logged or named_as_log)) or (
            bare and taken > 0.9
        )
    return taken >= 0.5 or (logged and any(direction(row.kind) for row in rows)) or (named_as_log and bare)


def _over_a_byte(lines: Sequence[Line]) -> int:
    """How many lines are a few measurements, one of them too great for a byte."""
    few = (line.text for line in lines if re.fullmatch(r"\d{1,9}(?:[,; \t]+\d{1,9}){0,3}\s*", line.text))
    return sum(max(map(int, re.findall(r"\d+", text))) > 255 for text in few)


def _is_framed_text(row: Row) -> bool:
    """Text protocols such as Modbus ASCII send hex digits straight after a start character."""
    return bool(row.run and re.fullmatch(r"[:~#$@!%*>\x02][^\W\d]?", row.line.text[: row.run.start]))


def first_of_codes(lines: Sequence[Line], learnt: Sequence[Spelling]) -> Line | None:
    """The first line with a byte's code in it, if the text is mostly such codes."""
    codes = re.compile("|".join([_ANY_CODE, *(each.word for each in learnt[:1])]), re.IGNORECASE)
    texts = [re.sub(rf"[\s{CLOCK}{NUMBER}]", "", line.masked) for line in lines]
    sizes = [sum(len(code[0]) for code in codes.finditer(line.masked)) for line in lines]
    if sum(sizes) < 16 or 2 * sum(sizes) < sum(map(len, texts)):
        return None
    return next(line for line, size in zip(lines, sizes, strict=True) if size)


def first_of_a_log(lines: Sequence[Line], named_as_log: bool) -> Line | None:
    """The first of the lines that show a text to be about bytes, though they cannot be read."""
    last_words = [word[1] for line in lines if (word := _PAIR_AT_THE_END.search(line.masked[-20:]))]
    if named_as_log and len(last_words) >= 0.8 * len(lines) and any(re.search("^0|\\D", word) for word in last_words):
        return lines[0]
    found = []
    for line in lines:
        masked = line.masked[:400]
        timed = CLOCK in masked or masked.lstrip("[( ").startswith(NUMBER)
        directed = bool(direction(shape(masked[:60])))
        of_bytes = looks_like_bytes(masked) and not re.fullmatch(r"[:~#$@!%*>]\w\S*\s*", masked)
        sent = _SENT.search(masked[:60])
        of_bytes |= bool(sent) and len(re.findall(r"\d+", masked)) > 4
        of_bytes &= named_as_log or timed or directed or bool(_LETTER_AND_DIGIT.search(masked))
        if of_bytes or (timed and (sent or ((directed or named_as_log) and _NOT_SPELT.search(masked)))):
            found.append(line)
    share = 8 if named_as_log and len(found) > 3 else 4  # a record may have a line for each of its fields
    return found[0] if share * len(found) >= len(lines) > 0 else None
