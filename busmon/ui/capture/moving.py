"""What the keys that move through a capture and narrow it do."""

from functools import partial

from busmon.filter import Filter
from busmon.i18n import tr
from busmon.ui import go_to
from busmon.ui.capture.layout import CaptureLayout
from busmon.ui.dialogs.prompt import Prompt
from busmon.ui.widgets.filter_bar import FilterBar
from busmon.ui.widgets.findings_list import FindingsList
from busmon.ui.widgets.frame_list import TIME_MODES
from busmon.ui.widgets.tab_line import TabLine


class Moving(CaptureLayout):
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
        self.action_view("frames" if message.applied and not self.panes.frames.display else self.panes.view)

    def _narrow(self, chosen: Filter | None, folded: bool) -> None:
        self.session.show(chosen, folded)
        self.redraw()

    def _jump(self, number: int | None, otherwise: str = "") -> None:
        if number is None:
            self.tell(otherwise)
            return
        self.position.go_to(number)
        self._show_cursor()

    def _show_cursor(self) -> None:
        session = self.session
        if session.store.size and not session.view.shows(session.store.row(self.position.number)):
            session.show(None, False)
            self.tell(tr("Showing all records again: that frame was hidden."))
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
        self._jump(found, tr("No earlier problem.") if backwards else tr("No later problem."))

    def action_partner(self) -> None:
        row = self.position.row
        self._jump(self.session.store.partner(row) if row else None, tr("This frame has no paired request or reply."))

    async def action_go_to(self) -> None:
        prompt = Prompt(tr("Go to"), tr(go_to.HINT), partial(go_to.go_to, self.position))
        await self.app.push_screen(prompt, lambda accepted: self._show_cursor() if accepted else None)

    def action_time_mode(self) -> None:
        frames, modes = self.panes.frames, list(TIME_MODES)
        frames.time_mode = modes[(modes.index(frames.time_mode) + 1) % len(modes)]
        self.redraw()

    def action_fold(self) -> None:
        self._narrow(self.session.view.filter, not self.session.view.folded)

    def action_filter(self) -> None:
        self.filter_bar.open(self.session.view.filter.text if self.session.view.filter else "")

    def action_clear_filter(self) -> None:
        if self.session.view.filter:
            self._narrow(None, self.session.view.folded)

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
