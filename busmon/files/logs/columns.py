"""Tells the counters, lengths and offsets that stand in line with the bytes from the bytes themselves."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from busmon.files.logs.layout import Row
from busmon.files.logs.runs import Notation
from busmon.files.logs.timestamps import rises

BYTES, PERHAPS_NOT, NOT_BYTES = range(3)
_MOST_COLUMNS = 5
_MOST = 0.8


def _numbers(words: Sequence[str], radix: int) -> list[int]:
    with suppress(ValueError):
        return [int(word[:20].strip("[]<>(){}#$hH"), radix) for word in words]
    return []


def _counts_up(numbers: list[int]) -> bool:
    steps = [after - before for before, after in pairwise(numbers)]
    return len(steps) >= 2 and sum(step in (1, 2) for step in steps) >= _MOST * len(steps)


def runs_on(words: Sequence[str]) -> bool:
    return len(words) >= 4 and any(rises(_numbers(words, radix)) for radix in (10, 16))


class Columns:
    def __init__(self, notation: Notation, rows: Sequence[Row]) -> None:
        self._notation = notation
        self._words = [row.run.words for row in rows if row.run]
        self._gaps = [notation.gaps(row.line, row.run) for row in rows if row.run]
        inner = [word for words in self._words for word in words[_MOST_COLUMNS:-3]]
        self._orderly = sum(map(notation.fits, inner)) >= 0.98 * len(inner)
        widths = Counter(len(word) for words in self._words for word in words[1:-1])
        self._width = widths.most_common(1)[0][0] if widths else 0

    def margin(self, at_end: bool, other: int) -> list[int]:
        """The verdict on each column at one end that may not be bytes. `other` columns at the other end are not."""
        typical = sorted(map(len, self._words))[len(self._words) * 3 // 4]
        verdicts = [self._verdict(at, at_end, other) for at in range(min(_MOST_COLUMNS, typical - other - 1))]
        # What lies outside a column that is surely not bytes is not bytes either.
        sure = 0
        for at, verdict in enumerate(verdicts):
            if verdict == NOT_BYTES and at - sure < 3:
                sure = at + 1
        rest = [*verdicts[sure:], BYTES]
        return [NOT_BYTES] * sure + rest[: rest.index(BYTES)]

    def _column(self, at: int, at_end: bool) -> list[str]:
        return [words[-1 - at if at_end else at] for words in self._words if len(words) > at + 1]

    def _verdict(self, at: int, at_end: bool, other: int) -> int:
        notation, column = self._notation, self._column(at, at_end)
        lines = [(words, gaps) for words, gaps in zip(self._words, self._gaps, strict=True) if len(words) > at + 1]
        sizes = self._sizes([words for words, _ in lines], at, at_end, other)
        misfits = sum(not notation.fits(word) for word in column)
        if not notation.spelling.is_byte and self._unlike_groups(column, at, at_end):
            return NOT_BYTES
        misfits *= self._orderly and misfits >= max(0.1 * len(column), 2 if at_end or len(column) > 1 else 1)
        if misfits >= _MOST * len(column):
            return NOT_BYTES
        apart = sum(gaps[-1 - at if at_end else at] != notation.gap for _, gaps in lines) >= _MOST * len(lines)
        apart &= at < 3 and len(lines) > 1
        in_decimal, in_hex = (self._follows_a_rule(_numbers(column, radix), sizes) for radix in (10, 16))
        neighbour = self._column(at + 1, at_end)
        if not apart and not misfits and len(set(neighbour)) > 2 and _in_step(column, neighbour):
            return BYTES  # bytes that themselves count up
        if not in_decimal and not in_hex:
            if apart + bool(misfits) + runs_on(column) > 1:
                return NOT_BYTES
            return PERHAPS_NOT if apart or misfits or runs_on(column) else BYTES
        # A protocol has counters and lengths too, but among hex bytes it would not write them in decimal.
        foreign = notation.spelling.option == "hex" and not in_hex and len(set(column)) > 1
        return NOT_BYTES if apart or misfits or foreign else PERHAPS_NOT

    def _sizes(self, lines: list[list[str]], at: int, at_end: bool, other: int) -> list[int]:
        """How many bytes each line has if this column is the last one that is not bytes."""
        before, after = (other, at + 1) if at_end else (at + 1, other)
        rests = [words[before : len(words) - after] for words in lines]
        return [len(rest) if self._notation.spelling.is_byte else len("".join(rest)) // 2 for rest in rests]

    def _unlike_groups(self, column: list[str], at: int, at_end: bool) -> bool:
        """Beside bytes written with no spaces: a plain number beside one long word, or an offset before groups."""
        if max(map(len, self._words)) > _MOST_COLUMNS + 1 or len({len(words) for words in self._words}) > 1:
            return not at_end and not at and sum(len(word) != self._width for word in column) >= _MOST * len(column)
        others = self._column(at + 1, at_end) or [words[0 if at_end else -1] for words in self._words]
        others += [max(words, key=len) for words in self._words]
        if not any(self._notation.proves(word) or len(word) >= 16 for word in others):
            return False
        unspaced = len({len(word) for word in others if len(word) > 8}) > 1
        return all(word.isdigit() and len(word) < 16 for word in column) and (
            len(set(column)) > 1 or len(column[0]) > self._width > 0 or len(column[0]) % 2 == 1 or unspaced
        )

    @staticmethod
    def _follows_a_rule(numbers: list[int], sizes: list[int]) -> bool:
        if len(numbers) < 2:
            return False
        lengths = sum(number == size for number, size in zip(numbers, sizes, strict=True))
        steps = [(after - before, size) for (before, after), size in zip(pairwise(numbers), sizes, strict=False)]
        offsets = sum(step == size for step, size in steps)
        return _counts_up(numbers) or lengths >= _MOST * len(numbers) or offsets >= max(2, _MOST * len(steps))


def _in_step(one: list[str], other: list[str]) -> bool:
    for radix in (16, 10):
        apart = Counter(a - b for a, b in zip(_numbers(one, radix), _numbers(other, radix), strict=False))
        if max(apart.values(), default=0) >= _MOST * len(other):
            return True
    return False
