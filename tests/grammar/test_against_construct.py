"""What loads means what it means in Construct."""

import json
import math
from random import Random

import construct as c
import pytest

from busmon import Family, FrameType
from tests import spec
from tests.grammar import generated
from tests.helpers import decode


def in_json(value):
    if isinstance(value, dict):
        return {name: in_json(item) for name, item in value.items() if name[0] != "_"}
    if isinstance(value, list):
        return list(map(in_json, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value.hex() if isinstance(value, bytes) else value


def family_of(*grammars):
    return [Family("acme", [FrameType(f"acme.t{number}", grammar) for number, grammar in enumerate(grammars)])]


@pytest.mark.parametrize("seed", range(80))
def test_a_frame_is_ok_if_construct_parses_it_and_has_the_values_that_construct_gives(seed):
    random = Random(seed)
    grammar, frame = generated.grammar(random)
    families = family_of(grammar)
    for raw in [frame() for _ in range(20)]:
        found = [record for record in decode(raw, families) if record.verdict == "ok"]
        try:
            expected = [{name: item for name, item in in_json(grammar.parse(raw)).items() if name != "check"}]
        except c.ConstructError:
            expected = []
        assert json.dumps([record.fields for record in found]) == json.dumps(expected)
        for record in decode(spec.hit(raw, random.randrange(len(raw))) + raw + raw[:-2], families):
            assert record.summary.isprintable()
            parts = [part for field in record.tree for part in (field, *field.children)]
            assert all(0 <= part.start <= part.stop <= record.length for part in parts)


def test_types_are_told_apart_by_a_wide_oneof_or_a_nested_const():
    families = family_of(
        c.Struct(c.Const(b"ACME"), "code" / c.OneOf(c.Int16ub, [0x102])),
        c.Struct(c.Const(b"ACME"), "inner" / c.Struct(c.Const(b"\2"), "x" / c.Byte)),
    )
    records = decode(b"ACME\1\2ACME\2\7ACME\3\3", families)
    assert [(each.type, each.fields) for each in records] == [
        ("acme.t0", {"code": 0x102}),
        ("acme.t1", {"inner": {"x": 7}}),
        ("unknown", {}),
    ]


def test_a_nested_const_is_evidence_as_a_marker_is():
    families = family_of(c.Struct("head" / c.Struct(c.Const(b"ACME"), "x" / c.Byte)))
    assert [each.type for each in decode(b"0123456ACME\0016543210", families)] == ["unknown", "acme.t0", "unknown"]


def test_the_members_of_a_part_with_no_name_are_fields_and_have_their_own_bytes_in_the_tree():
    bits = c.BitStruct("on" / c.Flag, c.Padding(3), "address" / c.Nibble, "level" / c.Octet)
    (record,) = decode(b"ACME\x85\x09", family_of(c.Struct(c.Const(b"ACME"), bits)))
    assert record.fields == {"on": True, "address": 5, "level": 9}
    assert [field[:4] for field in record.tree[1:]] == [
        ("on", "True", 4, 5),
        ("address", "5", 4, 5),
        ("level", "9", 5, 6),
    ]
