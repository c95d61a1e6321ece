"""Small pieces of wording shared by every view."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import AnyStr

from busmon.i18n import Phrase, phrase, shown

# Times above this are dates; below it they count from the start of the capture.
EPOCH_FROM = 1e8
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?", re.ASCII)
TEXT_BYTES = bytes(range(0x20, 0x7F)) + b"\t\r\n"
_AS_TEXT = bytes(byte if 0x20 <= byte < 0x7F else ord(".") for byte in range(256))


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def as_text(data: bytes) -> str:
    return data.translate(_AS_TEXT).decode("ascii")


def as_hex(data: bytes) -> str:
    return data.hex(" ").upper()


def shared_start(items: Sequence[AnyStr]) -> AnyStr:
    first, last = min(items), max(items)
    return first[: next((at for at in range(len(first)) if first[at] != last[at]), len(first))]


def kept_duration(seconds: float) -> Phrase:
    """For a value of another phrase."""
    if seconds < 120:
        return phrase("{seconds} s", seconds=f"{seconds:.1f}" if 0 < seconds < 10 else f"{seconds:.0f}")
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return phrase("{minutes} min {seconds} s", minutes=minutes, seconds=rest)
    return phrase("{hours} h {minutes} min", hours=minutes // 60, minutes=minutes % 60)


def duration(seconds: float) -> str:
    return shown(kept_duration(seconds))


def percent(share: float) -> str:
    return "< 0.1 %" if 0 < share < 0.001 else f"{100 * share:.{1 if share < 0.1 else 0}f} %".replace(".0 ", " ")


def as_date(time: float) -> datetime | None:
    """The local date of an epoch time; None for a relative time or one that no calendar holds."""
    try:
        return datetime.fromtimestamp(time) if time >= EPOCH_FROM else None
    except (OverflowError, OSError, ValueError):
        return None


def clock_time(time: float) -> str:
    date = as_date(time)
    return date.time().isoformat("milliseconds") if date else f"{time:.3f}"


def time_of_day(word: str) -> float | None:
    """17:30:52 as seconds since midnight."""
    match = _TIME_OF_DAY.fullmatch(word)
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0) if match else None


def seconds_since_midnight(time: float | None) -> float | None:
    date = as_date(time) if time else None
    return date.hour * 3600 + date.minute * 60 + date.second + date.microsecond / 1e6 if date else None


def number_ranges(numbers: Iterable[int]) -> str:
    """1, 2, 3, 7 as "1-3, 7"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(f"{first}" if first == last else f"{first}-{last}" for first, last in runs)
