"""The body of the capture screen: which panes each view has, and keeping them in step with the cursor."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from busmon.analysis.finding import Finding
from busmon.ui.position import Position
from busmon.ui.widgets.devices import CARD_HEIGHT, Devices
from busmon.ui.widgets.field_tree import FieldTree
from busmon.ui.widgets.findings_list import FindingsList
from busmon.ui.widgets.frame_list import FrameList
from busmon.ui.widgets.hex_view import HexView
from busmon.ui.widgets.timelines import Timelines

_TALL = 30


class Panes(Vertical):
    def __init__(self, position: Position) -> None:
        super().__init__(classes="frames")
        self._position, self._session = position, position.session
        self.view = "frames"
        self.frames, self.timelines, self.devices = FrameList(position), Timelines(position), Devices(position)
        self.findings, self.fields, self.hex = FindingsList(position.session), FieldTree(), HexView()
        self._details = Horizontal(self.fields, self.hex, id="details")

    def compose(self) -> ComposeResult:
        yield from (self.findings, self.timelines, self.devices, self.frames, self._details)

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
        view, height = self.view, self.size.height
        beside_frames, has_counts = view == "frames", bool(self.timelines.tracks())
        has_devices = bool(self._session.analyzer.devices())
        self.timelines.display = view == "timelines" or (beside_frames and has_counts)
        self.timelines.detailed = view == "timelines"
        self.timelines.has_ruler = view == "timelines" or height >= _TALL or len(self.timelines.tracks()) < 5
        self.timelines.styles.height = (
            min(self.timelines.lines_wanted(), max(5, height * 2 // 5 + 1)) if beside_frames else "1fr"
        )
        self.devices.display = view == "devices" or (
            beside_frames and has_devices and not has_counts and height >= _TALL
        )
        self.devices.styles.height = CARD_HEIGHT + 1 if beside_frames else "1fr"
        self.findings.display, self.frames.display = view == "findings", view != "findings"
        self._details.display = beside_frames
        self.set_class(height >= _TALL, "tall")

    def redraw(self, findings: Sequence[Finding], moved: bool) -> None:
        self._arrange()
        if findings and findings[0].severity != "info":
            self.timelines.point_at(findings[0].address)
        if self.findings.display:
            self.findings.redraw(findings)
        if self.frames.display:
            self.frames.redraw(moved)
        for picture in (self.timelines, self.devices):
            if picture.display:
                picture.redraw()
        if self._details.display:
            self._show_details()

    def _show_details(self) -> None:
        row = self._position.row
        partner = self._session.store.partner(row) if row else None
        words = "" if not row or partner is None else f"{'reply' if row.request is None else 'request'}: {partner + 1}"
        self.fields.show(row and row.record, words)
        self.hex.show(row and row.record, self.fields.picked)

    def on_field_tree_picked(self) -> None:
        self._show_details()

    def on_hex_view_picked(self, message: HexView.Picked) -> None:
        self.fields.pick_byte(message.index)
