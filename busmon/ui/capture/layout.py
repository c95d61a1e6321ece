"""The capture screen's parts, and the loop that keeps reading and redraws them."""

import asyncio
import time
from collections.abc import Callable

from textual.app import ComposeResult
from textual.screen import Screen

from busmon.errors import Warn
from busmon.session.displays import Display
from busmon.session.session import Session
from busmon.ui.background import Background
from busmon.ui.capture.keys import footer_keys
from busmon.ui.panes import Panes
from busmon.ui.position import Position
from busmon.ui.widgets.drawing import outliving_faults
from busmon.ui.widgets.filter_bar import FilterBar
from busmon.ui.widgets.health_line import HealthLine
from busmon.ui.widgets.key_line import KeyLine
from busmon.ui.widgets.status_line import StatusLine
from busmon.ui.widgets.tab_line import TabLine

_IDLE_WAIT, _BUSY_WAIT = 0.02, 0.002
_REDRAW_EVERY, _REDRAW_AT_REST = 0.2, 0.5
_KEYS_FIRST = 0.06  # reading a file waits this long after a key, so that the key's result is drawn at once


class CaptureLayout(Screen[None]):
    AUTO_FOCUS = "FrameList"

    def __init__(self, session: Session, warn: Warn, key_pressed_at: Callable[[], float]) -> None:
        super().__init__()
        self.session, self.position, self.judgement = session, Position(session), session.judge.judge()
        self.panes, self.background_work = Panes(self.position), Background(session, self.tell, warn)
        self.filter_bar = FilterBar(session.vocabulary)
        self._health, self._status, self._tabs = HealthLine(self.position), StatusLine(session), TabLine()
        self._footer = KeyLine()
        self._key_pressed_at, self._drawn_at = key_pressed_at, 0.0
        self._drawn: object = None  # the progress that the whole screen shows

    def compose(self) -> ComposeResult:
        yield from (self._health, self._status, self._tabs, self.panes, self.filter_bar, self._footer)

    def on_mount(self) -> None:
        self.run_worker(self._keep_working())
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    @property
    def _progress(self) -> object:
        session = self.session
        return session.store.size, len(session.view), session.view.progress, self.background_work.describe()

    async def _keep_working(self) -> None:
        session = self.session
        while True:
            waits = not session.feed.is_live and time.monotonic() - self._key_pressed_at() < _KEYS_FIRST
            busy = waits or self._work()
            changed, since = self._progress != self._drawn or self.position.playing, time.monotonic() - self._drawn_at
            if (changed and since >= _REDRAW_EVERY) or (session.feed.is_live and since >= _REDRAW_AT_REST):
                self.redraw(moved=False)
            await asyncio.sleep(_BUSY_WAIT if busy else _IDLE_WAIT)

    def _work(self) -> bool:
        with outliving_faults(self):
            return self.background_work.work()
        return False

    def redraw(self, moved: bool = True) -> None:
        now, view = time.monotonic(), self.panes.view
        seconds, self._drawn_at = min(1.0, now - self._drawn_at), now
        # What a key draws of work under way is drawn again, even if that work ends where it began.
        self._drawn = None if moved and self._progress != self._drawn else self._progress
        with outliving_faults(self):
            self._status.redraw()
        with outliving_faults(self):
            self.position.update(seconds)
            self._tabs.redraw(view, self.background_work.describe() or self.position.describe())
            if not moved:  # It takes too long to be done at every key.
                self.judgement = self.session.judge.judge()
            self._health.redraw(self.judgement, is_brief=view == "findings")
        with outliving_faults(self):
            self.panes.redraw(self.judgement, moved)
        on_display = view == "devices" and isinstance(self.panes.devices.picked, Display)
        has_fault = self.judgement.conclusion.finding is not None
        self._footer.offer(footer_keys(view, self.session.feed.is_live, has_fault, on_display))

    def tell(self, message: str) -> None:
        self.notify(message, markup=False)

    def action_view(self, view: str) -> None:
        self.panes.show(view)
        self.redraw()

    def on_moved(self) -> None:
        self.redraw()

    def on_resized(self) -> None:
        self.redraw()

    def on_language_changed(self) -> None:
        self.redraw()
        self._footer.refresh()
