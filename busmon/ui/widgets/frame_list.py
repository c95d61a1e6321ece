"""The list of records."""

import re

from rich.text import Text

from busmon.grammar.frame_type import FrameType
from busmon.model import UNKNOWN
from busmon.render.records import line_error_note
from busmon.session.store import Row
from busmon.text import clock_time, printable
from busmon.ui.position import Position
from busmon.ui.widgets.drawing import Moved, palette, set_title
from busmon.ui.widgets.row_list import RowList

TIME_MODES = ("clock", "relative", "delta")
_VERDICTS = {"ok": "ok", "bad": "BAD", "truncated": "TRUNC", "none": "none"}
_COUNT = re.compile(r"#(\d+) (\d+)")
_ROOMY = 110


class FrameList(RowList):
    def __init__(self, position: Position) -> None:
        super().__init__()
        self._position, self._session = position, position.session
        self.time_mode = TIME_MODES[0]
        self._cursor = -1
        self._placing = False

    def redraw(self, moved: bool) -> None:
        """Scrolling away with the mouse is left alone until the cursor has `moved`."""
        session, position = self._session, self._position
        view = session.view
        cursor, self._cursor, self._placing = self._cursor, position.line, True
        self.set_length(len(view))
        if moved or position.following or cursor != self._cursor:
            self.reveal(self._cursor)
        self._placing = False
        title = [f"Frames {len(view):,}" + (f" of {session.store.size:,}" if view.filter or view.folded else "")]
        title += [f"filter: {printable(view.filter.text)} (Esc clears)"] if view.filter else []
        title += ["repeats folded"] * view.folded + [f"searching {view.progress:.0%}"] * (view.progress < 0.99)
        if session.analyzer.timed:
            title.append(f"{self.time_mode} time")
        elif session.store.size:
            title.append("~ estimated time" if session.analyzer.streams else "no times")
        set_title(self, " · ".join(title))

    def placeholder(self) -> str:
        if self._session.store.size:
            return "No record matches." if self._session.view.progress == 1 else "Searching..."
        return "Nothing heard yet." if self._session.feed.is_live else ""

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        if not self._placing and new_value < min(old_value, self.max_scroll_y):
            self._position.following = False

    def action_move(self, lines: int) -> None:
        if not (lines > 0 and self._position.following):
            self.clicked(self._position.line + lines, 0)

    def clicked(self, index: int, x: int) -> None:
        self._position.go_to_line(index)
        self.post_message(Moved())

    def line(self, index: int, width: int) -> Text:
        session, colours = self._session, palette(self)
        if index >= len(session.view):
            return Text()
        row = session.store.row(session.view.number_at(index))
        record, problem = row.record, session.store.problem(row)
        verdict_style = {"ok": colours.good, "none": colours.quiet}.get(record.verdict, colours.error)
        name = record.type.ljust(19) if width >= _ROOMY else _short_type(row)[:7].ljust(7)
        text = Text.assemble(
            "►" if index == self._cursor else " ",
            ("!" if problem else " ", colours.error),
            (f"{row.number + 1:>{len(str(session.store.size))}} {self._time(row, index)}", colours.quiet),
            (f"{_VERDICTS[record.verdict] if record.raw else '':<5} ", verdict_style),
            (f"{name} ", colours.warning if record.kind is UNKNOWN else colours.accent),
        )
        for note in session.notes.get(row.number, ()):
            text.append(f"[note: {printable(note)}] ", colours.strong)
        if problem and problem not in (UNKNOWN.name, "bad-checksum"):
            text.append(f"[{problem}] ", colours.error)
        if session.view.folded and not session.view.filter:
            following = session.view.number_at(index + 1) if index + 1 < len(session.view) else session.store.size
            hidden = following - row.number - 1 if session.view.progress == 1 or index + 1 < len(session.view) else 0
            text.append(f"(+{hidden:,}) " if hidden else "", colours.quiet)
        text.append_text(self._summary(row)).append(line_error_note(record), colours.error)
        if index == self._cursor:
            return Text(text.plain.ljust(width), colours.picked + colours.strong)
        return text

    def _time(self, row: Row, index: int) -> str:
        session, time = self._session, row.record.time
        if not (session.analyzer.timed or session.analyzer.streams):
            return ""
        seconds, sign = row.clock, ""
        if self.time_mode == "delta":
            seconds, sign = seconds - session.store.row(session.view.number_at(max(0, index - 1))).clock, "+"
        if not session.analyzer.timed:
            return f"{f'~{sign}{seconds:.0f} s':>{len(f'{session.analyzer.clock:.0f}') + 4}} "
        shown = clock_time(time) if self.time_mode == "clock" and time is not None else f"{sign}{seconds:.3f}"
        return f"{shown:>12} "

    def _summary(self, row: Row) -> Text:
        record, colours = row.record, palette(self)
        kind = record.kind
        is_echo = row.request is not None and isinstance(kind, FrameType) and kind.echoed
        text = Text("echo: " * is_echo + record.summary, colours.strong if not record.raw else "")
        before = self._session.history.counts_before(row) if record.verdict == "ok" else None
        for match in _COUNT.finditer(text.plain) if before is not None else ():
            address = int(match[1])
            if before and list(before[address - 1 : address]) != [int(match[2])]:
                text.stylize("bold underline", *match.span(2))
        return text


def _short_type(row: Row) -> str:
    """The family where that says all, else the last word of the type."""
    kind = row.record.kind
    if isinstance(kind, FrameType) and (kind.counts_at or kind.echoed):
        return kind.family
    return re.split(r"[._]", kind.name)[-1]
