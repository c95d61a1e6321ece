"""Chooses among the readings of a text, or says why none is sure."""

from collections.abc import Sequence

from busmon.files.logs.bus_text import first_of_a_log, is_a_log
from busmon.files.logs.candidate import Reading
from busmon.files.logs.doubts import doubt_about, is_word_dump, not_clear, unread_rows
from busmon.files.logs.frames import Frames
from busmon.files.logs.inference import readings
from busmon.files.logs.masking import Line
from busmon.files.logs.runs import notations
from busmon.files.logs.spellings import ANY_HEX, CODED, NAMED, PACKED, SPELLINGS, WORDS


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
        if best and 2 * best.framed > best.size and not unread_rows(best):
            break
    if form:
        return best
    if best and (best.framed or is_a_log(best, lines, named_as_log)):
        if doubt := doubt_about(best, found):
            raise doubt
        return best
    if line := first_of_a_log(lines, named_as_log):
        raise not_clear(line)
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
    most_proven = max((each.characters for each in found if each.proven and not unread_rows(each)), default=0)

    def merit(reading: Reading) -> tuple[float, ...]:
        spelling, unread = reading.layout.notation.spelling, len(unread_rows(reading))
        natural = (spelling is WORDS) == is_word_dump(reading)
        covered = reading.characters if spelling is not ANY_HEX else 2 * reading.size - 1
        if reading.framed and (2 * covered > most_proven or reading.frames.has_checksum(reading.data)):
            return reading.framed, not unread, spelling is not ANY_HEX, not reading.doubt, natural, covered
        by_layout = (
            reading.proven or (spelling is WORDS and natural) or (asked_for and spelling in (ANY_HEX, CODED, NAMED))
        )
        return 0, by_layout, covered * (0.9 if unread else 1), natural, not reading.doubt

    return max(found, key=merit, default=None)
