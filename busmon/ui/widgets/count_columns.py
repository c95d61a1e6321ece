"""The frame list's counts: one column for each active address, with the suspects always among them."""

from collections.abc import Sequence

from rich.style import Style
from rich.text import Text

from busmon.grammar.counts import MAX_COUNT
from busmon.render.frame_words import choose_columns, count_cell
from busmon.ui.themes import Palette

_CELL, _MORE = 4, len(" +32 ←→")
_CHANGED = Style(bold=True, underline=True)


class CountColumns:
    def __init__(self) -> None:
        self.addresses: list[int] = []
        self._suspects: Sequence[int] = ()
        self._skip = self._hidden = 0

    def arrange(self, active: Sequence[int], suspects: Sequence[int], width: int) -> None:
        room = max(1, (width if _CELL * len(active) <= width else width - _MORE) // _CELL)
        self._hidden = max(0, len(active) - room)
        self._skip = max(0, min(self._skip, self._hidden))
        self.addresses, self._suspects = choose_columns(active, suspects, room, self._skip), suspects

    def scroll(self, columns: int) -> None:
        self._skip += columns

    def head(self, colours: Palette) -> Text:
        head = Text()
        for address in self.addresses:
            is_suspect = address in self._suspects
            label = f"{'!' if is_suspect else '#'}{address}"
            head.append(" " * (_CELL - len(label)))
            head.append(label, colours.error + colours.picked if is_suspect else colours.accent + colours.strong)
        return head.append(f" +{self._hidden} ←→" if self._hidden else "", colours.quiet)

    def cells(self, counts: bytes, before: bytes | None, colours: Palette) -> Text:
        cells = Text()
        for address in self.addresses:
            cell = count_cell(counts, address)
            is_wrong = address in self._suspects or (bool(cell) and counts[address - 1] > MAX_COUNT)
            style = colours.error if is_wrong else Style()
            cells.append(" " * (_CELL - len(cell)))
            cells.append(cell, style + _CHANGED if before and count_cell(before, address) != cell else style)
        return cells
