"""The names that a technician has given to addresses."""

import re

_ENTRY = re.compile(r"([0-9]{1,5}):(.*)", re.DOTALL)
_MAX_NAMES = 512


def take_name(names: dict[int, str], text: str) -> None:
    """`text` is a `name` event's: "7: north", or "7:" to take the name away."""
    if match := _ENTRY.fullmatch(text):
        names.pop(int(match[1]), None)
        if match[2].strip() and len(names) < _MAX_NAMES:
            names[int(match[1])] = match[2].strip()
