"""Cuts a filter into words, signs and quoted text."""

import re
from typing import NamedTuple

from busmon.errors import PointedError
from busmon.text import printable

MAX_LENGTH = 2000
_TOKEN = re.compile(r"""\s*("[^"]*"|'[^']*'|&&|\|\||[=!<>]=|\.\.|[()!<>=,]|(?:[\w\[\]:#-]|\.(?!\.))+|\S)""")


class Token(NamedTuple):
    text: str
    at: int
    source: str = ""

    @property
    def word(self) -> str:
        return self.text.lower()


class FilterError(PointedError):
    def __init__(self, problem: str, token: Token) -> None:
        super().__init__(f"filter, column {token.at + 1}: {printable(problem)}")
        self.problem, self.token = printable(problem), token
        indent = len(printable(token.source[: token.at]))
        self.pointer = f"  {printable(token.source)}\n  {' ' * indent}{'^' * max(1, len(token.text))}"


def tokenize(text: str) -> list[Token]:
    """The last token is an empty one that stands for the end."""
    if len(text) > MAX_LENGTH:
        raise FilterError(f"a filter has {MAX_LENGTH} characters at most", Token("", 0))
    return [
        *(Token(match[1], match.start(1), text) for match in _TOKEN.finditer(text.rstrip())),
        Token("", len(text), text),
    ]
