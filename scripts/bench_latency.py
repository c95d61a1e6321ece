"""Measure how soon `busmon live --no-ui` prints what is sent to a pty: python scripts/bench_latency.py"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests import spec
from tests.cli.bus import Bus, Live

CASES = {
    "Komkon frame": spec.komkon(5),
    "SEA frame behind a cut-off packet": spec.prog_request(1, 1, 0, bytes(200))[:9] + spec.sea(4),
    "ATmega exchange": spec.exchange(1, "D"),
    "damaged frame": spec.hit(spec.komkon(4), 9),
    "unknown bytes": b"hello",
}

bus = Bus()
with (
    tempfile.TemporaryDirectory() as folder,
    Live(bus.name, "--line", "115200-8O2", "-w", f"{folder}/a.pcapng") as live,
):
    for name, data in CASES.items():
        worst = 0
        for _ in range(20):
            expected, start = len(live.heard) + len(data), time.perf_counter()
            bus.send(data)
            while len(live.heard) < expected:
                time.sleep(0.001)
            worst = max(worst, time.perf_counter() - start)
            time.sleep(0.05)
        print(f"{name:36}worst {1000 * worst:.0f} ms")
