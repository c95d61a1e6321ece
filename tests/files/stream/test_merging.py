from operator import itemgetter

import pytest

from tests.files.captures import T0, bytewise, foreign, joined, raw_pcapng, read, record, ticks, tool
from tests.helpers import assert_refused, records_in, run

# Every frame of the second channel lies across one of the first.
FIRST = ticks(0, 400)
SECOND = [(time + 0.00105, data) for time, data in ticks(1, 398)]
BOTH = sorted(FIRST + SECOND)


@pytest.mark.parametrize("in_time_order", [True, False])
def test_interfaces_are_decoded_apart_and_merged_by_time(in_time_order):
    packets = [(number, *row) for number, timed in ((0, FIRST), (2, SECOND)) for row in bytewise(timed)]
    packets = [(1, T0, b"an Ethernet frame"), *(sorted(packets, key=itemgetter(1)) if in_time_order else packets)]
    reading = read(foreign("a", [147, 1, 147], packets))
    assert [each.raw for each in reading.records] == [data for _, data in BOTH]
    assert [each.time for each in reading.records] == pytest.approx([time for time, _ in BOTH], rel=0, abs=1e-6)
    assert reading.info.channels == 2
    assert reading.info.warnings == ["a: skipped 1 packet of link type 1 (Ethernet), which is not serial"]


def test_what_came_before_damage_is_merged_too():
    path = foreign("a", [147, 147], [(0, *FIRST[0]), (1, *SECOND[0]), (7, *FIRST[2])])
    reading = read(path)
    assert (reading.data, "not declared" in str(reading.error)) == (FIRST[0][1] + SECOND[0][1], True)


def test_merge_does_the_same_for_files_and_survives_an_export():
    paths = raw_pcapng("a", bytewise(SECOND)), record("b", FIRST, end=T0 + 500)
    run("export", *paths, "--merge", "-o", "out.pcapng")
    for reading in (read(*paths, merge=True), read("out.pcapng")):
        assert (reading.data, reading.events, reading.said) == (joined(BOTH), [], "")
        assert (reading.info.channels, reading.info.end_time) == (2, T0 + 500)


def test_without_merge_the_overlap_is_pointed_out():
    done = run("decode", raw_pcapng("a", FIRST), raw_pcapng("b", SECOND))
    assert (done.returncode, len(done.err.splitlines())) == (0, 1)
    assert "overlap" in done.err
    assert "--merge" in done.err


def test_merged_files_that_do_not_overlap_come_in_order_with_a_gap():
    reading = read(record("b", ticks(900, 5)), record("a", ticks(0, 5)), "a", merge=True)
    assert (reading.data, reading.events) == (joined(ticks(0, 5) + ticks(900, 5)), [("gap", 4.5)])
    assert "given twice" in reading.said


def test_two_recordings_of_one_time_with_the_same_port_name_take_turns_without_a_gap_at_each():
    tool("mergecap", "-w", "both", record("a", FIRST), record("b", SECOND))
    assert len(read("both").events) == 1


def test_a_file_with_no_times_cannot_be_merged(save):
    done = run("decode", raw_pcapng("a", FIRST), save(joined(SECOND)), "--merge")
    assert_refused(done, "capture.bin", "no times", "--merge")
    assert done.out == ""
    assert len(records_in("capture.bin", "--merge")) == len(SECOND)
