import bz2
import gzip
import lzma
from pathlib import Path

import pytest

from tests.files.captures import joined, read, record, ticks, tool
from tests.helpers import assert_refused, records_in, run

TIMED = ticks(0, 2000)
BYTES = joined(TIMED)


def test_gzip_is_read_whatever_it_holds_and_however_it_is_named(save):
    recording = record("a.pcapng", TIMED).read_bytes()
    log = "\n".join(data.hex(" ") for _, data in TIMED).encode()
    for content, name in ((recording, "a.pcapng.gz"), (recording, "b"), (BYTES, "a.bin.gz"), (log, "a.txt.gz")):
        reading = read(save(gzip.compress(content[:999]) + gzip.compress(content[999:]), name))
        assert (reading.data, reading.said, reading.error) == (BYTES, "", None)
    assert records_in("-", stdin=gzip.compress(recording)) == records_in("a.pcapng")


def test_raw_means_the_packed_bytes_unless_the_name_says_gzip(save):
    packed = gzip.compress(BYTES)
    assert read(save(packed, "a.bin"), input_format="raw").data == packed
    assert read(save(packed, "a.gz"), input_format="raw").data == BYTES


def test_gzip_cut_short_gives_what_it_holds(save):
    packed = gzip.compress(record("a.pcapng", TIMED).read_bytes())
    reading = read(save(packed[: len(packed) // 2], "a.gz"))
    assert len(reading.records) > 500
    assert BYTES.startswith(reading.data)
    assert ("gzip file is cut short" in reading.said, reading.error) == (True, None)


def test_damaged_gzip_is_refused(save):
    packed = gzip.compress(BYTES)
    assert_refused(run("check", save(packed[:10] + b"\xff" * 50, "a.gz")), "gzip data is damaged")
    assert_refused(run("decode", save(packed[:-8] + bytes(8), "a.gz")), "gzip data is damaged")


@pytest.mark.parametrize("program", ["zstd", "lz4"])
def test_what_wireshark_can_pack_and_we_cannot_unpack_is_named(save, program):
    tool(program, save(BYTES), *(["-o"] if program == "zstd" else []), "packed")
    assert_refused(run("check", Path("packed").rename("a.bin")), f"compressed with {program}", f"{program} -d")


@pytest.mark.parametrize(("pack", "method"), [(lzma.compress, "xz"), (bz2.compress, "bzip2")])
def test_other_packed_files_are_named(save, pack, method):
    assert_refused(run("check", save(pack(BYTES), "a")), f"compressed with {method}")
