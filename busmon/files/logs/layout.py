"""Where a log's lines hold their bytes, and the reading of lines by that."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from busmon.files.logs.masking import CLOCK, INDENT, NUMBER, Line
from busmon.files.logs.runs import Notation, Run
from busmon.files.logs.shapes import direction, either_way, has_label, looks_like_bytes, shape
from busmon.files.logs.spellings import PAIRS

Scanned = tuple[Line, list[Run]]
_ONLY_PAIRS = re.compile(r" ?[0-9a-fA-F]{2}(?: [0-9a-fA-F][0-9a-fA-F])*+ ?")
_ENDING = re.compile(r"\s*[^\w\s\x01\x02]?\s*(?:\w+|\S?)")
_MISTYPED = re.compile(
    r"(?:[*!?]| [*!?](?=\w))?[\s,;:-]*(?!ok\b)(?:[^\W_]{1,2}|[^\W_]*\d[^\W_]*|\?\?|--|\*\*)(?:[\s,;-]|$)", re.IGNORECASE
)
_SET_APART = re.compile(r"\s\s|\t|\W*$")
_LAST_SHORT_WORD = re.compile(r" ?(?:#?[^\W\d_]{1,2}#?|\?\??)$")


class Row(NamedTuple):
    line: Line
    data: bytes | None  # empty if the line holds no bytes; None if it seems to, but cannot be read
    run: Run | None = None
    kind: str = ""  # the shape of its label, or of the heading that it stands under
    opens: bool = False  # it does not merely go on from the row before


def side_of(slot: str) -> str:
    """Lines have the same columns if their bytes are all at the edge, all indented, or all after some text."""
    return slot if slot in ("", INDENT) else "+" if slot[0] == "+" else "text"


def ending(run: Run) -> str:
    match = _ENDING.match(run.tail)
    return shape(match[0]) if match else ""


@dataclass(frozen=True)
class Layout:
    notation: Notation
    slots: frozenset[str]  # the places that hold bytes, the same for either direction
    other_slots: frozenset[str] = frozenset()  # those that were seen and do not
    endings: frozenset[str] | None = None  # what usually follows the bytes; None for anything
    # How many words before and after the bytes are something else, for each `side_of` a slot.
    margins: dict[str, tuple[int, int]] = field(default_factory=dict)
    # The kinds of rows that list bytes again, and whether they do so after the row that counts.
    repeats: dict[str, bool] = field(default_factory=dict)

    def rows(self, scanned: Iterable[Scanned]) -> Iterator[Row]:
        kind, opens = "", True
        for line, runs in scanned:
            taken = self._taken(line, runs)
            read = [(run, self.notation.data(self.words(line, run))) for run in taken or ()]
            if taken is None or any(data is None for _, data in read):
                yield Row(line, None)
            elif not any(data for _, data in read):
                yield Row(line, None if self._seems_data(line, runs) and not taken else b"")
                if line.stamp or direction(shape(line.masked)):
                    kind, opens = shape(line.masked), True
            else:
                for run, data in read:
                    if direction(run.slot) or has_label(run.slot) or CLOCK in run.slot or NUMBER in run.slot:
                        kind, opens = run.slot, True
                    yield Row(line, data, run, kind, opens or bool(line.stamp))
                    opens = False

    @property
    def is_plain(self) -> bool:
        """Whether a line of nothing but hex pairs is always just those bytes."""
        spelt_so = self.notation.spelling is PAIRS and self.notation.gap == " "
        return spelt_so and {"", INDENT} <= self.slots and not (self.margins or self.repeats)

    def plain_rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """As `rows`, but such lines, which are all of the commonest log, are not searched."""
        for line in lines:
            if _ONLY_PAIRS.fullmatch(line.text):
                yield Row(line, bytes.fromhex(line.text))
            else:
                yield from self.rows([(line, self.notation.runs(line))])

    def words(self, line: Line, run: Run) -> list[str]:
        before, after = self.margins.get(side_of(run.slot), (0, 0))
        return run.words[0 if line.continues else before : max(0, len(run.words) - (0 if line.goes_on else after))]

    def _taken(self, line: Line, runs: list[Run]) -> list[Run] | None:
        """The runs that hold bytes; None if the line is damaged."""
        taken: list[Run] = []
        for run in runs:
            slot = either_way(run.slot)
            if slot in self.slots or (line.continues and slot in ("", INDENT)):
                if self.endings is None or ending(run) in self.endings or _before_the_other_way(run, runs):
                    taken.append(run)
                elif _MISTYPED.match(run.tail) and (run.long or len(run.words) > 1 or looks_like_bytes(line.masked)):
                    return None
                elif run.long or _SET_APART.match(run.tail):
                    taken.append(run)
                elif direction(run.slot) and re.search("[a-f]", run.words[0], re.IGNORECASE):
                    return None
            elif taken and slot.startswith("+↔") and not (has_label(slot) or line.text[run.end :].strip()):
                taken.append(run)
            elif run.long and slot not in self.other_slots:
                if not direction(run.slot) or is_mistyped(slot, self.slots):
                    return None
                taken.append(run)
        return taken

    def _seems_data(self, line: Line, runs: list[Run]) -> bool:
        if runs and not (last := runs[-1]).tail and direction(last.slot) and self.notation.spelling.is_byte:
            # One or two bytes under a label of their own, unless they are a count.
            word = last.words[-1]
            if self.notation.fits(word) and re.search("[a-f]|^0.", word, re.I) and not re.search("size|len", last.slot):
                return True
        if self.endings is None and self.notation.spelling.marked:
            # One character where the other lines have a code.
            before = line.masked.rstrip('"')[:-1]
            if before[-1:] in (" ", "\t", '"') and either_way(shape(before)) in self.slots:
                return True
        return any(run.long for run in runs) or looks_like_bytes(line.masked)


def _before_the_other_way(run: Run, runs: list[Run]) -> bool:
    """As in "TX: 01 RX: 02"."""
    return bool(direction(ending(run))) and run.tail[0].isspace() and run is not runs[-1] and len(run.words[0]) < 5


def is_mistyped(slot: str, slots: Iterable[str]) -> bool:
    """Whether this is one of `slots` with a damaged byte after it."""
    before = _LAST_SHORT_WORD.sub("", slot)
    return before != slot and (before == "+" or before in slots or before.removesuffix("#") in slots)
