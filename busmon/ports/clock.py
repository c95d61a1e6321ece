"""The one live clock: the time of day when busmon started, plus a count that cannot step and runs through sleep."""

import sys
import time

_SMALLEST_STEP, _LONGEST_LOOK = 0.5, 0.01


def _count() -> float:
    # time.monotonic() stands still while a Linux or macOS laptop sleeps.
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "win32":  # noqa: RET505 - mypy needs the branches to leave out the other platforms
        return time.perf_counter()
    else:
        return time.clock_gettime(time.CLOCK_MONOTONIC)


_ORIGIN = time.time() - _count()


def now() -> float:
    """As precise as a recording keeps it."""
    return round(_ORIGIN + _count(), 6)


class WallClock:
    """Notices when the computer's own clock is set."""

    def __init__(self) -> None:
        self._ahead = 0.0

    def step(self) -> float:
        """By how many seconds it was set since the last look; 0 for slow drift."""
        before, wall, after = now(), time.time(), now()
        if after - before > _LONGEST_LOOK:  # We were held up between the two clocks.
            return 0
        step, self._ahead = wall - after - self._ahead, wall - after
        return step if abs(step) >= _SMALLEST_STEP else 0
