"""Keeps the computer from falling asleep by itself. Closing the lid still puts it to sleep."""

import ctypes
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1
_INHIBITORS = {
    "darwin": ["caffeinate", "-i"],
    "linux": ["systemd-inhibit", "--what=sleep", "--who=busmon", "--why=Listening to a bus"],
}


@contextmanager
def keep_awake() -> Iterator[None]:
    """Where the system allows it. Windows ties the request to the thread, so enter and leave on the same one."""
    with ExitStack() as held:
        if sys.platform == "win32":
            request = ctypes.windll.kernel32.SetThreadExecutionState
            request(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
            held.callback(request, ctypes.c_uint(_ES_CONTINUOUS))
        elif inhibitor := _INHIBITORS.get(sys.platform):
            # `cat` ends when our end of its pipe closes, so not even a killed busmon leaves the request behind.
            # With no terminal of its own, it cannot ask for a password over the screen.
            with suppress(OSError):
                nowhere = subprocess.DEVNULL
                helper = subprocess.Popen(
                    [*inhibitor, "cat"], stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True
                )
                held.enter_context(helper)
        yield
