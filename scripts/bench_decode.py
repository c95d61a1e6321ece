"""Time whole processes side by side on the same frames. Linux; tshark is used if it is there.

python scripts/bench_decode.py [--frames 200000] [--runs 3]
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from random import Random

import busmon
from busmon.files.export import Exporter
from busmon.files.info import CaptureInfo
from busmon.simulate import controllers, crossings

BUSMON = [sys.executable, "-m", "busmon"]
LINE_RATE = 9600
START = 1_790_000_000
COMMANDS = (["check"], ["decode", "--format", "jsonl"])
PLAIN_CONSTRUCT = """
import sys
from functools import reduce
from operator import xor
from construct import Array, Byte, Checksum, Const, RawCopy, Struct, this
frame = Struct(
    Const(bytes.fromhex("FF3A003E832234")),
    "body" / RawCopy(Struct("counts" / Array(32, Byte), "brightness" / Byte)),
    "checksum" / Checksum(Byte, lambda data: reduce(xor, data, 0xAB), this.body.data),
    Const(b"\\xff"),
)
data = open(sys.argv[1], "rb").read()
for start in range(0, len(data), 42):
    frame.parse(data[start : start + 42])
"""


def measure(command, runs):
    """The best of `runs`: seconds, and peak memory in MB."""
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        # A process starts out with its parent's peak memory, so GNU time stands between.
        done = subprocess.run(
            ["time", "-f", "%M", *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        if done.returncode > 1:
            sys.exit(f"{command} failed: {done.stderr.decode()}")
        results.append((time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    return min(results)


def komkon(frames):
    """Seven addresses that tick with every frame, through their phases."""
    cycle = [burst.data for burst in islice(crossings.komkon_frames(crossings.fixed_plan()), 1000)]
    return b"".join(cycle[number % len(cycle)] for number in range(frames))


def varied_komkon():
    """Cycles with no common length, so that nothing that is kept about a frame serves again."""
    plan = crossings.fixed_plan([((length, length + 1), 0) for length in (11, 14, 15, 18, 20, 21, 23)])
    return (burst.data for burst in crossings.komkon_frames(plan))


def sent(traffic, size):
    data = b"".join(burst.data for burst in islice(traffic, 24_000))
    return data * (size // len(data) + 1)


def recorded(raw, times):
    """The frames of a .bin as a recording, with these times."""
    path = raw.with_suffix(".pcapng")
    with path.open("wb") as file:
        exporter = Exporter(file, False, lambda: CaptureInfo(raw.name))
        records = zip(busmon.decode_file(raw), times, strict=False)
        exporter.write(record._replace(time=START + time) for record, time in records)
        exporter.close()
    return path


def side_by_side(folder, frames, runs):
    raw, polling, lua, random = folder / "komkon.bin", folder / "polling.bin", folder / "busmon.lua", Random(1)
    raw.write_bytes(komkon(frames))
    pcapng = recorded(raw, (second + random.uniform(0, 0.016) for second in range(frames)))
    polls = list(islice(controllers.two_lights(random), frames))
    polling.write_bytes(b"".join(burst.data for burst in polls))
    polled = polling, recorded(polling, (burst.time for burst in polls))
    subprocess.run([*BUSMON, "wireshark", "-o", lua], check=True, capture_output=True)
    rivals = {"plain Construct": [sys.executable, "-c", PLAIN_CONSTRUCT, raw]}
    if shutil.which("tshark"):
        fields = ["-T", "fields", "-e", "busmon.counts", "-e", "busmon.verdict"]
        rivals["tshark"] = ["tshark", "-X", f"lua_script:{lua}", "-r", pcapng, *fields]
    ours = {f"{' '.join(words)} {path.suffix}": [*BUSMON, *words, path] for path in (raw, pcapng) for words in COMMANDS}
    ours |= {f"check {path.suffix}, ATmega polling": [*BUSMON, "check", path] for path in polled}
    # In turns, so that a machine whose speed drifts treats all alike.
    rounds = [{name: measure(command, 1) for name, command in (rivals | ours).items()} for _ in range(runs)]
    best = {name: min(each[name] for each in rounds) for name in rivals | ours}
    print(f"{frames:,} frames; Komkon, unless it says otherwise")
    for name, (seconds, memory) in best.items():
        ratios = ", ".join(f"{best[rival][0] / seconds:.1f}x {rival}" for rival in rivals if name in ours)
        print(f"  {name:34}{seconds:6.2f} s  {memory:3.0f} MB  {ratios}")


def other_traffic(folder, runs, size=2_000_000):
    print("Times the full line rate (check, decode --format jsonl)")
    for name, data in {
        "SEA": sent(crossings.sea_frames(crossings.fixed_plan()), size),
        "Komkon, no frame twice": b"".join(islice(varied_komkon(), size // 42 + 1)),
        "ATmega polling": sent(controllers.two_lights(Random(1)), size),
        "random bytes": Random(1).randbytes(size),
        **{f"repeated {unit}": bytes.fromhex(unit) * size for unit in ("FF", "AA 00 20", "FE", "44 44 44")},
    }.items():
        path = folder / "other.bin"
        path.write_bytes(data[:size])
        took = [measure([*BUSMON, *command, path], runs)[0] for command in COMMANDS]
        print(f"  {name:34}" + "".join(f"{size / seconds / LINE_RATE:6.0f}" for seconds in took))


def scaling(folder, frames, runs):
    print("Ten times the input")
    small, large, tiny = (folder / name for name in ("komkon.bin", "large.bin", "tiny.bin"))
    large.write_bytes(komkon(10 * frames))
    for command in COMMANDS:
        (short, little), (long, much) = (
            measure([*BUSMON, *command, small], runs),
            measure([*BUSMON, *command, large], min(2, runs)),
        )
        print(f"  {' '.join(command):34}{long / short:6.1f}x the time, {little:.1f} then {much:.1f} MB")
    tiny.write_bytes(komkon(10))
    print(f"decode of 10 frames: {measure([*BUSMON, 'decode', tiny], 5 * runs)[0]:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--frames", type=int, default=200_000)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    compileall.compile_dir(Path(busmon.__file__).parent, quiet=1)  # as an installation does
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HOME"] = folder  # so that an installed dissector is not loaded as well
        side_by_side(Path(folder), arguments.frames, arguments.runs)
        other_traffic(Path(folder), arguments.runs)
        scaling(Path(folder), arguments.frames, arguments.runs)


if __name__ == "__main__":
    main()
