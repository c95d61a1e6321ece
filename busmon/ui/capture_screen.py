"""The screen on which a capture is looked at, and what its keys do."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Footer

from busmon.errors import Warn
from busmon.filter import Filter
from busmon.session.session import Session
from busmon.text import as_hex
from busmon.ui import go_to
from busmon.ui.background import Background
from busmon.ui.dialogs.help import Help
from busmon.ui.dialogs.prompt import Prompt
from busmon.ui.dialogs.save import SaveMenu
from busmon.ui.panes import Panes
from busmon.ui.position import Position
from busmon.ui.widgets.filter_bar import FilterBar
from busmon.ui.widgets.findings_list import FindingsList
from busmon.ui.widgets.frame_list import TIME_MODES
from busmon.ui.widgets.health_line import HealthLine
from busmon.ui.widgets.status_line import StatusLine
from busmon.ui.widgets.tab_line import VIEWS, TabLine

_IDLE_WAIT, _BUSY_WAIT = 0.02, 0.002
_REDRAW_EVERY, _REDRAW_AT_REST = 0.2, 0.5
_KEYS_FIRST = 0.06  # reading a file waits this long after a key, so that the key's result is drawn at once


class CaptureScreen(Screen[None]):
    AUTO_FOCUS = "FrameList"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("question_mark,f1", "help", "Keys", key_display="?"),
        # Keys that move the focus have priority, so that what is typed right behind them goes to the right place.
        Binding("slash", "filter", "Filter", priority=True),
        Binding("g", "go_to", show=False, priority=True),
        Binding("n", "problem(False)", "Next problem"),
        Binding("space", "play", "Replay"),
        Binding("m", "note", "Note", priority=True),
        Binding("s", "save", "Save"),
        Binding("b", "app.switch_theme", "Bright"),
        Binding("q", "leave('app.quit')", "Quit"),
        *(Binding(str(number), f"view('{view}')", show=False, priority=True) for number, view in enumerate(VIEWS, 1)),
        *(
            Binding(keys, action, show=False)
            for keys, action in {
                "home": "home",
                "end": "follow",
                "p,N": "problem(True)",
                "r": "partner",
                "t": "time_mode",
                "f": "fold",
                "c": "copy",
                "o": "leave('app.pick')",
                "escape": "clear_filter",
                "plus,equals_sign": "zoom(1)",
                "minus": "zoom(-1)",
                "0": "zoom(None)",
                "less_than_sign,shift+left": "pan(-1)",
                "greater_than_sign,shift+right": "pan(1)",
                "left_square_bracket": "speed(-1)",
                "right_square_bracket": "speed(1)",
            }.items()
        ),
    ]

    def __init__(self, session: Session, warn: Warn, key_pressed_at: Callable[[], float]) -> None:
        super().__init__()
        self.session, self.position = session, Position(session)
        self.panes, self._background = Panes(self.position), Background(session, self._tell, warn)
        self._health, self._status, self._tabs = HealthLine(self.position), StatusLine(session), TabLine()
        self._filter_bar = FilterBar(session.vocabulary)
        self._key_pressed_at, self._drawn_at = key_pressed_at, 0.0
        self._asked_to_leave = False

    def compose(self) -> ComposeResult:
        yield from (self._health, self._status, self._tabs, self.panes, self._filter_bar, Footer(compact=True))

    def on_mount(self) -> None:
        self.run_worker(self._keep_working())
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    async def _keep_working(self) -> None:
        feed, drawn = self.session.feed, None
        while True:
            waits = not feed.is_live and time.monotonic() - self._key_pressed_at() < _KEYS_FIRST
            busy = waits or self._background.work()
            state = (
                self.session.store.size,
                len(self.session.view),
                self.session.view.progress,
                self._background.describe(),
            )
            changed, since = state != drawn or self.position.playing, time.monotonic() - self._drawn_at
            if (changed and since >= _REDRAW_EVERY) or (feed.is_live and since >= _REDRAW_AT_REST):
                drawn = state
                self.redraw(moved=False)
            await asyncio.sleep(_BUSY_WAIT if busy else _IDLE_WAIT)

    def redraw(self, moved: bool = True) -> None:
        now = time.monotonic()
        self.position.update(min(1.0, now - self._drawn_at))
        self._drawn_at, findings = now, self.session.analyzer.findings()
        self._health.redraw(findings)
        self._status.redraw()
        self._tabs.redraw(self.panes.view, self._background.describe() or self.position.describe())
        self.panes.redraw(findings, moved)

    def _tell(self, message: str) -> None:
        self.notify(message, markup=False)

    def on_moved(self) -> None:
        self.redraw()

    def on_resized(self) -> None:
        self.redraw()

    def on_health_line_clicked(self) -> None:
        self.action_view("findings")

    def on_tab_line_picked(self, message: TabLine.Picked) -> None:
        if message.view:
            self.action_view(message.view)
        else:
            self.action_follow()

    def on_findings_list_chosen(self, message: FindingsList.Chosen) -> None:
        self.panes.timelines.point_at(message.finding.address, insist=True)
        self._jump(self.session.store.at_offset(message.finding.offset))
        self.action_view("frames")

    def on_filter_bar_closed(self, message: FilterBar.Closed) -> None:
        if message.applied:
            self._narrow(message.chosen, self.session.view.folded)
        self.action_view("frames" if message.applied and self.panes.view == "findings" else self.panes.view)

    def _narrow(self, chosen: Filter | None, folded: bool) -> None:
        self.session.show(chosen, folded)
        self.redraw()

    def _jump(self, number: int | None, otherwise: str = "") -> None:
        if number is None:
            self._tell(otherwise)
            return
        self.position.go_to(number)
        self._show_cursor()

    def _show_cursor(self) -> None:
        session = self.session
        if session.store.size and not session.view.shows(session.store.row(self.position.number)):
            session.show(None, False)
            self._tell("Showing all records again: that frame was hidden.")
        self.redraw()

    def action_view(self, view: str) -> None:
        self.panes.show(view)
        self.redraw()

    def action_home(self) -> None:
        self.position.go_to_line(0)
        self.redraw()

    def action_follow(self) -> None:
        self.position.follow()
        self.redraw()

    def action_problem(self, backwards: bool) -> None:
        position, store = self.position, self.session.store
        found = store.next_problem(position.number, backwards) if store.size else None
        # From the tail there is no later problem, so the search starts over at the first.
        if found is None and position.following and not backwards and store.size:
            found = 0 if store.problem(store.row(0)) else store.next_problem(0, False)
        self._jump(found, f"No {'earlier' if backwards else 'later'} problem.")

    def action_partner(self) -> None:
        row = self.position.row
        self._jump(self.session.store.partner(row) if row else None, "This frame has no paired request or reply.")

    async def action_go_to(self) -> None:
        prompt = Prompt("Go to", f"Type {go_to.EXAMPLES}.", partial(go_to.go_to, self.position))
        await self.app.push_screen(prompt, lambda accepted: self._show_cursor() if accepted else None)

    def action_time_mode(self) -> None:
        frames = self.panes.frames
        frames.time_mode = TIME_MODES[(TIME_MODES.index(frames.time_mode) + 1) % len(TIME_MODES)]
        self.redraw()

    def action_fold(self) -> None:
        self._narrow(self.session.view.filter, not self.session.view.folded)

    def action_filter(self) -> None:
        self._filter_bar.open(self.session.view.filter.text if self.session.view.filter else "")

    def action_clear_filter(self) -> None:
        if self.session.view.filter:
            self._narrow(None, self.session.view.folded)

    def action_copy(self) -> None:
        if row := self.position.row:
            self.app.copy_to_clipboard(f"{as_hex(row.record.raw)}  # {row.record.type}: {row.record.summary}")
            self._tell(f"Sent frame {row.number + 1:,} to the clipboard.")

    def action_zoom(self, steps: int | None) -> None:
        self.panes.timelines.zoom(steps)

    def action_pan(self, pages: int) -> None:
        self.panes.timelines.pan(pages)

    def action_play(self) -> None:
        self.redraw()
        self.position.play_or_pause()
        self.redraw()

    def action_speed(self, steps: int) -> None:
        self.position.change_speed(steps)
        self.redraw()

    async def action_note(self) -> None:
        def accept(text: str) -> None:
            self.session.add_note(text, self.position.row.number if self.position.row else 0)
            self._background.has_unsaved_notes |= not self.session.feed.is_recorded
            self._asked_to_leave = False
            self.redraw()

        kept = "It goes into the recording" if self.session.feed.is_recorded else "Save with s to keep it"
        await self.app.push_screen(Prompt("Note", f"Such as: re-seated the connector. {kept}.", accept))

    def action_save(self) -> None:
        self.app.push_screen(SaveMenu(self.session, self._background.save))

    def action_help(self) -> None:
        def run(action: str | None) -> None:
            if action:
                self.call_later(partial(self.run_action, action))

        self.app.push_screen(Help(), run)

    async def action_leave(self, action: str) -> None:
        background = self._background
        if (background.is_saving or background.has_unsaved_notes) and not self._asked_to_leave:
            self._asked_to_leave = True
            loss = "A file is still being saved" if background.is_saving else "Your notes are not saved (s saves)"
            self.notify(f"{loss}. Press the key again to leave anyway.", severity="warning")
        else:
            await self.run_action(action)
