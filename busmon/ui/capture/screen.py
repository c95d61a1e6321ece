"""The capture screen as a whole, with the keys that copy, save, help and leave."""

from functools import partial
from typing import ClassVar

from textual.binding import BindingType

from busmon.i18n import tr
from busmon.render.frame_words import row_summary
from busmon.text import as_hex
from busmon.ui.capture import keys
from busmon.ui.capture.field_work import FieldWork
from busmon.ui.capture.moving import Moving
from busmon.ui.dialogs.help import Help
from busmon.ui.dialogs.save import SaveMenu


class CaptureScreen(Moving, FieldWork):
    BINDINGS: ClassVar[list[BindingType]] = keys.BINDINGS

    _warned_of: object = None  # the loss that the user has been told of

    def action_copy(self) -> None:
        if row := self.position.row:
            summary = row_summary(self.session, row)
            self.app.copy_to_clipboard(f"{as_hex(row.record.raw)}  # {row.record.type}: {summary}")
            self.tell(tr("Sent frame {n:,} to the clipboard.", n=row.number + 1))

    def action_save(self) -> None:
        self.app.push_screen(SaveMenu(self.session, self.background_work.save))

    def action_help(self) -> None:
        def run(action: str | None) -> None:
            if action:
                self.call_later(partial(self.run_action, action))

        self.app.push_screen(Help(), run)

    async def action_leave(self, action: str) -> None:
        loss = self.background_work.is_saving, self.session.notebook.unsaved
        if not any(loss) or loss == self._warned_of:
            await self.run_action(action)
            return
        self._warned_of = loss
        if self.background_work.is_saving:
            warning = tr("A file is still being saved. Press the key again to leave anyway.")
        else:
            warning = tr("Your notes are not saved (s saves). Press the key again to leave anyway.")
        self.notify(warning, severity="warning", markup=False)
