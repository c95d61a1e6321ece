"""Reads one condition of a filter: a bare word, or a name with a comparison."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from busmon.filter.tokens import FilterError, Token, Tokens
from busmon.filter.vocabulary import VERDICTS, Test, Vocabulary
from busmon.model import Record
from busmon.text import EPOCH_FROM, seconds_since_midnight, time_of_day

_OPERATORS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
NOT_VALUES = ("", "(", ")", ",", "..", "!", "and", "or", "not", "&&", "||", *_OPERATORS)
_INDEXED = re.compile(r"(\w+)\[([1-9]\d{0,3})\]", re.ASCII)
_NUMBER = re.compile(r"#?(?:(0x[0-9a-f]{1,16})|(-?\d{1,18}(?:\.\d{1,9})?)s?)", re.ASCII)
_HEX = re.compile(r"(?:0x)?((?:[0-9a-f]{2}:?)+)")


class Conditions:
    def __init__(self, tokens: Tokens, vocabulary: Vocabulary, start_time: Callable[[], float | None]) -> None:
        self._tokens, self._vocabulary, self._start_time = tokens, vocabulary, start_time
        self.uses_time = False

    def read(self, token: Token) -> Test:
        word, vocabulary = token.word, self._vocabulary
        if word == "contains" or (word in ("raw", "bytes") and self._tokens.take("contains")):
            needle = self._bytes()
            return lambda record: needle in record.raw
        if word in ("type", "family", "verdict"):
            return self._named(token)
        if word == "time":
            return self._time(token)
        indexed = _INDEXED.fullmatch(word)
        field = vocabulary.field(indexed[1] if indexed else word)
        has_value = self._tokens.next.word in _OPERATORS or self._tokens.next.word not in NOT_VALUES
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
        token = self._tokens.next
        if token.word in NOT_VALUES:
            raise FilterError(f"'{after.text}' needs a value, as in: {after.text} {example}", token)
        self._tokens.take()
        return token._replace(text=token.text[1:-1]) if len(token.text) > 1 and token.text[0] in "\"'" else token

    def _comparison(self, name: Token, read: Callable[[Token], Any], example: str) -> Callable[[Any], bool]:
        """`7`, `> 7`, `1,2,5` or `10..20`."""
        sign = self._tokens.take(*_OPERATORS)
        first = read(self._value(name, example))
        if sign and sign.text[0] in "<>":
            return lambda value: _alike(value, first) and _OPERATORS[sign.text](value, first)
        wanted = not (sign and sign.text == "!=")
        if self._tokens.take(".."):
            last = read(self._value(name, example))
            return lambda value: (_alike(value, first) and _alike(value, last) and first <= value <= last) == wanted
        options = [first]
        while self._tokens.take(","):
            options.append(read(self._value(name, example)))
        return lambda value: (value in options) == wanted

    def _named(self, name: Token) -> Test:
        vocabulary, is_verdict = self._vocabulary, name.word == "verdict"
        known: Sequence[str] = VERDICTS if is_verdict else [*vocabulary.types, *vocabulary.short_types]
        wanted, names = not self._tokens.take("!="), set[str]()
        self._tokens.take("=", "==")
        while not names or self._tokens.take(","):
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
            return time is not None and holds(round(time - (self._start_time() or 0), 6) if "start" in scales else time)

        return test

    def _bytes(self) -> bytes:
        token = self._tokens.next
        if len(token.text) > 2 and token.text[0] in "\"'":
            self._tokens.take()
            spaced_hex = re.fullmatch(r"[0-9a-f]{2}(?: [0-9a-f]{2})+", token.word[1:-1])
            return bytes.fromhex(spaced_hex[0]) if spaced_hex else token.text[1:-1].encode(errors="replace")
        needle = b""
        while match := _HEX.fullmatch(self._tokens.next.word):
            needle += bytes.fromhex(match[1].replace(":", ""))
            self._tokens.take()
        if not needle:
            raise FilterError("'contains' needs hex bytes or quoted text, as in: contains FF 3A", token)
        return needle


def _number(word: str) -> float | None:
    match = _NUMBER.fullmatch(word)
    return None if not match else int(match[1], 16) if match[1] else float(match[2]) if "." in word else int(match[2])


def _alike(value: Any, other: Any) -> bool:
    return isinstance(value, str) if isinstance(other, str) else isinstance(value, int | float)
