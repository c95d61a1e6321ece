"""A real pty as the bus, and the real program listening to it. All but `Bus` also runs on Windows."""

import json
import os
import select
import signal
import subprocess
import threading

import pytest

from tests.helpers import BUSMON, PATIENCE, records_in, wait_for


def recorded(*paths):
    return b"".join(bytes.fromhex(record["raw"]) for record in records_in(*paths))


def is_pause(text):
    """Whether an event tells of busmon being held up, which a loaded machine can cause at any time."""
    return text == "listening again" or "held up" in text or "late times" in text


def take_records(stream, records):
    """A killed busmon may leave half a line."""
    records.extend(json.loads(line) for line in stream if line.endswith(b"\n"))


def heed_hang_ups():
    """For a child, which would otherwise ignore them whenever the tests run under nohup."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


class Bus:
    def __init__(self):
        tty = pytest.importorskip("tty", reason="needs a pty")
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.name = os.ttyname(self._slave)

    def send(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def read_back(self):
        return os.read(self.master, 4096) if select.select([self.master], [], [], 0.1)[0] else b""

    def unplug(self):
        os.close(self.master)
        os.close(self._slave)


class Live:
    def __init__(self, port, *arguments, **options):
        command = [*BUSMON, "live", str(port), "--no-ui", "--format", "jsonl", *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)
        self.records, self.messages = [], []
        self._readers = [
            threading.Thread(target=take_records, args=(self.process.stdout, self.records)),
            threading.Thread(target=lambda: [self.messages.append(line.decode()) for line in self.process.stderr]),
        ]
        for reader in self._readers:
            reader.start()
        try:
            self.wait_to_say("listening to")
        except AssertionError:
            self.process.kill()  # or its readers would keep the test run from ending
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.wait()

    @property
    def heard(self):
        return b"".join(bytes.fromhex(record["raw"]) for record in self.records)

    @property
    def events(self):
        """Without pauses and notes, which depend on the machine's load, its clock and what else it runs."""
        codes = (record["fields"]["event"] for record in self.records if record["type"] == "event")
        return [code for code in codes if code not in ("gap", "disturbed", "resumed", "note")]

    def event_texts(self, code):
        return [record["fields"]["text"] for record in self.records if record["fields"].get("event") == code]

    def wait_to_say(self, words):
        return wait_for(lambda: next((message for message in self.messages if words in message), None), self._said)

    def _said(self):
        return "".join(self.messages)

    def wait_to_hear(self, data):
        wait_for(lambda: len(self.heard) >= len(data))
        assert self.heard == data

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.wait()

    def wait(self):
        code = self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join()
        assert "Traceback" not in self._said()
        return code
