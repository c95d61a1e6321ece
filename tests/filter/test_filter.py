from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from busmon.filter import Filter, FilterError, Vocabulary
from busmon.protocols import registry
from tests import spec
from tests.helpers import decode

WORDS = Vocabulary(registry.DEFAULT)
START = datetime(2026, 9, 16, 17, 30, 50).timestamp()
FRAMES = [
    spec.komkon(25, 0, 7, brightness=80),
    spec.hit(spec.komkon(24), 40),
    spec.sea(5, 60),
    spec.service(0x22, 3, 0),
    spec.command(7, "K"),
    spec.reply(7, "K", 0x86),
    spec.prog_request(2, 1, 256, b"\xbe\xef"),
    b"hello",
]
RECORDS = decode([(START + second, frame) for second, frame in enumerate(FRAMES)])


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("", "01234567"),
        ("bad", "1"),
        ("SEA", "23"),
        ("unknown", "7"),
        ("sea.count", "2"),
        ("count", "012"),
        ("command", "4"),
        ("reply", "5"),
        ("type == atmega.reply, komkon", "015"),
        ("family != komkon", "234567"),
        ("verdict = none", "457"),
        ("address 7", "45"),
        ("addr == 3", "03"),
        ("address 2..3", "0236"),
        ("address=1,7", "01245"),
        ("command k", "45"),
        ("command == 1", "6"),
        ("brightness < 0x60", "0"),
        ("counts[2] >= 60", "2"),
        ("count > 24", "02"),
        ("data == beef", "6"),
        ("length > 40", "01"),
        ("time 2..3.5", "23"),
        ("time >= 17:30:56", "67"),
        (f"time < {START + 1}", "0"),
        ("contains BE ef", "6"),
        ("contains 0xFF3A and ok", "0"),
        ('contains "ell"', "7"),
        ("komkon ok", "0"),
        ("bad or sea and not sea.count", "13"),
        ("!(bad || atmega) && !unknown", "023"),
    ],
)
def test_what_a_filter_picks(text, numbers):
    chosen = Filter(text, WORDS)
    assert "".join(str(number) for number, record in enumerate(RECORDS) if chosen(record)) == numbers


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("bad or adress 7", 8, "did you mean 'address'?"),
        ("verdict god", 9, "choose from ok, bad"),
        ("(bad or sea", 1, "never closed"),
        ("bad)", 4, "closes nothing"),
        ("bad and", 8, "missing at the end"),
        ("address", 8, "needs a value"),
        ("address seven", 9, "give a number"),
        ("contains FF3", 10, "hex bytes"),
        ("time 5..17:30", 9, "different kinds"),
        ("modbus", 1, "--protocol modbus"),
        ("__import__('os')", 1, "not a word"),
        ("(" * 500, 42, "nests"),
        ("bad " * 600, 1, "at most"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_pointed_at(text, column, words):
    with pytest.raises(FilterError) as caught:
        Filter(text, WORDS)
    assert str(caught.value).startswith(f"filter, column {column}:")
    assert words in str(caught.value)


@given(
    st.lists(
        st.sampled_from([*WORDS.all_words(), *"()!<>=,'\"7K", "..", "ff", "1.5", "12:30", "counts[1]"]), max_size=6
    )
)
def test_any_words_are_a_filter_or_a_clear_mistake(words):
    try:
        chosen = Filter(" ".join(words), WORDS)
    except FilterError as error:
        assert error.pointer.endswith("^")
    else:
        assert all(chosen(record) in (True, False) for record in RECORDS)
