import subprocess
from datetime import UTC, datetime
from random import Random

import pytest

from tests import spec
from tests.files.logs.traffic import read
from tests.helpers import decode, require

FRAMES, BYTES = spec.MIXED, b"".join(spec.MIXED)
START = datetime(2026, 9, 16, 17, 30, 52).timestamp()


def lines(pattern, separator=" ", prefix=""):
    spelt = (separator.join(f"{prefix}{byte:02X}" for byte in frame) for frame in FRAMES)
    return "".join(pattern.format(hex=text, second=52 + number, n=number) + "\n" for number, text in enumerate(spelt))


def table(header, row):
    timed = ((number + at / 1e4, byte) for number, frame in enumerate(FRAMES) for at, byte in enumerate(frame))
    return header + "\n" + "".join(row.format(time=time, byte=byte) + "\n" for time, byte in timed)


# Each with the time of its second frame.
LAYOUTS = {
    "plain": (lines("{hex}"), None),
    "unspaced": (BYTES.hex(), None),
    "colons": (lines("{hex}", ":"), None),
    "escapes": (lines('"{hex}"', "", "\\x"), None),
    "c array": ("unsigned char log[] = {\n" + lines("  {hex}, // frame {n}", ", ", "0x") + "};\n", None),
    "greeting": ("[11:18:07.200] Connected\n" + BYTES.hex(" "), None),
    "directions": (lines("RX: {hex}"), None),
    "dated": (lines("16.09.2026 17:30:{second}.006 [RX] - {hex}  Count frame=01"), START + 1.006),
    "american": (lines("9/16/2026 05:30:{second}.006 PM [TX] - {hex}"), START + 1.006),
    "iso": (lines("[2026-09-16T17:30:{second}.25Z] {hex}"), datetime(2026, 9, 16, 17, 30, 53, 250000, UTC).timestamp()),
    "socat": (lines("> 2026/09/16 17:30:{second}.000006000  length=9 from=0 to=8\n {hex}"), START + 1.006),
    "time of day": (lines("[17:30:{second},500] {hex}"), 1),
    "seconds": (lines("{n}.250 {hex}"), 1.25),
    "saleae": (table("Time [s],Value,Parity Error,Framing Error", "{time:.9f},0x{byte:02X},,"), 1),
    "logic 2": (
        table("name,type,start_time,duration,data,error", '"Async Serial",data,{time:E},8e-05,0x{byte:02X},'),
        1,
    ),
    "decimal": (table("Time [ms],Value", "{time:.4f}e3,{byte}"), 1),
    "semicolons": (table("Time [s];Value;Parity Error", "{time:.6f};0x{byte:02X};").replace(".", ","), 1),
    "tabs": (table("Data\tTime", "{byte:02X}\t{time:.6f}"), 1),
}
TITLE = "Перехрестя 12, шафа 2\n\n"
SAVED = {
    "as is": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with a title": lambda text: (TITLE + text).replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: (TITLE + text).encode("utf-16-be"),
    "cp1251 with a title": lambda text: (TITLE + text).encode("cp1251"),
    "lower case, blank lines": lambda text: text.lower().replace("\n", "\n\n").encode(),
    "upper case, old Mac": lambda text: text.upper().replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_however_it_was_saved(save, layout, saved):
    text, time = LAYOUTS[layout]
    data, chunks, warnings = read(save(SAVED[saved](text), "no-extension"))
    assert (data, warnings) == (BYTES, [])
    assert decode(chunks)[1].time == (time and pytest.approx(time, abs=1e-6))


@pytest.mark.parametrize(
    "tool",
    ["hexdump -C", "hexdump", "xxd", "xxd -a", "xxd -g1 -u", "xxd -p", "xxd -i", "xxd -c 8", "od -Ax -tx1z", "od -tx1"],
)
@pytest.mark.parametrize("tail", [b"", b"1234", b"AB CD  EF", bytes(70), b"ab" * 40 + b"\1"], ids=len)
def test_real_dump_tools(save, tool, tail):
    require(tool.split()[0])
    data = BYTES + bytes(102) + b"de ad be ef 0123" * 4 + tail
    dump = subprocess.run([*tool.split(), save(data).name], capture_output=True, check=True).stdout
    assert read(save(dump, "dump"))[::2] == (data, [])


def test_one_enormous_line(save):
    data = Random(1).randbytes(100_000)
    for text in (data.hex(), data.hex(" "), ", ".join(f"0x{byte:02x}" for byte in data)):
        assert read(save(text, "log"))[::2] == (data, [])


@pytest.mark.parametrize("line", ["FF 3A ZZ 3E", "FF 3A 0", "port closed", "FF 3A  0Z 3E 83", "FF3A003E832234191"])
def test_an_unreadable_line_is_reported_by_its_number(save, line):
    data, _, (warning,) = read(save(f"01 4B 00\n\n{line}\nFF 01 4B 86 03\n", "log.txt"))
    assert data == spec.exchange(1, "K", 0, 0x86)
    assert "line 3 is left out" in warning


@pytest.mark.parametrize(
    "start", ["\nFF 3A ZZ 3E", "\nAA ZZ", "> 2026/09/16 17:30:52.000006000  length=1 from=0 to=0\nhm"]
)
def test_a_damaged_first_line_is_no_title(save, start):
    assert "line 2 is left out" in read(save(f"{start}\n01 4B 00\n", "log.txt"))[2][0]


def test_what_a_word_processor_or_a_fixed_width_export_leaves(save):
    assert read(save("[RX] – 01\xa04B 00\n“0xFF”, 0x01\0\n", "log.txt"), "hex")[::2] == (b"\1K\0\xff\1", [])


def test_an_unreadable_row_is_reported_and_errors_are_kept(save):
    text = "Time [s],Value,Parity Error,Framing Error\n-0.5,0x01,Error,\n0.1,oops,,\n0.2,0x02,,Error\n"
    data, chunks, (warning,) = read(save(text, "log.csv"))
    assert (data, "line 3" in warning) == (b"\1\2", True)
    assert [(chunk.time, chunk.line_errors) for chunk in chunks] == [(0, ((0, "parity"),)), (0.7, ((0, "framing"),))]


def test_a_missing_line_of_a_dump_is_noticed(save):
    assert "line 2: its offset" in read(save("0000: 01 02 03 04\n0008: 05 06 07 08\n", "log.txt"))[2][0]


def test_a_star_cannot_stand_for_an_absurd_amount(save):
    assert "over 256 MiB" in read(save("0000000000  01 02\n*\nfffffffff0\n", "log.txt"))[2][0]


def test_time_runs_on_past_midnight(save):
    assert [chunk.time for chunk in read(save("23:59:59.5 01 02\n00:00:00.5 03 0A\n", "log.txt"))[1]] == [0, 1]


def test_an_ambiguous_date_is_not_guessed_in_silence(save):
    assert "month/day" in read(save("01/02/2026 10:00:00 01 0A\n", "log.txt"))[2][0]


@pytest.mark.parametrize(
    "data", [b"Hello World!\r\n" * 4, b"DDD" * 30, b"123456", b"\xff\xfe" * 9, BYTES, b"\1D\0" * 9]
)
def test_raw_bytes_that_could_be_taken_for_text(save, data):
    assert read(save(data))[::2] == (data, [])


def test_the_content_decides_and_the_option_overrides(save):
    text = lines("{hex}")
    assert read(save(text, "log.bin"))[0] == read(save(BYTES, "raw.txt"))[0] == BYTES
    assert read(save(text, "log.txt"), "raw")[0] == text.encode()
    assert read(save("DDDD"), "hex")[0] == b"\xdd\xdd"
    assert "no line of it holds hex" in read(save("hello", "log.txt"), "hex")[2][0]
