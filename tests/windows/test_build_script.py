"""What the build decides before it fetches anything. These need neither Wine nor a network."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from scripts import windows_parts
from tests.helpers import ROOT


def embeddable(minor, machine=0x8664):
    header = b"MZ".ljust(0x3C, b"\0") + (0x40).to_bytes(4, "little") + b"PE\0\0" + machine.to_bytes(2, "little")
    with zipfile.ZipFile(f"3.{minor}.zip", "w") as archive:
        archive.writestr("python.exe", header)
        archive.writestr(f"python3{minor}._pth", "")
    return Path(archive.filename)


@pytest.mark.parametrize(("minor", "machine", "launcher"), [(14, 0xAA64, "t64-arm.exe"), (12, 0x14C, "t32.exe")])
def test_version_and_machine_are_read_from_the_zip(minor, machine, launcher):
    python = windows_parts.unpack_python(embeddable(minor, machine), Path("python"))
    assert (python.version, python.machine.launcher, python.path_file.exists()) == (f"3.{minor}", launcher, True)


def test_what_only_windows_needs_is_found():
    Path("lib/a-1.dist-info").mkdir(parents=True)
    needs = ['b>=2; sys_platform == "win32"', 'c; os_name == "posix"', 'd; python_version < "3.13"', 'e; extra == "x"']
    Path("lib/a-1.dist-info/METADATA").write_text("Name: a\n" + "".join(f"Requires-Dist: {need}\n" for need in needs))
    python = windows_parts.unpack_python(embeddable(13), Path("python"))
    assert windows_parts.missing_on_windows(python, Path("lib")) == ["b>=2"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--python missing.zip", "cannot read missing.zip"),
        ("--python capture.bin", "cannot read capture.bin"),
        ("--python 3.12.zip", "not an embeddable Python"),
        ("--python 3.10.zip", "needs 3.11 or later"),
        ("--python 3.10.zip -o 3.10.zip", "never overwritten"),
        ("-o nowhere/out.zip", "cannot write"),
    ],
)
def test_bad_input_gets_one_line(save, arguments, words):
    save(b"no zip")
    embeddable(10)
    embeddable(12, machine=0)
    command = [sys.executable, ROOT / "scripts/build_windows.py", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines()), words in done.stderr) == (2, 1, True), done.stderr
