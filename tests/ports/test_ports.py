import errno
import os

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from busmon.errors import BusmonError
from busmon.model import Chunk
from busmon.ports.adapters import Adapter, find_again
from busmon.ports.auto_line import AutoLine
from busmon.ports.error_marks import ErrorMarks
from busmon.ports.line import parse_line
from busmon.ports.serial_port import SerialPort
from busmon.ports.telnet import Telnet
from busmon.protocols import registry
from busmon.uart import CONTROLLER_LINE, COUNTDOWN_LINE, Line, receive
from tests import spec
from tests.helpers import decode

posix = pytest.mark.skipif(os.name == "nt", reason="needs ptys")


def test_line_settings():
    assert [parse_line(text) for text in ("115200-8o2", "9600,7E1", "auto")] == [
        COUNTDOWN_LINE,
        Line(9600, 7, "E"),
        None,
    ]
    for text in ("115200", "115200-802", "0-8N1", "9600-9N1", ""):
        with pytest.raises(BusmonError, match="115200-8O2"):
            parse_line(text)


@given(st.lists(st.tuples(st.sampled_from([0, 0xFF, 0x41]), st.booleans())), st.integers(1, 5))
def test_error_marks_are_undone_however_reads_cut_them(sent, size):
    marked = b"".join(bytes([0xFF, 0, byte] if bad else [byte] * (1 + (byte == 0xFF))) for byte, bad in sent)
    marks, got = ErrorMarks(), []
    for at in range(0, len(marked), size):
        data, errors = marks.unescape(marked[at : at + size])
        got += [(byte, (index, "line") in errors) for index, byte in enumerate(data)]
    assert got == sent


@posix
def test_the_port_marks_errors_and_keeps_doing_so_at_a_new_rate():
    import termios

    _master, slave = os.openpty()
    attributes = termios.tcgetattr(slave)
    attributes[0] |= termios.IGNPAR | termios.BRKINT
    termios.tcsetattr(slave, termios.TCSANOW, attributes)
    for _ in range(2):  # A pty refuses the second opening at 8O2.
        port = SerialPort(os.ttyname(slave))
        port.open(COUNTDOWN_LINE)
        port.close()
    port.open(COUNTDOWN_LINE)
    port.set_line(CONTROLLER_LINE)
    flags, _, _, local, speed, _, _ = termios.tcgetattr(slave)
    watched = termios.INPCK | termios.PARMRK | termios.IGNPAR | termios.BRKINT | termios.IXOFF
    assert (flags & watched, local & termios.ECHO, speed) == (termios.INPCK | termios.PARMRK, 0, termios.B9600)
    assert not port.sees_line_errors
    port.close()


@pytest.mark.parametrize("raised", [False, True])
def test_rts_and_dtr_are_set_before_opening(monkeypatch, raised):
    seen = []

    def refuse(port):
        seen.append((port.rts, port.dtr, port.exclusive))
        raise serial.SerialException(errno.EACCES, "PermissionError(13)" * (os.name == "nt"))

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(BusmonError, match="is busy" if os.name == "nt" else "join the group 'dialout'"):
        SerialPort("some-port", raised, raised).open(COUNTDOWN_LINE)
    assert seen == [(raised, raised, True)]


def test_an_adapter_is_found_again_under_a_new_name_and_never_mistaken_for_its_twin():
    ftdi, twin = Adapter("COM3", "", (0x403, 0x6001), "A1", "1-1"), Adapter("COM3", "", (0x403, 0x6001), "B2", "1-1")
    moved = ftdi._replace(device="COM9", socket="1-4")
    assert find_again(ftdi, [], [twin, moved]) == moved
    assert find_again(ftdi, [], [twin]) is None
    cheap, other = (Adapter(f"COM{n}", "", (0x1A86, 0x7523), None, f"1-{n}") for n in (1, 2))
    assert find_again(cheap, [other], [other]) is None
    assert find_again(cheap, [other], [other, cheap._replace(device="COM7", socket="1-7")]).device == "COM7"


