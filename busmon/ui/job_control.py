"""Takes the terminal back after the process was stopped and continued."""

import signal
import sys

from textual.app import App


class JobControl:
    """Textual's own handlers start a second reader of the keyboard, on which quitting hangs, and outlive the app."""

    def __init__(self, app: App[None]) -> None:
        self._app, self._was_stopped = app, False
        if sys.platform != "win32":
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            signal.signal(signal.SIGCONT, self._continued)

    def _continued(self, *_: object) -> None:
        self._was_stopped = True

    def tick(self) -> None:
        if self._was_stopped:
            self._was_stopped = False
            with self._app.suspend():  # A shell may have had the terminal meanwhile.
                pass
