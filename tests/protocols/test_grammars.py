import construct
import pytest
from hypothesis import given
from hypothesis import strategies as st

from busmon.grammar.checksums import Crc16, Xor
from busmon.grammar.frame_type import frame_types
from busmon.protocols import atmega, komkon, registry, sea
from tests import spec
from tests.helpers import decode

TARGET = {"address": 1, "command": 1, "memory_address": 256}
EXAMPLES = [
    (komkon.COUNT, "FF3A003E832234 191E" + "00" * 30 + "FF 53 FF", {"counts": [25, 30] + [0] * 30, "brightness": 255}),
    (sea.COUNT, "AA 00 02 19 1E A0 B4", {"counts": [25, 30]}),
    (sea.SET_ADDRESS, "55 22 02 05 01 DF 52", {"new_address": 5, "answer": 1}),
    (sea.SET_MODE, "55 24 04 05 01 00 01 2F EB", {"new_address": 5, "answer": 1, "call_mode": 0, "work_mode": 1}),
    (sea.SET_BRIGHTNESS, "55 28 03 01 00 28 12 13", {"auto_brightness": 1, "answer": 0, "min_brightness": 40}),
    (sea.SERVICE, spec.service(0x31, 1, 2).hex(), {"code": 0x31, "payload": b"\x01\x02"}),
    (atmega.COMMAND, "01 4B 00", {"address": 1, "command": "K", "data": 0}),
    (atmega.REPLY, "FF 01 4B 86 03", {"address": 1, "command": "K", "result": 0x86}),
    (atmega.PROG_REQUEST, "FE 08 01 01 00 01 02 0C 94 54", {**TARGET, "data": b"\x0c\x94"}),
    (atmega.PROG_REPLY, "FE 05 01 01 00 01 F9", TARGET),
]


@pytest.mark.parametrize(("kind", "text", "fields"), EXAMPLES, ids=[kind.name for kind, _, _ in EXAMPLES])
def test_the_documented_examples_build_parse_and_decode(kind, text, fields):
    raw = bytes.fromhex(text)
    assert kind.build(**fields) == raw
    parsed = kind.grammar.parse(raw)
    assert {name: parsed[name] for name in fields} == fields
    (record,) = decode(raw)
    assert record.type == kind.name
    assert record.fields == {name: value.hex() if isinstance(value, bytes) else value for name, value in fields.items()}
    assert b"".join(raw[field.start : field.stop] for field in record.tree) == raw


def test_every_default_type_has_an_example():
    assert {kind for kind, _, _ in EXAMPLES} == set(frame_types(registry.DEFAULT))


def test_a_grammar_checks_its_checksum():
    with pytest.raises(construct.ChecksumError):
        sea.COUNT.grammar.parse(spec.hit(spec.sea(25, 30), 3))


@pytest.mark.parametrize(
    ("letter", "data", "result", "asked", "answered"),
    [
        ("A", 0x05, 0x81, "#1 set entry light: blinking red", "entry red, exit off, ready"),
        ("B", 0x0B, 0x8C, "#1 set exit light: red + blinking green", "entry off, exit red + green, ready"),
        ("C", 0, 0, "#1 reset: lamps off, back to 9600 baud", "reset answered with 0"),
        ("D", 0, 0x70, "#1 read status", "entry off, exit off, input 1 on, input 2 on, ERROR bit set, not ready"),
        ("E", 0, 3, "#1 read error register", "bad data"),
        ("F", 25, 25, "#1 set link timeout: 2.5 s", "link timeout is 2.5 s"),
        ("G", 0, 0, "#1 read link timeout", "link timeout is 1 s"),
        ("H", 57, 0, "#1 set baud rate: 57600 baud", "set baud rate answered with 0"),
        ("I", 9, 9, "#0 (every device) set address: address 9", "address is 9"),
        ("J", 0, 7, "#0 (every device) read address", "address is 7"),
        ("K", 0, 0x86, "#1 entry allowed: entry green, exit red", "entry green, exit red, ready"),
        ("L", 0, 0x89, "#1 exit allowed: entry red, exit green", "entry red, exit green, ready"),
        ("M", 0, 0x85, "#1 stop: entry red, exit red", "entry red, exit red, ready"),
        ("N", 0, 0x80, "#1 all lamps off: entry off, exit off", "entry off, exit off, ready"),
        ("O", 0, 0x8A, "#1 transit: entry green, exit green", "entry green, exit green, ready"),
        ("P", 0, 0, "#1 enter programming mode", "in programming mode"),
    ],
)
def test_each_command_and_its_reply_in_words(letter, data, result, asked, answered):
    address = int(letter not in "IJ")
    command, reply = decode(spec.exchange(1, "D") + spec.exchange(address, letter, data, result))[2:]
    assert (command.summary, reply.summary) == (asked, f"#{address} replies: {answered}")


@pytest.mark.parametrize(
    ("raw", "summary"),
    [
        (spec.komkon(25, 0, 120), "#1 25 s, #3 120 s (out of range); brightness 255"),
        (spec.sea(0, 0), "no countdown on any address"),
        (
            spec.service(0x24, 0, 0, 1, 0),
            "set display to address 0 (times itself), self-timed, pedestrian call on; no echo wanted",
        ),
        (spec.hit(spec.komkon(25, 30), 40, 1), "damaged: checksum received 0x52, computed 0x53"),
        (spec.hit(spec.komkon(25, 30), 41, 1), "damaged: trailer is FE, should be FF"),
        (spec.komkon(25)[:20], "cut short after 20 of 42 bytes"),
        (spec.prog_request(2, 3, 0x10, b"ab"), "#2 write EEPROM at 0x0010, 2 bytes"),
    ],
)
def test_summaries(raw, summary):
    assert [record.summary for record in decode(raw)] == [summary]


@pytest.mark.parametrize("raw", [spec.prog_request(1, 1, 0, b"abc", short=1), spec.prog_reply(1, 1, 0, short=1)])
def test_a_len_one_less_is_accepted_with_a_note(raw):
    (record,) = decode(raw)
    assert record.verdict == "ok"
    assert "LEN is one less" in record.summary


@given(
    st.binary(max_size=80), st.integers(0, 0xFFFF), st.sampled_from([(0x1021, False), (0x8005, False), (0xA001, True)])
)
def test_a_crc_start_value_is_recovered(data, start, rule):
    assert Crc16(rule[0], 0, rule[1]).start_for(data, Crc16(rule[0], start, rule[1])(data)) == start


def test_crcs_give_their_published_check_values():
    rules = Crc16(0x1021, 0xFFFF), Crc16(0xA001, 0xFFFF, reflected=True), Crc16(0x8005, 0)
    assert [rule(b"123456789") for rule in rules] == [0x29B1, 0x4B37, 0xFEE8]


@given(st.binary(max_size=300))
def test_xor_is_that_of_every_byte(data):
    expected = 0xAB
    for byte in data:
        expected ^= byte
    assert Xor(0xAB)(data) == expected
