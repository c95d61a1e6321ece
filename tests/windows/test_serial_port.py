"""A COM port under Wine. A pty has no line errors, so the flags are put into ClearCommError's answer."""

import subprocess
from contextlib import contextmanager
from pathlib import Path
from threading import Thread

import pytest

from tests import spec
from tests.helpers import records_in, wait_for
from tests.windows import wine

pytest.importorskip("termios")
from tests.cli.bus import Bus, is_pause, take_records

pytestmark = wine.needed
FRAME = spec.komkon(25, 30)
# Runs busmon with a driver that raises these flags for all that it hears, if its parity is the given one.
FAULTY_DRIVER = """
import ctypes, sys
from serial import win32
from busmon.cli import main

flags, parity = int(sys.argv.pop(1)), getattr(win32, sys.argv.pop(1))
clear, configure, settings = win32.ClearCommError, win32.SetCommState, []

def set_state(handle, state):
    settings.append(state._obj.Parity)
    configure(handle, state)
    return True  # a pty refuses some parities

def clear_errors(handle, errors, status):
    result = clear(handle, errors, status)
    errors._obj.value = flags if status._obj.cbInQue and settings[-1] == parity else 0
    return result

win32.ClearCommError, win32.SetCommState = clear_errors, set_state
main()
"""


@contextmanager
def listening(*program, options=()):
    bus, records = Bus(), []
    with wine.com_port(bus.name) as name:
        words = wine.python(*program, "live", name, "--no-ui", "--format", "jsonl", "-w", "out.pcapng", *options)
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(words, env=wine.environment(), **pipes) as process:
            reader = Thread(target=take_records, args=(process.stdout, records))
            reader.start()
            try:
                assert b"listening to" in process.stderr.readline()
                yield bus, records
            finally:
                process.kill()
                reader.join()


def events(records):
    return [(each["fields"]["event"], each["fields"]["text"]) for each in records if each["type"] == "event"]


def faulty(flags, parity):
    Path("driver.py").write_text(FAULTY_DRIVER)
    return "driver.py", flags, parity


def test_every_byte_is_heard_and_none_is_sent():
    data = (bytes(range(256)) + FRAME) * 40
    with listening("-m", "busmon", options=("--line", "9600-8N1")) as (bus, records):
        bus.send(data)
        wait_for(lambda: sum(record["length"] for record in records) >= len(data))
    assert "".join(record["raw"] for record in records) == data.hex()
    assert not any("line_errors" in record for record in records)
    assert bus.read_back() == b""


def test_parity_errors_are_recorded_and_make_auto_choose_the_other_parity():
    with listening(*faulty(4, "ODDPARITY")) as (bus, records):
        wait_for(lambda: bus.send(FRAME) or ("line", "115200-8N1") in events(records))
        wait_for(lambda: b"115200-8N1" in Path("out.pcapng").read_bytes())
    causes = {error["cause"] for record in records_in("out.pcapng") for error in record.get("line_errors", ())}
    assert causes == {"parity"}


def test_an_overrun_is_a_gap_and_no_line_error():
    with listening(*faulty(2, "NOPARITY"), options=("--line", "9600-8N1")) as (bus, records):
        wait_for(lambda: bus.send(FRAME) or any("overflowed" in text for _, text in events(records)))
        wait_for(lambda: events(records)[-1][0] == "resumed")
    assert {code for code, text in events(records) if not is_pause(text)} == {"disturbed"}
    assert not any("line_errors" in record for record in records)


def test_a_capture_file_is_pointed_to_open(save):
    done = wine.busmon("live", save(b"", "capture.pcapng").name, "--no-ui")
    assert (done.returncode, "busmon open capture.pcapng" in done.err) == (2, True)
