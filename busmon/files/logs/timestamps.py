"""Times as logs write them. A date gives seconds since the epoch, in local time; any other, since the first one."""

import re
from datetime import datetime

from busmon.errors import Warn

_DAY = 86400
_DATE = r"(?P<a>\d{1,4})(?P<mark>[-./])(?P<b>\d\d?)(?P=mark)(?P<c>\d{1,4}),?[ T_]{1,3}"
# Seconds may be missing only after a date. What follows must not make it a run of colon-separated bytes.
_TIME = r"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)|(?(a)|(?!)))"
_FRACTION = r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d{1,12})(?![0-9b-fx]))?(?!\d|:[0-9a-f])"
_SUFFIX = r"(?: ?(?P<half>[ap])m\b)?(?P<zone>z\b|[+-]\d\d:?\d\d\b)?"
STAMP = re.compile(f"(?:{_DATE})?{_TIME}{_FRACTION}{_SUFFIX}", re.ASCII | re.IGNORECASE)
_SECONDS = re.compile(r"([-+]?(?:\d{1,15}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?[01]?\d)?) ?s?", re.ASCII | re.IGNORECASE)


class LogClock:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._first_of_day: float | None = None
        self._latest = 0.0
        self._shift: float | None = None
        self._month_first: bool | None = None

    def seconds(self, text: str, scale: float = 1) -> float | None:
        """A plain number of seconds, with a decimal point or comma."""
        match = _SECONDS.fullmatch(text)
        if not match:
            return None
        value = float(match[1].replace(",", ".")) * scale
        if self._shift is None:
            # Logic analyzers count from their trigger, so a capture may begin below zero.
            self._shift = max(0.0, -value)
        return round(max(0.0, value + self._shift), 6)

    def stamp(self, match: re.Match[str], fraction_is_microseconds: bool = False) -> float | None:
        """A match of STAMP; None if no calendar has that date."""
        digits, hour = match["fraction"] or "0", int(match["hour"])
        fraction: float = int(digits) / 10 ** (6 if fraction_is_microseconds and int(digits) < 10**6 else len(digits))
        if match["half"]:
            hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
        minute, second = int(match["minute"]), int(match["second"] or 0)
        if not match["a"]:
            return self._time_of_day(hour * 3600 + minute * 60 + second + fraction)
        try:
            zone = datetime.strptime(match["zone"].upper(), "%z").tzinfo if match["zone"] else None
            return round(datetime(*self._date(match), hour, minute, second, tzinfo=zone).timestamp() + fraction, 6)
        except (ValueError, OverflowError, OSError):
            return None

    def _time_of_day(self, seconds: float) -> float:
        if self._first_of_day is None:
            self._first_of_day = seconds
        elapsed = seconds - self._first_of_day
        self._latest = elapsed + _DAY * round((self._latest - elapsed) / _DAY)  # across midnight
        return round(max(0.0, self._latest), 6)

    def _date(self, match: re.Match[str]) -> tuple[int, int, int]:
        first, second, third = int(match["a"]), int(match["b"]), int(match["c"])
        if len(match["a"]) == 4:
            return first, second, third
        if match["mark"] == "/" and (first > 12 or second > 12):
            self._month_first = second > 12
        elif match["mark"] == "/" and self._month_first is None and first != second:
            self._month_first = True
            self._warn(
                f"the date {first}/{second}/{third} is taken as month/day; save dates as year-month-day to be sure"
            )
        year = third + 2000 if third < 100 else third
        return (year, first, second) if match["mark"] == "/" and self._month_first else (year, second, first)