def listen(auto, sender, frames, start=0):
    for second, frame in enumerate(frames, start):
        data, errors = receive(frame, sender, auto.line)
        auto.hear(decode([Chunk(data, second, errors, True)]), second)
    return auto.line


@pytest.mark.parametrize(
    ("sender", "frame"),
    [
        (COUNTDOWN_LINE, spec.komkon(25, 30)),
        (CONTROLLER_LINE, spec.exchange(1, "D")),
        (CONTROLLER_LINE, spec.command(5, "D") * 4),
        (Line(115200), spec.exchange(1, "D")),
        (Line(38400), spec.exchange(1, "D")),
        (Line(19200, 8, "O", 2), spec.sea(25, 30)),
        (Line(9600, 8, "O", 2), spec.sea(25, 30)),
        (Line(19200), spec.modbus("01 03 0000 0001")),
    ],
    ids=str,
)
def test_the_line_is_found_by_listening(sender, frame):
    auto = AutoLine(registry.DEFAULT)
    assert (listen(auto, sender, [frame] * 60), auto.found) == (sender, True)


def test_a_silent_bus_changes_nothing():
    auto = AutoLine(registry.DEFAULT)
    assert {auto.hear([], second) for second in range(600)} == {COUNTDOWN_LINE}


def test_one_burst_of_garbage_does_not_leave_it_on_an_odd_rate():
    searching, settled = AutoLine(registry.DEFAULT), AutoLine(registry.DEFAULT)
    listen(settled, CONTROLLER_LINE, [spec.exchange(1, "D")] * 9)
    for auto in (searching, settled):
        auto.hear(decode(b"\x80" * 30), 10)
    assert {settled.hear([], second) for second in range(11, 99)} == {CONTROLLER_LINE}
    assert [searching.hear([], second) for second in range(11, 99)][-20:] == [COUNTDOWN_LINE] * 20


def test_bursts_that_only_look_like_commands_are_not_a_find():
    auto = AutoLine(registry.DEFAULT)
    for second in range(4):
        auto.hear(
            decode([Chunk(b"\x45\x4d\xf7", second, (), True), Chunk(b"\x80", second + 0.5, (), True)])[:1], second
        )
    assert not auto.found


@pytest.mark.parametrize("back", [spec.command(1, "C"), spec.exchange(1, "P", 0, 0)])
def test_it_follows_a_controller_to_a_new_rate_and_back(back):
    auto = AutoLine(registry.DEFAULT)
    assert listen(auto, CONTROLLER_LINE, [spec.exchange(1, "D")] * 9 + [spec.exchange(1, "H", 57, 0)]) == Line(57600)
    assert listen(auto, Line(57600), [spec.exchange(1, "D"), back], 10) == CONTROLLER_LINE


def test_it_searches_again_when_only_garbage_comes():
    auto = AutoLine(registry.DEFAULT)
    listen(auto, COUNTDOWN_LINE, [spec.komkon(5)] * 3)
    assert listen(auto, CONTROLLER_LINE, [spec.exchange(1, "D")] * 20, 3) == CONTROLLER_LINE


@given(st.binary(max_size=60), st.integers(1, 9))
def test_telnet_gives_the_payload_however_it_is_cut(payload, size):
    escaped = payload.replace(b"\xff", b"\xff\xff")
    stream = b"\xff\xfd\x2c" + escaped + b"\xff\xfa\x2c\x65\xff\xff\xf0\xff\xf0\xff\xf1" + escaped
    telnet = Telnet(COUNTDOWN_LINE, False, False)
    assert b"".join(telnet.receive(stream[at : at + size]) for at in range(0, len(stream), size)) == payload * 2
    outgoing = telnet.take_outgoing()
    assert b"\xff\xfa\x2c\x01\x00\x01\xc2\x00\xff\xf0" in outgoing
    assert Telnet(COUNTDOWN_LINE, False, False).receive(outgoing) == b""
