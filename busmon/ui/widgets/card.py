"""The frame around one device."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.style import Style
from rich.text import Text


class Card(NamedTuple):
    head: Text
    inside: Sequence[Text]
    foot: Text
    frame: Style

    def lines(self, width: int, height: int, is_picked: bool) -> list[Text]:
        """The picked one has a double frame."""
        across, side, corners = ("═", "║", "╔╗╚╝") if is_picked else ("─", "│", "┌┐└┘")
        inside = [*self.inside, *[Text()] * height][: height - 2]
        return [
            self._edge(self.head, width, across, corners[:2]),
            *(
                Text.assemble((f"{side} ", self.frame), _fit(line, width - 4), (f" {side}", self.frame))
                for line in inside
            ),
            self._edge(self.foot, width, across, corners[2:]),
        ]

    def _edge(self, words: Text, width: int, across: str, corners: str) -> Text:
        label = Text.assemble(" ", _fit(words, min(words.cell_len, width - 4)), " ") if words else Text()
        rest = across * (width - 2 - label.cell_len) + corners[1]
        return Text.assemble((corners[0], self.frame), label, (rest, self.frame))


def _fit(text: Text, width: int) -> Text:
    fitted = text.copy()
    fitted.truncate(width, overflow="ellipsis", pad=True)
    return fitted
