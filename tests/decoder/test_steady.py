from random import Random

import pytest

from busmon.decoder import steady
from busmon.model import Chunk, Event
from tests import spec
from tests.decoder.buses import polling
from tests.helpers import decode


def long_polling(random):
    """Stretches of steady polling, with something else between them, in chunks with times, errors and notes."""
    data = b""
    for _ in range(3):
        addresses = random.sample([1, 2, 3, 0x44, 0x4B, 0x55, 0xAA, 0xFE, 0xFF, random.randint(1, 255)], 3)
        data += b"".join(raw for raw, _, _ in polling(random, addresses, rounds=random.randint(100, 200)))
        data += random.choice([b"", b"\0", spec.komkon(5), spec.command(addresses[0], "D"), random.randbytes(9)])
    chunks, at = [], random.randrange(8)
    while at < len(data):
        size, dice = random.choice([3, 5, 8, 200]), random.random()
        chunks.append(Chunk(data[at : at + size], at / 960, ((0, "parity"),) * (dice < 0.01), dice > 0.5))
        chunks += [Chunk(b"", at / 960, event=Event("note", "here"))] * (0.01 < dice < 0.02)
        at += size
    return chunks


@pytest.mark.parametrize("seed", range(10))
def test_cutting_steady_polling_in_bulk_gives_the_records_that_weighing_does(seed, monkeypatch):
    chunks, runs, cut = long_polling(Random(seed)), [], steady.SteadyPolling.run
    monkeypatch.setattr(steady.SteadyPolling, "run", lambda *arguments: runs.append(cut(*arguments)) or runs[-1])
    quickly = decode(chunks)
    assert any(runs)
    monkeypatch.setattr(steady.SteadyPolling, "run", lambda *arguments: None)
    assert quickly == decode(chunks)
