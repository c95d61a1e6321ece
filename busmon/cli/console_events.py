"""The events that a Windows console sends in place of signals."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_handlers: list[object] = []  # kept for good, since Windows may still be inside one


@contextmanager
def console_events(handle: Callable[[int], bool]) -> Iterator[None]:
    """Windows tells of Ctrl+C, a closed window and a shutdown on a new thread, whatever the main one is doing."""
    if sys.platform == "win32":
        import ctypes

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        _handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
