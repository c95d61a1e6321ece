import struct

import pytest
from construct import (
    Array,
    BitStruct,
    Byte,
    Const,
    Enum,
    FixedSized,
    Flag,
    Float32b,
    Int8sb,
    Int64ub,
    PaddedString,
    Padding,
    Struct,
    Switch,
    this,
)

from busmon import Family, FrameType
from busmon.filter import Filter, FilterError, Vocabulary
from tests.helpers import decode

GRAMMAR = Struct(
    Const(b"ACME"),
    "type" / Byte,
    "Flags" / BitStruct("On" / Flag, Padding(7)),
    "mode" / Enum(Byte, Day=1, night=2),
    "лампи" / Array(2, Struct("струм" / Int8sb)),
    "label" / PaddedString(2, "ascii"),
    "body" / FixedSized(1, Switch(this.type, {1: Struct("x" / Byte)})),
)
FAMILIES = [Family("acme", [FrameType("acme.frame", GRAMMAR)])]
RECORDS = decode(b"ACME\1\x80\1\5\xffOk\7" + b"ACME\2\0\x09\xff\00512\7", FAMILIES)


@pytest.mark.parametrize(
    ("text", "chosen"),
    [
        ("flags.on", [0]),
        ("not flags.on", [1]),
        ("flags.on acme", [0]),
        ("flags.on == false", [1]),
        ("flags.on 1", [0]),
        ("mode day", [0]),
        ("mode 1", [0]),
        ("mode != day", [1]),
        ("mode 9", [1]),
        ("лампи.струм < 0", [0, 1]),
        ("лампи[2].струм == -1", [0]),
        ("лампи[3].струм == -1", []),
        ("label ok", [0]),
        ("label 'ok'", []),
        ("label 12", [1]),
        ("fields.type 2", [1]),
        ("body.x 7", [0]),
    ],
)
def test_members_are_filtered_by_their_path(text, chosen):
    test = Filter(text, Vocabulary(FAMILIES))
    assert [number for number, record in enumerate(RECORDS) if test(record)] == chosen


@pytest.mark.parametrize(
    ("text", "words"),
    [("flags.of", "did you mean 'flags.on'"), ("mode dusk", "Day, night"), ("flags.on == maybe", "true or false")],
)
def test_a_mistake_gets_a_hint(text, words):
    with pytest.raises(FilterError, match=words):
        Filter(text, Vocabulary(FAMILIES))


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("volts == 220.1", True),
        ("volts <= 220.1", True),
        ("volts > 220.1", False),
        ("volts < 1e99", True),
        ("volts < 1e-9", False),
        ("serial == 18446744073709551615", True),
        ("serial == 18446744073709551614", False),
        ("max_temp == -4", True),
    ],
)
def test_any_number_and_any_name_can_be_typed(text, holds):
    grammar = Struct(Const(b"ACME"), "volts" / Float32b, "serial" / Int64ub, "max temp" / Int8sb)
    families = [Family("acme", [FrameType("acme.frame", grammar)])]
    (record,) = decode(b"ACME" + struct.pack(">fQb", 220.1, 2**64 - 1, -4), families)
    assert Filter(text, Vocabulary(families))(record) == holds
