"""Windows CPython under Wine, with this checkout and the test libraries on its path.

BUSMON_WINE names the folder that keeps the set-up, which is made on first use. As a command, this is that Python:

    BUSMON_WINE=build/wine python -m tests.windows.wine -m pytest tests/cli/test_commands.py
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import tomllib
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

from scripts import windows_parts

ROOT = Path(__file__).parents[2]
GAPS = Path(__file__).with_name("wine_gaps.py")
FOLDER = Path(os.environ.get("BUSMON_WINE") or ROOT / "build/wine").absolute()
_DEVICES = FOLDER / "prefix/dosdevices"
_PYTHON = FOLDER / "python"
_IDLE_SECONDS = 300

needed = pytest.mark.skipif(
    not os.environ.get("BUSMON_WINE") or os.name == "nt", reason="runs under Wine: see .ci/wine, which sets BUSMON_WINE"
)


def windows_path(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


def environment(**variables):
    wine = {"WINEPREFIX": str(FOLDER / "prefix"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}
    # Wine takes the encoding of file names from the locale.
    return os.environ | wine | {"LC_ALL": "C.UTF-8", "PYTHONPATH": windows_path(ROOT)} | variables


def _install_python():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
        python = windows_parts.unpack_python(None, Path(scratch, "python"))
        # With this file Python would ignore PYTHONPATH, and import no sitecustomize.
        python.path_file.unlink()
        windows_parts.fetch_tools(Path(scratch, "tools"))
        requirements = project["dependencies"] + project["optional-dependencies"]["test"]
        windows_parts.install(requirements, python, python.folder / "Lib/site-packages")
        python.folder.rename(_PYTHON)


@cache
def _wine():
    """Debian's Wine dies at one start in some thousands, when a randomly placed heap lies on a page that Windows fixes.

    Some containers do not allow the randomness to be turned off.
    """
    fixed_addresses = ["setarch", "--addr-no-randomize"]
    is_allowed = subprocess.run([*fixed_addresses, "true"], capture_output=True).returncode == 0
    return [*fixed_addresses, "wine"] if is_allowed else ["wine"]


@cache
def start():
    import fcntl

    (FOLDER / "prefix").mkdir(parents=True, exist_ok=True)
    with open(FOLDER / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not _PYTHON.exists():
            _install_python()
        shutil.copy(GAPS, FOLDER / "draft.py").replace(_PYTHON / "Lib/site-packages/sitecustomize.py")
        # Wine's services keep the pipes of the command that starts them open, so they are started here, and stay.
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(["wineserver", f"-p{_IDLE_SECONDS}"], env=environment(), cwd=FOLDER, **quiet)
        subprocess.run([*_wine(), "cmd", "/c", "exit"], env=environment(), cwd=FOLDER, check=True, **quiet)
        # Wine links the machine's own ports, which no test may reach.
        for link in (*_DEVICES.glob("com*"), *_DEVICES.glob("lpt*")):
            with suppress(FileNotFoundError):
                if os.readlink(link).startswith(("/dev/tty", "/dev/lp")):
                    link.unlink()


def command(program, *arguments):
    """For subprocess, with `env=environment()`. Python does not start if its output is a Unix file: use pipes."""
    start()
    return [*_wine(), str(program), *map(str, arguments)]


def python(*arguments):
    return command(_PYTHON / "python.exe", *arguments)


def run(words, stdin=b"", **variables):
    done = subprocess.run(words, input=stdin, capture_output=True, timeout=180, env=environment(**variables))
    done.out, done.err = done.stdout.decode(), done.stderr.decode()
    assert "Traceback" not in done.err, done.err
    return done


def busmon(*arguments, **options):
    return run(python("-m", "busmon", *arguments), **options)


@contextmanager
def com_port(device):
    """Gives the name under which a pty is a COM port. Up to COM9 it is also a reserved file name."""
    start()
    for number in itertools.count(3):
        link = _DEVICES / f"com{number}"
        with suppress(FileExistsError):
            link.symlink_to(device)
            break
    try:
        yield f"COM{number}"
    finally:
        link.unlink(missing_ok=True)


def _pass_on(pipe, stream):
    while data := pipe.read1():
        stream.buffer.write(data)
        stream.flush()


if __name__ == "__main__":
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(python(*sys.argv[1:]), env=environment(), **pipes) as process:
        process.stdin.close()
        errors = threading.Thread(target=_pass_on, args=(process.stderr, sys.stderr))
        errors.start()
        _pass_on(process.stdout, sys.stdout)
        errors.join()
    sys.exit(process.returncode)
