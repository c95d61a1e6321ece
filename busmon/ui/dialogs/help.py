"""The keys."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.screen import ModalScreen
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from busmon.i18n import mark, tr
from busmon.ui.dialogs.choosing import while_on_top
from busmon.ui.widgets.key_line import LANGUAGE_KEY, KeyLine

# Headings, and under them: the keys, what they do, and the action that a click on the line runs.
_COLUMNS: tuple[dict[str, tuple[tuple[str, str, str], ...]], ...] = (
    {
        mark("At the cabinet"): (
            ("1-4", mark("choose the view"), ""),
            ("z", mark("enlarge a display"), "enlarge"),
            ("Enter", mark("check a display (view 3)"), "ask"),
            ("a", mark("name an address"), "name"),
            ("w", mark("wiggle test"), "wiggle"),
            ("x", mark("reset the conclusion"), "reset"),
            ("m", mark("make a timed note"), "note"),
            ("s", mark("save, or write a report"), "save"),
            ("b", mark("bright theme for sun"), "app.switch_theme"),
            ("F2", mark("switch the language"), "app.switch_language"),
            ("o", mark("open something else"), "leave('app.pick')"),
            ("q", mark("quit"), "leave('app.quit')"),
        ),
        mark("Timelines and replay"): (
            ("←─ ─→", mark("move the cursor"), ""),
            ("< >", mark("pan"), "pan(-1)"),
            ("+ -", mark("zoom"), "zoom(1)"),
            ("0", mark("whole capture"), "zoom(None)"),
            ("Space", mark("play or pause"), "play"),
            ("] [", mark("faster, slower"), "speed(1)"),
        ),
    },
    {
        mark("Move"): (
            ("Tab", mark("next pane"), ""),
            ("↑ ↓", mark("move; up pauses the tail"), ""),
            ("Home", mark("first frame"), "home"),
            ("End", mark("follow the tail"), "follow"),
            ("n", mark("next problem"), "problem(False)"),
            ("p", mark("previous problem"), "problem(True)"),
            ("r", mark("its request or reply"), "partner"),
            ("g", mark("go to a frame or time"), "go_to"),
        ),
        mark("Frames"): (
            ("/", mark("filter"), "filter"),
            ("Esc", mark("clear the filter"), "clear_filter"),
            ("←─ ─→", mark("more addresses"), ""),
            ("f", mark("fold repeated frames"), "fold"),
            ("t", mark("change the kind of time"), "time_mode"),
            ("c", mark("copy the frame"), "copy"),
        ),
    },
)


class Help(ModalScreen[str]):
    """Dismissed with the action that was chosen, so that every key can also be clicked."""

    BINDINGS: ClassVar[list[BindingType]] = [LANGUAGE_KEY, Binding("escape,q,question_mark", "dismiss", mark("Close"))]

    def compose(self) -> ComposeResult:
        with Horizontal(classes="dialog", id="keys") as dialog:
            dialog.border_title = tr("Keys (or click a line)")
            for column in _COLUMNS:
                options = []
                for heading, keys in column.items():
                    options.append(Option(Text(tr(heading), "bold underline"), disabled=True))
                    options += [
                        Option(Text.assemble((f"{key:<6}", "bold"), tr(words)), action or None)
                        for key, words, action in keys
                    ]
                yield OptionList(*options)
        yield KeyLine()

    async def on_language_changed(self) -> None:
        await self.recompose()
        self.focus_next()

    @while_on_top
    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option.id)
