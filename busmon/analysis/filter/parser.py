"""Turns a filter's tokens into a test on records. Nothing in a filter is ever run as code.

filter = all ("or" all)*;  all = one ("and"? one)*;  one = "not" one | "(" filter ")" | word | name comparison
"""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from busmon.analysis.filter.tokens import FilterError, Token, tokenize
from busmon.analysis.filter.vocabulary import VERDICTS, Test, Vocabulary
from busmon.model import Record
from busmon.text import EPOCH_FROM, as_date

MAX_DEPTH = 40
_OPERATORS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NOT_VALUES = ("", "(", ")", ",", "..", "!", "and", "or", "not", "&&", "||", *_OPERATORS)
_INDEXED = re.compile(r"(\w+)\[([1-9]\d{0,3})\]", re.ASCII)
_NUMBER = re.compile(r"#?(?:(0x[0-9a-f]{1,16})|(-?\d{1,18}(?:\.\d{1,9})?)s?)", re.ASCII)
_HEX = re.compile(r"(?:0x)?((?:[0-9a-f]{2}:?)+)")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?", re.ASCII)


def time_of_day(word: str) -> float | None:
    """17:30:52 as seconds since midnight."""
    match = _TIME_OF_DAY.fullmatch(word)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0) if match else None


def seconds_since_midnight(time: float | None) -> float | None:
    date = as_date(time) if time else None
    return date.hour * 3600 + date.minute * 60 + date.second + date.microsecond / 1e6 if date else None


