"""Makes Wine 8 behave as Windows does where busmon needs it. The Python under test has this as `sitecustomize`."""

import ctypes
import io
import os
import sys

_ERROR_TIMEOUT, _ERROR_NOT_FOUND = 1460, 1168
_look_up = ctypes.CDLL.__getitem__


def _a_timeout_is_no_failure(result, *_):
    """On Windows a read that times out succeeds, with the bytes that it has."""
    return result or int(_ERROR_TIMEOUT in (ctypes.GetLastError(), ctypes.get_last_error()))


def _function(library, name):
    if name == "CM_MapCrToWin32Err":
        return lambda *_: _ERROR_NOT_FOUND
    function = _look_up(library, name)
    if name == "GetOverlappedResult":
        function.errcheck = _a_timeout_is_no_failure
    return function


class _PastTheConsole(io.TextIOWrapper):
    """Wine's console knows no escape sequences, so what the UI draws goes straight to the terminal behind it."""

    def fileno(self):
        return 1


ctypes.CDLL.__getitem__ = _function
# From Python 3.12 on, platform.system() asks WMI if it can, and that crashes Wine.
sys.modules["_wmi"] = None
if terminal := os.environ.get("BUSMON_WINE_TERMINAL"):
    sys.__stdout__ = _PastTheConsole(io.FileIO(os.open(terminal, os.O_WRONLY | os.O_BINARY), "w"), "utf-8")
