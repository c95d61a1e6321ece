"""--ascii: replaces every other character on its way to the terminal, Textual's own borders and bars included."""

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_LOOKALIKES = {
    "─━═╌▔": "-",
    "│┃║▏▎▊▌▐▕": "|",
    "┌┐└┘├┤┬┴┼╭╮╰╯┏┓┗┛╔╗╚╝": "+",
    "·…░": ".",
    "▁▂": "_",
    "▃▄": "=",
    "▅▆": "*",
    "▇█▀": "#",
    "►→": ">",
    "←": "<",
    "↑▲": "^",
    "↓▼": "v",
    "×": "x",
}
_TABLE = {ord(char): plain for chars, plain in _LOOKALIKES.items() for char in chars}


def _plain(text: str) -> str:
    return "".join(char if char.isascii() else "?" * cell_len(char) for char in text.translate(_TABLE))


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [each if each.text.isascii() else each._replace(text=_plain(each.text)) for each in segments]
