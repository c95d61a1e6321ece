"""Which other programs have a port open, found without opening it: every opening raises RTS and DTR."""

import os
import re
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from busmon.i18n import phrase
from busmon.text import printable

_PROC = Path("/proc")
# They run as root, where we cannot see what they hold, and go for every new adapter.
_USUAL_SUSPECTS = ("brltty", "ModemManager")


class Process(NamedTuple):
    pid: int
    name: str


def is_virtual(device: str) -> bool:
    return is_terminal_number(os.path.realpath(device))


def is_terminal_number(name: str) -> bool:
    return re.fullmatch(r"/dev/(pts/|ttys)\d+", name) is not None


def holders(device: str, among: Iterable[Process] | None = None) -> list[Process]:
    """As far as the system tells: root is told of all processes, others of their own."""
    if not (_PROC / "self/fd").exists():
        return _ask_lsof(device)
    path, found = os.path.realpath(device), []
    for pid in _pids() if among is None else [process.pid for process in among]:
        files = _open_files(pid)
        # Whoever feeds a virtual port often keeps both of its ends.
        is_far_end = is_virtual(path) and any(name.endswith("/ptmx") for name in files)
        with suppress(OSError):
            if pid != os.getpid() and path in files and not is_far_end and os.path.samefile(files[path], path):
                found.append(_process(pid))
    return found


def lockers(device: str) -> list[Process]:
    """Those that have locked it, as busmon does. Linux tells this to every user."""
    if sys.platform == "linux":
        with suppress(OSError):
            status = os.stat(device)
            node = f"{os.major(status.st_dev):02x}:{os.minor(status.st_dev):02x}:{status.st_ino}"
            locks = (_PROC / "locks").read_text(encoding="ascii")
            return [_process(int(pid)) for pid in re.findall(rf": FLOCK +\w+ +\w+ +(\d+) {node} ", locks)]
    return []


def running_suspects() -> list[str]:
    running = {_process(pid).name for pid in _pids()}
    return [name for name in _USUAL_SUSPECTS if name in running]


def who(processes: list[Process]) -> str:
    """The best name that can be given to another user of a port."""
    if processes:
        return phrase("{name} (process {pid})", name=processes[0].name, pid=processes[0].pid)
    if suspects := running_suspects():
        return phrase("another program (perhaps {names})", names=", ".join(suspects))
    return phrase("another program")


def _pids() -> list[int]:
    with suppress(OSError):
        return sorted(int(name) for name in os.listdir(_PROC) if name.isdecimal())
    return []


def _open_files(pid: int) -> dict[str, str]:
    """Each file's name, with the link that leads to it."""
    files, folder = {}, f"{_PROC}/{pid}/fd"
    with suppress(OSError):
        for number in os.listdir(folder):
            with suppress(OSError):
                files[os.readlink(f"{folder}/{number}")] = f"{folder}/{number}"
    return files


def _process(pid: int) -> Process:
    try:
        name = (_PROC / f"{pid}/comm").read_text(encoding="utf-8", errors="replace")
    except OSError:
        name = "?"
    return Process(pid, printable(name.strip()))


def _ask_lsof(device: str) -> list[Process]:
    try:
        command = ["lsof", "-w", "-F", "pc", "--", device]
        listing = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=3).stdout
    except (OSError, subprocess.TimeoutExpired):
        return []
    found = re.findall(r"^p(\d+)\nc(.*)$", listing.decode(errors="replace"), re.MULTILINE)
    return [Process(int(pid), printable(name)) for pid, name in found if int(pid) != os.getpid()]
