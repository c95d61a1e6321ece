"""A second handle stands for the virus scanner. Only Windows lets one get in the way."""

import mmap
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from busmon.errors import BusmonError
from busmon.model import Chunk
from tests.files.captures import T0, joined, play, read, start_recording, ticks

pytestmark = pytest.mark.skipif(os.name != "nt", reason="files get in each other's way only on Windows")


@contextmanager
def mapped(path):
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ):
        yield


def test_a_mapped_recording_loses_no_byte():
    recorder, warnings = start_recording("a")
    play(recorder, ticks(0, 3))
    recorder.write([], Chunk(b"\x01" * 700, T0 + 3), T0 + 3)
    with mapped("a"):
        play(recorder, ticks(3, 1))
        assert (read("a").data, read("a").said) == (joined(ticks(0, 4)), "")
        play(recorder, ticks(4, 10))
        recorder.close(T0 + 14)
    assert (read("a").data, read("a").events, warnings) == (joined(ticks(0, 14)), [], [])


def test_a_file_that_is_mapped_is_not_overwritten_and_is_called_in_use(save):
    with mapped(save(b"old", "a")), pytest.raises(BusmonError, match="in use"):
        start_recording("a", force=True)


def test_rotation_passes_over_a_leftover_that_is_in_use(save):
    with mapped(save(b"old", "a-00002.pcapng")):
        recorder, warnings = start_recording("a.pcapng", rotate=2000, force=True)
        play(recorder, ticks(0, 30))
        recorder.close(T0 + 30)
    os.remove("a-00002.pcapng")
    reading = read(*sorted(Path().glob("a-*")))
    assert (reading.data, reading.events, warnings) == (joined(ticks(0, 30)), [], [])


def test_keep_deletes_a_held_file_once_it_is_let_go():
    recorder, warnings = start_recording("a.pcapng", rotate=2000, keep=2)
    with open("a-00001.pcapng", "rb"):
        play(recorder, ticks(0, 40))
    assert any("a-00001.pcapng: it is in use" in warning for warning in warnings)
    recorder.close(T0 + 40)
    assert len(list(Path().glob("a-*"))) == 2
