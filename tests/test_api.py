import re
import runpy

import pytest

import busmon
from tests import spec
from tests.helpers import EXAMPLE_GRAMMAR, ROOT

MANUAL = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")


def test_the_manual_names_everything_public():
    assert [name for name in busmon.__all__ if f"`{name}" not in MANUAL] == []


def test_the_manuals_examples_run(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
        exec(example, {})
    assert "sea.count {'counts': [25, 30]}" in capsys.readouterr().out


def test_feeding_bytes():
    decoder = busmon.Decoder(protocols=["sea", runpy.run_path(str(EXAMPLE_GRAMMAR))["FAMILY"]])
    records = (
        decoder.feed(spec.sea(4), time=1.5) + decoder.feed(b"\x7e" + spec.modbus("01 04 01"), 2) + decoder.finish()
    )
    assert [(each.offset, each.time, each.type) for each in records] == [(0, 1.5, "sea.count"), (6, 2, "button.state")]


def test_decoding_a_file(save):
    with pytest.warns(UserWarning, match="line 2"):
        (record,) = busmon.decode_file(save("AA 00 02 19 1E A0 B4\nAA 0Z 00", "log.txt"))
    assert (record.verdict, record.fields) == ("ok", {"counts": [25, 30]})
    with pytest.raises(busmon.BusmonError, match="no such file"):
        list(busmon.decode_file("missing.bin"))
