import pytest
from hypothesis import given
from hypothesis import strategies as st

from busmon.ports.telnet import Telnet, is_greeting
from busmon.uart import COUNTDOWN_LINE, Line

SER2NET = bytes.fromhex("fffb03 fffd03 fffb01 fffe01 fffd00 fffb00 fffd2c")


@given(st.binary(max_size=60), st.integers(1, 9))
def test_telnet_gives_the_payload_however_it_is_cut(payload, size):
    escaped = payload.replace(b"\xff", b"\xff\xff")
    stream = b"\xff\xfd\x2c" + escaped + b"\xff\xfa\x2c\x65\xff\xff\xf0\xff\xf0\xff\xf1" + escaped
    telnet = Telnet(COUNTDOWN_LINE, False, False)
    assert b"".join(telnet.receive(stream[at : at + size]) for at in range(0, len(stream), size)) == payload * 2
    outgoing = telnet.take_outgoing()
    assert b"\xff\xfa\x2c\x01\x00\x01\xc2\x00\xff\xf0" in outgoing
    assert Telnet(COUNTDOWN_LINE, False, False).receive(outgoing) == b""


@pytest.mark.parametrize(
    "text", [SER2NET.hex(), "fffb03 fffb01 fffe01 fffd00", "fffb00 fffd2c", "fffd18 fffb2c fffb03"]
)
def test_a_greeting_is_never_rejected_on_its_way_in(text):
    greeting = bytes.fromhex(text)
    assert False not in [is_greeting(greeting[:size]) for size in range(len(greeting))]
    assert is_greeting(greeting + b"bus bytes")


@pytest.mark.parametrize(
    "text",
    [
        "fffe00 80c0 fffd41",
        "fffd2c",
        "fffd2c fffb2c fffd2c",
        "fffd00 fffb00 fffe01 fffc03 fffe2c",
        "fffd00 00 fffd2c fffb03",
        "fffd00 ffff fffd2c",
        "00" + SER2NET.hex(),
    ],
)
def test_bus_bytes_that_look_a_little_like_telnet_are_no_greeting(text):
    assert not is_greeting(bytes.fromhex(text))


def test_settings_count_only_when_all_four_are_answered_and_until_the_next_request():
    telnet = Telnet(COUNTDOWN_LINE, False, False)
    telnet.receive(SER2NET)
    for answer in ("65 0000ffff00", "66 08", "67 03", "68 01"):
        assert telnet.acknowledged is None
        telnet.receive(bytes.fromhex(f"fffa2c {answer} fff0"))
    assert telnet.acknowledged == Line(0xFF00, 8, "E", 1)
    telnet.set_line(Line(9600))
    assert telnet.acknowledged is None
