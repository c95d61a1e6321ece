"""Round steps and labels for a time axis."""

from busmon.text import as_date

STEPS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400)


def tick_step(at_least: float) -> float:
    return next((step for step in STEPS if step >= at_least), STEPS[-1] * -(-at_least // STEPS[-1]))


def axis_label(clock: float, start_time: float | None) -> str:
    """The time of day where the capture has one, else the time since its start."""
    if start_time and (date := as_date(start_time + clock)):
        return f"{date:%H:%M:%S}"
    minutes, seconds = divmod(int(clock), 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
