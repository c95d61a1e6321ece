"""Linux tells whoever asks when a device is read, even by a process that it does not show."""

import ctypes
import os
import sys
from contextlib import suppress

_IN_ACCESS = 1


class ReadAlarm:
    """It never rings where the system has no inotify, or none to spare."""

    def __init__(self, device: str) -> None:
        self._events = -1
        if sys.platform == "linux":
            libc = ctypes.CDLL(None)
            self._events = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
            libc.inotify_add_watch(self._events, os.fsencode(device), _IN_ACCESS)

    def has_rung(self) -> bool:
        """Whether anyone, we too, has taken bytes since the last time of asking."""
        with suppress(OSError):
            events = os.read(self._events, 4096)
            # An event is four integers, the second its kind. The device's removal comes here too.
            return any(kind & _IN_ACCESS for kind in memoryview(events).cast("I")[1::4])
        return False

    def close(self) -> None:
        with suppress(OSError):
            os.close(self._events)
        self._events = -1
