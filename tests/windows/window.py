"""A console window that a Windows program has to itself: Wine's console, on a pty."""

import os
import re
import select
import subprocess

from tests.helpers import PATIENCE, wait_for
from tests.windows import wine


class Window:
    def __init__(self, words, **variables):
        import termios

        self._master, self._slave = os.openpty()
        termios.tcsetwinsize(self._slave, (24, 80))
        # Wine sets the pty up only once the program reads, and would not know an Enter from before that as one.
        modes = termios.tcgetattr(self._slave)
        modes[0] &= ~termios.ICRNL
        termios.tcsetattr(self._slave, termios.TCSANOW, modes)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self._slave)
        variables["BUSMON_WINE_TERMINAL"] = wine.windows_path(os.ttyname(self._slave))
        self.process = subprocess.Popen(["setsid", "--ctty", *words], env=wine.environment(**variables), **streams)
        self._shown = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait(PATIENCE)
        os.close(self._master)
        os.close(self._slave)

    def shows(self, words):
        """Spaces do not count, since the console moves the cursor for them and wraps anywhere."""
        while select.select([self._master], [], [], 0)[0]:
            self._shown += os.read(self._master, 1 << 16)
        return "".join(words.split()) in re.sub(r"\x1b\[[^a-zA-Z]*[a-zA-Z]|\s", "", self._shown.decode(errors="ignore"))

    def wait_to_show(self, words):
        wait_for(lambda: self.shows(words), lambda: f"exit code {self.process.poll()}, after {self._shown[-2000:]}")

    def press(self, keys):
        os.write(self._master, keys.encode())

    def exit_code(self):
        wait_for(lambda: self.shows("") and self.process.poll() is not None)
        return self.process.returncode
