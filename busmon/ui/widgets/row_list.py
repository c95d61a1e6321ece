"""A list that draws only its visible lines."""

from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from busmon.ui.widgets.drawing import Resized, strip_of


class RowList(ScrollView, can_focus=True, inherit_bindings=False):
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "page(-1)", show=False),
        Binding("pagedown", "page(1)", show=False),
    ]

    _drawn_size = Size(0, 0)

    def line(self, index: int, width: int) -> Text:
        raise NotImplementedError

    def placeholder(self) -> str:
        return ""

    def action_move(self, lines: int) -> None:
        self.scroll_y = self.scroll_target_y = self.scroll_y + lines

    def clicked(self, index: int, x: int) -> None:
        """A click on line `index`."""

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(1, self.size.height - 1))

    @property
    def line_width(self) -> int:
        return self.scrollable_content_region.width

    def set_length(self, lines: int) -> None:
        if self.virtual_size.height != lines:
            self.virtual_size = Size(0, lines)
        self.refresh()

    def reveal(self, first: int, last: int | None = None) -> None:
        top = min(first, max(round(self.scroll_y), (last or first) - self.size.height + 1))
        self.scroll_y = self.scroll_target_y = top

    def render_line(self, y: int) -> Strip:
        index, width = round(self.scroll_y) + y, self.line_width
        if index < self.virtual_size.height:
            return strip_of(self, self.line(index, width), width)
        return strip_of(self, Text(f" {self.placeholder()}" if index == 0 else ""), width)

    def on_resize(self) -> None:
        if self.size != self._drawn_size:
            self._drawn_size = self.size
            self.post_message(Resized())

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        if at is not None and (index := round(self.scroll_y) + at.y) < self.virtual_size.height:
            self.clicked(index, at.x)
