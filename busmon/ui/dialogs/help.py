"""The keys."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.screen import ModalScreen
from textual.widgets import Footer, OptionList
from textual.widgets.option_list import Option

# Headings, and under them: the keys, what they do, and the action that a click on the line runs.
_COLUMNS: tuple[dict[str, tuple[tuple[str, str, str], ...]], ...] = (
    {
        "Move": (
            ("1 2 3 4", "frames, timelines, ...", ""),
            ("Tab", "next pane", ""),
            ("↑ ↓ PgUp", "move; up pauses the tail", ""),
            ("Home", "first frame", "home"),
            ("End", "follow the tail", "follow"),
            ("n", "next problem", "problem(False)"),
            ("p", "previous problem", "problem(True)"),
            ("r", "its request or reply", "partner"),
            ("g", "go to a frame or time", "go_to"),
        ),
        "Timelines": (
            ("← →", "move the cursor", ""),
            ("<", "pan back", "pan(-1)"),
            (">", "pan on", "pan(1)"),
            ("+", "zoom in", "zoom(1)"),
            ("-", "zoom out", "zoom(-1)"),
            ("0", "whole capture", "zoom(None)"),
        ),
    },
    {
        "Frames": (
            ("/", "filter", "filter"),
            ("Esc", "clear the filter", "clear_filter"),
            ("f", "fold repeated frames", "fold"),
            ("t", "clock, relative, delta time", "time_mode"),
            ("c", "copy the frame", "copy"),
        ),
        "Replay": (
            ("Space", "play or pause; ↑ ↓ step", "play"),
            ("]", "faster", "speed(1)"),
            ("[", "slower", "speed(-1)"),
        ),
        "More": (
            ("m", "make a timed note", "note"),
            ("s", "save or write a report", "save"),
            ("b", "bright theme for sunlight", "app.switch_theme"),
            ("o", "open something else", "leave('app.pick')"),
            ("q", "quit", "leave('app.quit')"),
        ),
    },
)


class Help(ModalScreen[str]):
    """Dismissed with the action that was chosen, so that every key can also be clicked."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,q,question_mark", "dismiss", "Close")]

    def compose(self) -> ComposeResult:
        with Horizontal(classes="dialog", id="keys") as dialog:
            dialog.border_title = "Keys (or click a line)"
            for column in _COLUMNS:
                options = []
                for heading, keys in column.items():
                    options.append(Option(Text(heading, "bold underline"), disabled=True))
                    options += [
                        Option(Text.assemble((f"{key:<9}", "bold"), words), action or None)
                        for key, words, action in keys
                    ]
                yield OptionList(*options)
        yield Footer(compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option.id)
