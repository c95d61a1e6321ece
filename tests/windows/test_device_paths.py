"""No spelling of a port's name gets a file written to it, or read from it."""

from pathlib import Path

import pytest

from tests import spec
from tests.helpers import assert_refused
from tests.windows import wine

pytestmark = wine.needed
SPELLINGS = (
    *("{}", "{} ", "{}.", "{}:", "{}.pcapng", "{} .bin", "Z:{}", "z:{} "),
    *("home\\{}", "home/../{}. .", "{}\\", "{}\\x\\.."),
    *("\\\\.\\{}", "//./{}", "\\\\?\\{}", "//?/{}", "\\??\\{}", "\\\\.\\Z:\\..\\{}", "\\\\?\\Global\\{}"),
)  # fmt: skip


@pytest.fixture
def bus():
    from tests.cli.bus import Bus

    bus = Bus()
    with wine.com_port(bus.name) as bus.port:
        yield bus
    bus.unplug()


def ports_among(names):
    code = "import sys, pathlib; from busmon.ports.device_names import is_port\n"
    code += "for name in sys.argv[1:]: print(is_port(pathlib.Path(name)))"
    answers = wine.run(wine.python("-c", code, *names)).out.split()
    return [name for name, answer in zip(names, answers, strict=True) if answer == "True"]


def test_every_spelling_of_a_device_is_one():
    names = [spelling.format("com5") for spelling in SPELLINGS]
    names += ["COM12", "\\\\.\\COM12", "\\??\\COM12", "aux ", "LPT1.bin", "\\\\?\\GLOBALROOT\\Device\\Serial0"]
    names += ["\\\\.\\pipe\\..\\AUX", "//./Z:/tmp/../../AUX"]
    assert ports_among(names) == names


def test_files_with_such_looks_are_files():
    names = ["COM5-night.pcapng", "COM12.pcapng", "komkon.bin", "auxiliary", "NUL", "\\\\.\\pipe\\shark"]
    assert ports_among([*names, "\\\\?\\Z:\\tmp\\a.bin", "\\\\.\\Z:\\tmp\\a.bin", "\\\\?\\UNC\\"]) == []


@pytest.mark.parametrize(
    "arguments",
    [
        ("report", "capture.bin", "-o", "{} ", "--force"),
        ("wireshark", "-o", "Z:{}", "--force"),
        ("export", "capture.bin", "-o", "{} .bin", "--force"),
        ("live", "COM99", "--no-ui", "-w", "Z:{}.pcapng", "--force"),
        ("check", "{} "),
        ("Z:{}",),
        ("decode", "capture.bin", "--grammar", "{}."),
    ],
    ids=" ".join,
)
def test_a_port_is_refused_and_hears_nothing(bus, save, arguments):
    save(b"".join(spec.MIXED))
    assert_refused(wine.busmon(*(word.format(bus.port) for word in arguments)), "is a device")
    assert bus.read_back() == b""


def test_a_long_path_prefix_is_a_file(tmp_path):
    assert wine.busmon("wireshark", "-o", "\\\\?\\" + wine.windows_path(tmp_path / "a.lua")).returncode == 0
    assert "Proto" in Path("a.lua").read_text()
