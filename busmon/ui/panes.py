"""The body of the capture screen: which panes each view has, and keeping them in step with the cursor."""

from collections.abc import Callable
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from busmon.analysis.overview import is_line_bad
from busmon.grammar.frame_type import FrameType
from busmon.i18n import tr
from busmon.session.displays import Display
from busmon.session.judge import Judgement
from busmon.ui.position import Position
from busmon.ui.widgets import two_light_card
from busmon.ui.widgets.devices import Devices
from busmon.ui.widgets.display_facts import DisplayFacts
from busmon.ui.widgets.drawing import Resized, outliving_faults, set_height
from busmon.ui.widgets.field_tree import FieldTree
from busmon.ui.widgets.findings_list import FindingsList
from busmon.ui.widgets.frame_list import FrameList
from busmon.ui.widgets.hex_view import HexView
from busmon.ui.widgets.timelines import Timelines

_TALL, _SHORT = 26, 15
_FRAMES_AND_DETAILS = 10  # the fewest lines that they need


class Panes(Vertical):
    def __init__(self, position: Position) -> None:
        super().__init__(classes="frames")
        self._position, self._session = position, position.session
        self.view = "frames"
        self.frames, self.timelines, self.devices = FrameList(position), Timelines(position), Devices(position)
        self.findings, self.fields, self.hex = FindingsList(position.session), FieldTree(), HexView()
        self._details = Horizontal(self.fields, self.hex, id="details")
        self._facts = DisplayFacts(position.session.notebook)

    def compose(self) -> ComposeResult:
        yield from (self.findings, self.timelines, self.devices, self._facts, self.frames, self._details)

    @property
    def main_pane(self) -> Widget:
        return {"timelines": self.timelines, "devices": self.devices, "findings": self.findings}.get(
            self.view, self.frames
        )

    def show(self, view: str) -> None:
        self.view = view
        self.set_classes(view)
        self._arrange()
        self.screen.set_focus(self.main_pane)

    def _arrange(self) -> None:
        """Beside the frames goes a picture of the crossing, as far as there is one and room for it."""
        view, (width, height) = self.view, self.size
        beside_frames, has_counts = view == "frames", bool(self.timelines.tracks())
        has_devices = bool(self._session.analyzer.devices())
        self.timelines.display = view == "timelines" or (beside_frames and has_counts and height >= _SHORT)
        self.timelines.detailed = view == "timelines"
        self.timelines.has_ruler = view == "timelines" or height >= _TALL or len(self.timelines.tracks()) < 4
        wanted = self.timelines.lines_wanted()
        fits = wanted <= min(height - _FRAMES_AND_DETAILS, height // 2)
        set_height(self.timelines, (wanted if fits else min(wanted, height * 2 // 5)) if beside_frames else "1fr")
        self.devices.display = view == "devices" or (
            beside_frames and has_devices and not has_counts and height >= _TALL
        )
        set_height(self.devices, two_light_card.HEIGHT + 1 if beside_frames else "1fr")
        self._facts.display = view == "devices" and isinstance(self.devices.picked, Display)
        self.findings.display = view == "findings"
        spare = height - self.devices.lines_wanted(width - 1)
        set_height(self._facts, max(2, min(self._facts.length, spare, height // 3)))
        self.frames.display = view != "findings" and not self._facts.display
        self._details.display = beside_frames
        self.set_class(height >= _TALL, "tall")

    def redraw(self, judgement: Judgement, moved: bool) -> None:
        suspects = judgement.suspect_addresses
        if self.view == "devices" or self.devices.display:
            self.devices.look(judgement)
        if self.view == "devices" and isinstance(display := self.devices.picked, Display):
            with outliving_faults(self):
                self._facts.show(display, self.size.width - 1)
        self._arrange()
        self.timelines.is_line_bad = is_line_bad(judgement.findings)
        if suspects:
            self.timelines.point_at(suspects[0])
        self._draw(self.findings, partial(self.findings.redraw, judgement))
        self._draw(self.frames, partial(self.frames.redraw, moved, suspects))
        self._draw(self.timelines, self.timelines.redraw)
        self._draw(self.devices, partial(self.devices.redraw, moved))
        self._draw(self._details, self._show_details)

    def _draw(self, pane: Widget, draw: Callable[[], None]) -> None:
        """A fault in one pane leaves the others working."""
        if pane.display:
            with outliving_faults(self):
                draw()

    def _show_details(self) -> None:
        row, store = self._position.row, self._session.store
        if not row:
            self.fields.show(None)
        elif (partner := store.partner(row)) is None:
            problem = store.problem(row) if isinstance(row.record.kind, FrameType) else None
            self.fields.show(row.record, problem or "")
        else:
            pair = tr("reply: {n}", n=partner + 1) if row.request is None else tr("request: {n}", n=partner + 1)
            self.fields.show(row.record, pair)
        self.hex.show(row and row.record, self.fields.picked)

    def on_resize(self) -> None:
        self.post_message(Resized())

    def on_field_tree_picked(self) -> None:
        self._draw(self._details, self._show_details)

    def on_hex_view_picked(self, message: HexView.Picked) -> None:
        self.fields.pick_byte(message.index)
