"""Tells a serial device from a file, without opening it."""

import os
import re
import stat
from pathlib import Path

_WINDOWS_PORT = re.compile(r"(?:\\\\\.\\.*|(?:.*[\\/])?(?:com\d+|aux)(?:[.:].*)?)", re.IGNORECASE)
_HARMLESS_DEVICES = (os.devnull, "/dev/full")


def is_port(path: Path) -> bool:
    """Even opening a serial device as a file raises RTS and echoes what it hears, so this is asked first."""
    if os.name == "nt":
        return bool(_WINDOWS_PORT.fullmatch(str(path)))
    try:
        return stat.S_ISCHR(path.stat().st_mode) and os.path.realpath(path) not in _HARMLESS_DEVICES
    except OSError:
        return False
