"""The findings with their advice, and under them what is on the bus."""

import textwrap
from collections.abc import Sequence
from typing import ClassVar

from rich.style import Style
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.message import Message

from busmon.analysis import overview
from busmon.analysis.finding import Finding
from busmon.render import overview as words
from busmon.session.session import Session
from busmon.ui.widgets.drawing import palette, set_title
from busmon.ui.widgets.row_list import RowList

_MOST_SHOWN = 200


class FindingsList(RowList):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "choose", show=False)]

    class Chosen(Message):
        def __init__(self, finding: Finding) -> None:
            super().__init__()
            self.finding = finding

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._findings: Sequence[Finding] = ()
        self._lines: list[tuple[int | None, str, Style | str]] = []  # with the finding that each belongs to
        self._cursor = 0

    def redraw(self, findings: Sequence[Finding]) -> None:
        picked = [(each.code, each.address) for each in self._findings[self._cursor : self._cursor + 1]]
        self._findings = findings[:_MOST_SHOWN]
        self._cursor = next((at for at, each in enumerate(self._findings) if (each.code, each.address) in picked), 0)
        analyzer, info, colours = self._session.analyzer, self._session.feed.info, palette(self)
        summary, self._lines = overview.summary(analyzer), []
        for number, finding in enumerate(self._findings):
            self._add(f"{finding.severity.upper()} {finding.message}", colours.severity(finding.severity), number)
            self._add(words.particulars(finding), colours.quiet, number, "  ")
            self._add(finding.advice, "", number, "  ")
            self._lines.append((None, "", ""))
        if not findings and analyzer.size:
            self._add("Nothing wrong found so far." if not analyzer.finished else "Nothing wrong found.", colours.good)
            self._lines.append((None, "", ""))
        self._add("On this bus", colours.strong)
        errors = [] if info.sees_line_errors else ["Parity and framing errors: unavailable from this source."]
        addresses = (f"{each.label}: {each.words}" for each in words.address_lines(overview.addresses(analyzer)))
        for line in (*words.traffic_lines(info, summary), *addresses, *errors, words.skipped_line(info, summary) or ""):
            self._add(line, "", indent="  ")
        self.set_length(len(self._lines))
        set_title(self, f"Findings {len(findings)}" + " · Enter goes to the frame" * bool(findings))

    def _add(self, text: str, style: Style | str, finding: int | None = None, indent: str = "") -> None:
        wrapped = textwrap.wrap(text, max(20, self.line_width - 2), initial_indent=indent, subsequent_indent="  ")
        self._lines += [(finding, line, style) for line in wrapped]

    def line(self, index: int, width: int) -> Text:
        finding, text, style = self._lines[index]
        return Text.assemble("► " if finding == self._cursor and index == self._own_lines()[0] else "  ", (text, style))

    def _own_lines(self) -> list[int]:
        return [at for at, (finding, _, _) in enumerate(self._lines) if finding == self._cursor]

    def action_move(self, lines: int) -> None:
        own = self._own_lines()
        # Past the last finding the list scrolls on, to the lines about the bus.
        if not own or (lines > 0 and self._cursor == len(self._findings) - 1) or (lines < 0 and self.scroll_y > own[0]):
            super().action_move(lines)
            return
        self._cursor = max(
            0, min(self._cursor + (lines if abs(lines) == 1 else int(lines / 4)), len(self._findings) - 1)
        )
        self.reveal(self._own_lines()[0], self._own_lines()[-1])
        self.refresh()

    def clicked(self, index: int, x: int) -> None:
        finding = self._lines[index][0]
        if finding is not None:
            self._cursor = finding
            self.action_choose()

    def action_choose(self) -> None:
        if self._findings:
            self.post_message(self.Chosen(self._findings[self._cursor]))
