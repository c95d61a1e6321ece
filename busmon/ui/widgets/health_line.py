"""The top of the screen: the conclusion, its reason and the next step."""

import time

from rich.text import Text
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from busmon.i18n import tr
from busmon.session.judge import Judgement
from busmon.ui.headline import headline
from busmon.ui.position import Position
from busmon.ui.widgets.drawing import palette, set_height, strip_of, wrapped

_SHORT, _TALL, _WIDE = 18, 30, 120


class HealthLine(Widget):
    ALLOW_SELECT = False

    class Clicked(Message):
        pass

    def __init__(self, position: Position) -> None:
        super().__init__()
        self._position = position
        self._lines: list[Text] = []
        self._opened = time.monotonic()

    def redraw(self, judgement: Judgement, is_brief: bool) -> None:
        """Its height follows the state and not the words, so that the panes below stand still."""
        word, level, reason, step, when = headline(self._position, judgement, time.monotonic() - self._opened)
        colours, (width, rows) = palette(self), self.screen.size
        style = colours.good if level == "good" else colours.severity(level)
        height = (
            1 if is_brief or rows < _SHORT else 2 + (level in ("error", "warning")) + (rows >= _TALL and width < _WIDE)
        )
        badge = Text.assemble((f" {word} ", style + colours.picked + colours.strong), " ")
        badge.append(f"[{when}] " if when else "", style)
        most = max(1, height - bool(step) - (height > 3))
        reasons = wrapped(reason, width, " " * badge.cell_len, " ", most) or [""]
        lines = [Text(line, colours.strong) for line in reasons]
        lines[0] = Text.assemble(badge, (reasons[0].lstrip(), colours.strong))
        if step and height > len(lines):
            lines += map(Text, wrapped(tr("Next: {step}", step=step), width, " ", " ", height - len(lines)))
        if not is_brief and any(line.cell_len > width for line in lines):
            more = Text(" " + tr("(key 4)"), colours.accent)
            lines[-1].truncate(width - more.cell_len, overflow="ellipsis")
            lines[-1].append_text(more)
        set_height(self, height)
        if lines != self._lines:
            self._lines = lines
            self.refresh()

    def render_line(self, y: int) -> Strip:
        return strip_of(self, self._lines[y] if y < len(self._lines) else Text(), self.size.width)

    def on_click(self) -> None:
        self.post_message(self.Clicked())
