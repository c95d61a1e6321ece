"""What a program reads is the same in every language."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from busmon.simulate.scenarios import SCENARIOS
from tests import spec
from tests.helpers import records_in, run, wait_for

# A line that is left out and a time that runs backwards: a warning, an event, and words on how the file was read.
UNTIDY_LOG = "time,value\n5.0,0xFF\n5.1,0x3A\n5.2,what\n6.0,0x00\n1.0,0x3E\n1.1,0x83\n1.2,0x22\n"
COMMANDS = (
    "check {} --format json",
    "compare {} other.bin --format json",
    "decode {} --format jsonl",
    "decode {} --format csv",
)


def assert_alike(busmon, name):
    Path("other.bin").write_bytes(b"".join(spec.MIXED))
    for command in COMMANDS:
        english = busmon(command.format(name), "en")[:2]
        assert english[1]
        assert busmon(command.format(name), "uk")[:2] == english
    for language in ("en", "uk"):
        busmon(f"export {name} -o export-{language}.pcapng", language)
    assert Path("export-uk.pcapng").read_bytes() == Path("export-en.pcapng").read_bytes()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_json_csv_and_pcapng_of_every_scenario(busmon, scenario):
    for language in ("en", "uk"):
        busmon(f"simulate {scenario} --duration 70 -o {language}.pcapng", language)
    assert Path("uk.pcapng").read_bytes() == Path("en.pcapng").read_bytes()
    assert_alike(busmon, "uk.pcapng")


def test_warnings_and_events_too(busmon, save):
    save(UNTIDY_LOG, "log.csv")
    assert "time runs backwards" in busmon("check log.csv --format json", "uk")[1]
    assert_alike(busmon, "log.csv")


def test_a_live_recording_and_its_json():
    """No two recordings have the same times, so this one is searched for Ukrainian instead."""
    pytest.importorskip("termios", reason="needs a pty")
    from tests.cli.bus import Bus, Live

    class InUkrainian(Live):
        def wait_to_say(self, words):
            return super().wait_to_say(words.replace("listening to", "прослуховування"))

    bus, frame = Bus(), spec.komkon(25, 30)
    with InUkrainian(bus.name, "--line", "115200-8O2", "-w", "uk.pcapng", "--lang", "uk") as live:
        bus.send(frame * 3)
        live.wait_to_hear(frame * 3)
        bus.unplug()
        wait_for(lambda: "port-lost" in live.events)
        live.stop()
    assert live.records == records_in("uk.pcapng")
    assert str(live.records).isascii()
    written = Path("uk.pcapng").read_bytes()
    assert b"brightness" in written
    assert re.findall("[а-яії]{3}", written.decode(errors="replace")) == []


def test_the_python_api_stays_english(save):
    program = """if True:
        import busmon
        print(next(busmon.decode_file("capture.bin")).summary)
        try:
            list(busmon.decode_file("none.bin"))
        except busmon.BusmonError as error:
            print(error)
    """
    save(spec.komkon(25, 30))
    ukrainian = os.environ | {"BUSMON_LANG": "uk", "LANG": "uk_UA.UTF-8"}
    summary, error = subprocess.check_output([sys.executable, "-c", program], env=ukrainian, text=True).splitlines()
    assert summary.startswith("#1 25 s, #2 30 s; brightness")
    assert error.startswith("no such file")


@pytest.mark.parametrize("code_page", ["cp866", "cp1251"])
def test_piped_ukrainian_is_whole_under_a_code_page(busmon, save, code_page):
    save(UNTIDY_LOG, "log.csv")
    done = run("decode", "log.csv", "--lang", "uk", env=os.environ | {"PYTHONIOENCODING": code_page})
    _, out, err = busmon("decode log.csv", "uk")
    assert "і" in out and "і" in err
    assert (done.out.splitlines(), done.err.splitlines()) == (out.splitlines(), err.splitlines())
