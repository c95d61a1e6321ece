"""What the widgets that draw their own lines share."""

from rich.text import Text
from textual.content import Content
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from busmon.ui.themes import PALETTES, Palette


class Moved(Message):
    """The shared cursor has moved."""


class Resized(Message):
    """A pane has a new size, so all has to be drawn for it again."""


def palette(widget: Widget) -> Palette:
    return PALETTES[widget.app.theme]


def strip_of(widget: Widget, text: Text, width: int) -> Strip:
    """One line, cut or padded to `width`. Text from the bus is never read as markup."""
    line = Text("", widget.rich_style, end="").append_text(text)
    line.truncate(width, overflow="ellipsis")
    line.pad_right(width - line.cell_len)
    return Strip(line.render(widget.app.console), width).apply_style(widget.rich_style)


def set_title(widget: Widget, title: str) -> None:
    """Setting a title redraws the widget, so it is set only when it changes."""
    if widget.border_title != Content(title).markup:
        widget.border_title = Content(title)
