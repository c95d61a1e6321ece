"""The choices that are remembered between runs."""

import json
from contextlib import suppress

from busmon.files.folders import settings_file


def _read() -> dict[str, object]:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(settings := json.loads(settings_file().read_bytes()), dict):
            return settings
    return {}


def remembered(name: str) -> str:
    """Empty if nothing usable was remembered."""
    value = _read().get(name)
    return value if isinstance(value, str) else ""


def remember(name: str, value: str) -> None:
    """Keeps the other choices. Raises OSError."""
    settings = _read() | {name: value}
    settings_file().parent.mkdir(parents=True, exist_ok=True)
    settings_file().write_text(json.dumps(settings))
