"""Ending a recording, and the extcap, on Windows Python."""

import shutil
import socket
import subprocess

import pytest

from tests import spec
from tests.cli.bus import recorded
from tests.helpers import EXAMPLE_GRAMMAR, PATIENCE
from tests.windows import wine
from tests.windows.window import Window

pytestmark = wine.needed

DATA = b"".join(spec.MIXED) + spec.komkon(7)[:9]
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

# As Windows does when the window is closed: the handlers run on a new thread, and then the process is ended.
CLOSED_WINDOW = """
import ctypes, sys, threading
from busmon.cli import main

def close_window():
    sys.stdin.readline()
    kernel = ctypes.WinDLL("kernelbase")
    kernel.CtrlRoutine(2)
    kernel.TerminateProcess(ctypes.c_void_p(-1), 0)

threading.Thread(target=close_window, daemon=True).start()
main()
"""

# Plays Wireshark: it makes the pipe, starts the batch file, reads the first frame, and leaves.
WIRESHARK = r"""
import _winapi, os, subprocess, sys

name = rf"\\.\pipe\wireshark_extcap_busmon_{os.getpid()}"
pipe = _winapi.CreateNamedPipe(name, _winapi.PIPE_ACCESS_DUPLEX, 0, 1, 65536, 65536, 300, 0)
batch = os.path.join(os.environ["APPDATA"], "Wireshark", "extcap", "busmon.bat")
print(subprocess.check_output([batch, "--extcap-interfaces"]).decode())
extcap = subprocess.Popen([batch, "--capture", "--extcap-interface", "busmon", "--fifo", name, "--port", sys.argv[1]])
_winapi.ConnectNamedPipe(pipe, False)
stream = b""
while bytes.fromhex(sys.argv[2]) not in stream:
    stream += _winapi.ReadFile(pipe, 4096)[0]
_winapi.CloseHandle(pipe)
sys.exit(extcap.wait())
"""


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(4 * PATIENCE)
        yield listening


def test_closing_the_window_loses_no_byte(server):
    address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    command = wine.python("-c", CLOSED_WINDOW, "live", address, "--no-ui", "-w", "out.pcapng")
    with subprocess.Popen(command, env=wine.environment(), **PIPES) as process, server.accept()[0] as connection:
        assert b"listening to" in process.stderr.readline()
        connection.sendall(DATA)
        process.communicate(b"\n", PATIENCE)
    assert recorded("out.pcapng") == DATA


def test_ctrl_c_in_a_console_loses_no_byte(server):
    address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    command = wine.python("-m", "busmon", "live", address, "--no-ui", "-w", "out.pcapng")
    with Window(command) as window, server.accept()[0] as connection:
        window.wait_to_show("recording to")
        connection.sendall(DATA)
        window.press("\x03")
        assert window.exit_code() == 0
    assert recorded("out.pcapng") == DATA


def test_the_batch_file_captures_into_a_named_pipe_and_ends_with_it(server, tmp_path):
    in_folder = "import os, sys; os.environ['APPDATA'] = sys.argv.pop(1)\n"
    folder = wine.windows_path(tmp_path / "App Data")
    grammar = wine.windows_path(shutil.copy(EXAMPLE_GRAMMAR, tmp_path / "мої кнопки.py"))
    busmon = wine.python("-c", in_folder + "from busmon.cli import main; main()", folder)
    assert wine.run([*busmon, "wireshark", "--install", "--grammar", grammar]).returncode == 0
    address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    command = wine.python("-c", in_folder + WIRESHARK, folder, address, spec.komkon(25).hex())
    with subprocess.Popen(command, env=wine.environment(), **PIPES) as process, server.accept()[0] as connection:
        connection.sendall(spec.komkon(25))
        out, err = process.communicate(timeout=4 * PATIENCE)
    assert (process.returncode, err) == (0, b"")
    assert b"interface {value=busmon}" in out
