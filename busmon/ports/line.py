"""Line settings as a user spells them."""

import re

from busmon.errors import BusmonError
from busmon.i18n import tr
from busmon.uart import Line

_SPELLING = re.compile(r"(\d{2,7})[-,:/ ]([5-8])([NEOMS])([12])", re.ASCII)
_BAUD_RANGE = range(50, 4_000_001)


def parse_line(text: str) -> Line | None:
    """`115200-8O2` as settings; `auto` as None."""
    spelt = text.strip().upper()
    if spelt == "AUTO":
        return None
    match = _SPELLING.fullmatch(spelt)
    if not (match and int(match[1]) in _BAUD_RANGE):
        raise BusmonError(
            tr(
                "cannot read --line '{text}'; give baud rate, data bits (5-8), parity (N, E or the letter O) "
                "and stop bits, as in 115200-8O2 or 9600-8N1, or 'auto'",
                text=text,
            )
        )
    return Line(int(match[1]), int(match[2]), match[3], int(match[4]))
