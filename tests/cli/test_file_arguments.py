import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from busmon.cli.wildcards import files_meant
from busmon.errors import BusmonError
from tests import spec
from tests.helpers import BUSMON, EXAMPLE_GRAMMAR, PATIENCE, assert_refused, records_in, run, wait_for

BYTES = b"".join(spec.MIXED)
on_windows = pytest.mark.skipif(os.name != "nt", reason="needs Windows, or .ci/wine")


@pytest.fixture
def names(save):
    os.mkdir("[old]")
    os.mkdir("cab4.bin")
    for name in ("cab2.bin", "Cab3.bin", "cab1.bin", "cab[1].bin", "[old]/a.bin"):
        save(b"\0" + name.encode(), name)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("cab[1].bin", ["cab[1].bin"]),
        ("?ab?.bin", ["cab1.bin", "cab2.bin", "Cab3.bin"]),
        ("[old]/*.bin", ["[old]/a.bin"]),
        ("missing.bin", ["missing.bin"]),
        ("-", ["-"]),
    ],
)
def test_the_literal_name_comes_first_and_matches_are_sorted(names, typed, meant):
    assert files_meant(Path(typed), pytest.fail) == list(map(Path, meant))


def test_brackets_taken_as_a_pattern_and_no_match_are_said_aloud(names):
    said = []
    assert files_meant(Path("cab[2].bin"), said.append) == [Path("cab2.bin")]
    assert "reading cab2.bin" in said[0]
    with pytest.raises(BusmonError, match=r"no file matches \*\.log"):
        files_meant(Path("*.log"), pytest.fail)


def test_a_name_with_brackets_is_read_as_it_is(names):
    assert [record["raw"] for record in records_in("cab[1].bin")] == [b"\0cab[1].bin".hex()]


@on_windows
def test_windows_gets_wildcards_in_file_arguments(names):
    assert "".join(record["raw"] for record in records_in("cab?.bin")) == b"\0cab1.bin\0cab2.bin\0Cab3.bin".hex()
    assert_refused(run("check", "*.log"), "no file matches *.log")


@pytest.mark.parametrize("note", ["????.bin", "on %OS%, $HOME", "~"])
def test_a_note_is_kept_as_typed(names, note):
    assert run("export", "cab1.bin", "-o", "out.pcapng", "--note", note).returncode == 0
    assert note.encode() in Path("out.pcapng").read_bytes()


def test_a_tilde_that_the_shell_left_is_the_home_folder(own_home):
    run("simulate", "sea", "-o", "~/a.bin")
    assert records_in("~/a.bin") == records_in(own_home / "a.bin") != []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("capture", "the UI needs a terminal"),
        ("--ascii capture capture --protocol sea", "the UI needs a terminal"),
        ("capture missing.bin", "no such file: missing.bin"),
        ("missing.pcapng", "no such file: missing.pcapng"),
        ("chek capture", "did you mean 'busmon check'"),
        ("tcp://127.0.0.1:1", "busmon live tcp://127.0.0.1:1"),
    ],
)
def test_a_first_word_is_a_file_or_a_mistake(save, arguments, words):
    save(BYTES, "capture")
    assert_refused(run(*arguments.split()), words)


def test_a_command_outranks_a_file_of_its_name(save):
    assert "sea.count" in run("decode", save(BYTES, "decode")).out


@pytest.mark.parametrize(
    "arguments",
    [
        "export capture.bin -o mine.bin",
        "report capture.bin -o ./home/../mine.bin",
        "wireshark -o mine.bin",
        "live COM99 --no-ui -w link.pcapng",
        "live COM99 --no-ui -w night.pcapng --rotate 1M",
    ],
)
def test_no_output_overwrites_a_grammar(save, arguments):
    save(BYTES)
    grammar = save(EXAMPLE_GRAMMAR.read_bytes(), "mine.bin")
    os.link(grammar, "link.pcapng")
    os.link(grammar, "night-00001.pcapng")
    assert_refused(run(*arguments.split(), "--grammar", "mine.bin", "--force"), "is the --grammar file")
    assert grammar.read_bytes() == EXAMPLE_GRAMMAR.read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupted_export_leaves_only_the_old_file(save, tmp_path, name):
    old, number = save(b"precious", "old.pcapng"), getattr(signal, name)
    with subprocess.Popen(
        [*BUSMON, "export", "-", "-o", old, "--force"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as export:
        wait_for(lambda: list(tmp_path.glob(".*.part")))
        export.send_signal(number)
        assert export.wait(PATIENCE) == (130 if name == "SIGINT" else -number)
    assert (sorted(os.listdir()), old.read_bytes()) == (["home", "old.pcapng"], b"precious")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_under_nohup_an_export_goes_on(tmp_path):
    with subprocess.Popen(
        [*BUSMON, "export", "-", "-o", "out.bin"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN),
    ) as export:
        wait_for(lambda: list(tmp_path.glob(".*.part")))
        export.send_signal(signal.SIGHUP)
        export.communicate(BYTES, PATIENCE)
    assert (export.returncode, Path("out.bin").read_bytes()) == (0, BYTES)


@on_windows
@pytest.mark.parametrize("slow_open", [0, 1], ids=["while writing", "while opening"])
def test_closing_the_console_window_leaves_no_draft(slow_open):
    """As Windows does it: the handlers run on a new thread, and then the process is ended."""
    closing = f"""if True:
        import ctypes, glob, pathlib, threading, time
        from busmon.cli import main
        def open_slowly(path, *how, opening=pathlib.Path.open, **options):
            file = opening(path, *how, **options)
            time.sleep({slow_open} * (path.suffix == ".part"))
            return file
        pathlib.Path.open = open_slowly
        def close_window():
            while not glob.glob(".*.part"):
                time.sleep(0.01)
            ctypes.WinDLL("kernelbase").CtrlRoutine(2)
            ctypes.windll.kernel32.TerminateProcess(ctypes.c_void_p(-1), 0)
        threading.Thread(target=close_window).start()
        main()"""
    command = [sys.executable, "-c", closing, "simulate", "sea", "--duration", "2000000", "-o", "out.pcapng"]
    assert subprocess.run(command, capture_output=True, timeout=4 * PATIENCE).stderr == b""
    assert os.listdir() == ["home"]


@on_windows
@pytest.mark.parametrize("how", ["open", "mapped"])
def test_an_output_that_another_program_holds_is_in_use(save, how):
    import mmap

    with (
        open(save(b"precious", "old.pcapng"), "rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as view,
    ):
        (view if how == "open" else file).close()
        assert_refused(run("export", save(BYTES), "-o", "old.pcapng", "--force"), "old.pcapng", "in use")
    assert sorted(os.listdir()) == ["capture.bin", "home", "old.pcapng"]
    assert Path("old.pcapng").read_bytes() == b"precious"


@on_windows
def test_an_input_that_another_program_holds_is_in_use(save):
    import _winapi

    save(BYTES)
    handle = _winapi.CreateFile("capture.bin", _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    assert_refused(run("check", "capture.bin"), "in use")
    _winapi.CloseHandle(handle)
