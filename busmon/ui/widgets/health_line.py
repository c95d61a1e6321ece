"""The one line that says whether all is well."""

from collections.abc import Sequence

from rich.text import Text
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from busmon.analysis.finding import Finding
from busmon.ports.listener import now
from busmon.session.live_feed import LiveFeed
from busmon.text import duration, plural, printable
from busmon.ui.position import Position
from busmon.ui.widgets.drawing import palette, strip_of

_QUIET_SECONDS = 5


class HealthLine(Widget):
    ALLOW_SELECT = False

    class Clicked(Message):
        pass

    def __init__(self, position: Position) -> None:
        super().__init__()
        self._position, self._session = position, position.session
        self._text = Text()
        self._opened = now()

    def redraw(self, findings: Sequence[Finding]) -> None:
        word, level, message = self._state([finding for finding in findings if finding.severity != "info"])
        colours = palette(self)
        style = colours.good if level == "good" else colours.severity(level)
        self._text = Text.assemble(
            (f" {word} ", style + colours.picked + colours.strong), (f" {message}", colours.strong)
        )
        self.refresh()

    def _state(self, faults: list[Finding]) -> tuple[str, str, str]:
        session, position = self._session, self._position
        feed, analyzer = session.feed, session.analyzer
        if feed.error:
            return "STOPPED", "error", printable(str(feed.error))
        if isinstance(feed, LiveFeed) and feed.listener.lost:
            return "PORT LOST", "error", "Plug it in again; busmon keeps looking for it."
        if not analyzer.size:
            if feed.is_live:
                return (
                    "LISTENING",
                    "info",
                    f"Nothing heard for {int(now() - self._opened)} s. Check A, B, ground and the controller.",
                )
            return ("EMPTY", "info", "The capture holds no bytes.") if feed.done else ("READING", "info", "")
        is_moment = feed.is_live or position.replaying
        current = [fault for fault in faults if not is_moment or session.is_current(fault, position.horizon)]
        if current:
            more = f" (+{len(current) - 1} more: key 4)" * (len(current) > 1)
            return current[0].severity.upper(), current[0].severity, current[0].message + more
        others = f" {plural(len(faults), 'finding')} at other times: key 4." if faults else ""
        if not analyzer.has_frames():
            return "LISTENING", "info", "Bytes, but no frame yet."
        if feed.is_live and not position.replaying and analyzer.now - analyzer.clock > _QUIET_SECONDS:
            return "QUIET", "info", f"Listening; nothing heard for {duration(analyzer.now - analyzer.clock)}.{others}"
        if not (feed.is_live or feed.done):
            return "READING", "info", "Nothing wrong so far."
        untimed = "" if analyzer.timed else " Timing is not checked: the file has no times."
        return "HEALTHY", "good", f"Nothing wrong{' now' * is_moment}.{others or untimed}"

    def render_line(self, y: int) -> Strip:
        return strip_of(self, self._text, self.size.width)

    def on_click(self) -> None:
        self.post_message(self.Clicked())
