"""Install busmon outside the checkout, from a built wheel and from a git URL, and run the demo in a real terminal."""

import os
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def demo_runs(busmon, folder):
    master, slave = os.openpty()
    demo = subprocess.Popen([busmon, "demo"], stdin=slave, stdout=slave, stderr=slave, cwd=folder)
    shown, deadline, asked = b"", time.monotonic() + 60, False
    while demo.poll() is None and time.monotonic() < deadline:
        if select.select([master], [], [], 0.1)[0]:
            shown += os.read(master, 1 << 16)
        if not asked and b"SIMULATED" in shown and b"HEALTHY" in shown:
            asked = bool(os.write(master, b"q"))
    demo.kill()
    return asked and demo.wait() == 0


def check(source, folder):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    busmon = folder / "bin/busmon"
    # These need the files that are not Python: the dissector's Lua and the report's style sheet.
    for arguments in ("simulate noisy -o a.pcapng", "report a.pcapng -o a.html", "wireshark -o a.lua"):
        subprocess.run([busmon, *arguments.split()], check=True, cwd=folder)
    if not list(folder.rglob("busmon/py.typed")) or not demo_runs(busmon, folder):
        sys.exit(f"installed from {source}, busmon is incomplete or its demo does not run")
    print(f"the demo runs when installed from {source}")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", scratch, ROOT], check=True)
    check(next(scratch.glob("busmon-*-py3-none-any.whl")), scratch / "from-wheel")
    check(f"git+{ROOT.as_uri()}", scratch / "from-git")