class Filter:
    """Call it on each record in order. `start_time` is what `time 10..20` counts from."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text = text.strip()
        self.start_time: float | None = None
        self.uses_time = False
        self._vocabulary, self._tokens, self._at = vocabulary, tokenize(text), 0
        self._test: Test = self._any(0) if self.text else lambda record: True
        if self._next.text:
            raise FilterError(f"'{self._next.text}' closes nothing; remove it or add '('", self._next)

    def __call__(self, record: Record) -> bool:
        if self.start_time is None:
            self.start_time = record.time
        return self._test(record)

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *words: str) -> Token | None:
        token = self._next
        if not token.text or (words and token.word not in words):
            return None
        self._at += 1
        return token

    def _any(self, depth: int) -> Test:
        tests = [self._all(depth)]
        while self._take("or", "||"):
            tests.append(self._all(depth))
        return tests[0] if len(tests) == 1 else lambda record: any(test(record) for test in tests)

    def _all(self, depth: int) -> Test:
        tests = [self._one(depth)]
        while self._take("and", "&&") or self._next.word not in ("", ")", "or", "||"):
            tests.append(self._one(depth))
        return tests[0] if len(tests) == 1 else lambda record: all(test(record) for test in tests)

    def _one(self, depth: int) -> Test:
        token = self._next
        if depth > MAX_DEPTH:
            raise FilterError(f"it nests more than {MAX_DEPTH} deep; simplify it", token)
        if self._take("not", "!"):
            inner = self._one(depth + 1)
            return lambda record: not inner(record)
        if self._take("("):
            inner = self._any(depth + 1)
            if not self._take(")"):
                raise FilterError("this '(' is never closed; add ')'", token)
            return inner
        if token.word in _NOT_VALUES:
            where = f"before '{token.text}'" if token.text else "at the end"
            raise FilterError(f"a condition is missing {where}; add one, such as bad or address 7", token)
        self._take()
        return self._condition(token)

    def _condition(self, token: Token) -> Test:
        word, vocabulary = token.word, self._vocabulary
        if word == "contains" or (word in ("raw", "bytes") and self._take("contains")):
            needle = self._bytes()
            return lambda record: needle in record.raw
        if word in ("type", "family", "verdict"):
            return self._named(token)
        if word == "time":
            return self._time(token)
        indexed = _INDEXED.fullmatch(word)
        field = vocabulary.field(indexed[1] if indexed else word)
        has_value = self._next.word in _OPERATORS or self._next.word not in _NOT_VALUES
        if field and (has_value or word not in vocabulary.short_types):
            return self._compare_field(token, field, int(indexed[2]) if indexed else None)
        if word in VERDICTS:
            return lambda record: record.verdict == word
        if word in vocabulary.words:
            return vocabulary.words[word]
        if names := vocabulary.types.get(word) or vocabulary.short_types.get(word):
            return lambda record: record.kind.name in names
        raise FilterError(f"'{token.text}' is not a word that filters know; {vocabulary.suggestion(word)}", token)

    def _value(self, after: Token, example: str) -> Token:
        token = self._next
        if token.word in _NOT_VALUES:
            raise FilterError(f"'{after.text}' needs a value, as in: {after.text} {example}", token)
        self._take()
        return token._replace(text=token.text[1:-1]) if len(token.text) > 1 and token.text[0] in "\"'" else token

    def _comparison(self, name: Token, read: Callable[[Token], Any], example: str) -> Callable[[Any], bool]:
        """`7`, `> 7`, `1,2,5` or `10..20`."""
        sign = self._take(*_OPERATORS)
        first = read(self._value(name, example))
        if sign and sign.text[0] in "<>":
            return lambda value: _alike(value, first) and _OPERATORS[sign.text](value, first)
        wanted = not (sign and sign.text == "!=")
        if self._take(".."):
            last = read(self._value(name, example))
            return lambda value: (_alike(value, first) and _alike(value, last) and first <= value <= last) == wanted
        options = [first]
        while self._take(","):
            options.append(read(self._value(name, example)))
        return lambda value: (value in options) == wanted

    def _named(self, name: Token) -> Test:
        vocabulary, is_verdict = self._vocabulary, name.word == "verdict"
        known: Sequence[str] = VERDICTS if is_verdict else [*vocabulary.types, *vocabulary.short_types]
        wanted, names = not self._take("!="), set[str]()
        self._take("=", "==")
        while not names or self._take(","):
            token = self._value(name, known[0] if is_verdict else "sea")
            if token.word not in known:
                raise FilterError(
                    f"no {name.word} is named '{token.text}'; {vocabulary.suggestion(token.word, known)}", token
                )
            names |= (
                {token.word} if is_verdict else vocabulary.types.get(token.word) or vocabulary.short_types[token.word]
            )
        return lambda record: ((record.verdict if is_verdict else record.kind.name) in names) == wanted

    def _compare_field(self, token: Token, name: str, index: int | None) -> Test:
        forms = self._vocabulary.forms[name]

        def read(value: Token) -> Any:
            number = _number(value.word)
            if number is not None and forms != {"bytes"}:
                return number
            if "other" in forms or ("letter" in forms and len(value.text) == 1):
                return value.text if "other" in forms else value.text.upper()
            if "bytes" in forms and (match := _HEX.fullmatch(value.word)):
                return match[1].replace(":", "")
            kinds = "hex bytes" if forms == {"bytes"} else "a letter or a number" if "letter" in forms else "a number"
            raise FilterError(f"'{value.text}' is no value for {name}; give {kinds}", value)

        holds, values = (
            self._comparison(token, read, "K" if "letter" in forms else "7"),
            self._vocabulary.values(name, index),
        )
        return lambda record: any(map(holds, values(record)))

    def _time(self, token: Token) -> Test:
        self.uses_time = True
        scales: set[str] = set()

        def read(value: Token) -> float:
            of_day, seconds = time_of_day(value.word), _number(value.word)
            number = seconds if of_day is None else of_day
            if number is None:
                raise FilterError(f"'{value.text}' is no time; give seconds from the start, or 17:30:52", value)
            scales.add("day" if of_day is not None else "epoch" if number >= EPOCH_FROM else "start")
            if len(scales) > 1:
                raise FilterError("these times are of different kinds; write both the same way", value)
            return number

        holds = self._comparison(token, read, "10..20")

        def test(record: Record) -> bool:
            time = seconds_since_midnight(record.time) if "day" in scales else record.time
            return time is not None and holds(round(time - (self.start_time or 0), 6) if "start" in scales else time)

        return test

    def _bytes(self) -> bytes:
        token = self._next
        if len(token.text) > 2 and token.text[0] in "\"'":
            self._take()
            spaced_hex = re.fullmatch(r"[0-9a-f]{2}(?: [0-9a-f]{2})+", token.word[1:-1])
            return bytes.fromhex(spaced_hex[0]) if spaced_hex else token.text[1:-1].encode(errors="replace")
        needle = b""
        while match := _HEX.fullmatch(self._next.word):
            needle += bytes.fromhex(match[1].replace(":", ""))
            self._take()
        if not needle:
            raise FilterError("'contains' needs hex bytes or quoted text, as in: contains FF 3A", token)
        return needle


def _number(word: str) -> float | None:
    match = _NUMBER.fullmatch(word)
    return None if not match else int(match[1], 16) if match[1] else float(match[2]) if "." in word else int(match[2])


def _alike(value: Any, other: Any) -> bool:
    return isinstance(value, str) if isinstance(other, str) else isinstance(value, int | float)
