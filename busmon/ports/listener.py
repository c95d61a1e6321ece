"""Reads a port on a thread of its own, so that its small buffer never fills, and opens it again when it is lost."""

import time
from queue import SimpleQueue
from threading import Event as Flag
from threading import Thread

from busmon.errors import BusmonError, reason
from busmon.idle import IdleDetector
from busmon.model import Chunk, Event
from busmon.ports.gateway import Rfc2217Port, TcpPort
from busmon.ports.port import Port
from busmon.ports.serial_port import SerialPort
from busmon.text import duration
from busmon.uart import Line

_RETRY_SECONDS = 0.25


def port_named(name: str, rts: bool = False, dtr: bool = False) -> Port:
    scheme, is_url, _ = name.lower().partition("://")
    if not is_url:
        return SerialPort(name, rts, dtr)
    if scheme not in ("tcp", "rfc2217"):
        raise BusmonError(f"cannot open {name}; a gateway is tcp://HOST:PORT or rfc2217://HOST:PORT")
    return TcpPort(name) if scheme == "tcp" else Rfc2217Port(name, rts, dtr)


def now() -> float:
    """The time of day, as precise as a recording keeps it."""
    return round(time.time(), 6)


class Listener:
    """Puts chunks and events on `chunks`, and None after the last."""

    def __init__(self, port: Port, line: Line) -> None:
        self.port = port
        self.line = self.wanted_line = line
        self.lost = False
        self.chunks: SimpleQueue[Chunk | None] = SimpleQueue()
        self._stop = Flag()
        self._thread = Thread(target=self._run, name="busmon-port", daemon=True)
        port.open(line)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        # A connection attempt may hang on, and has nothing more to give.
        self._thread.join(1)
        self.chunks.put(None)

    def announce(self, code: str, text: str) -> None:
        self.chunks.put(Chunk(b"", now(), event=Event(code, text)))

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._listen()
                return
            except OSError as error:
                self.lost = True
                self.announce(
                    "port-lost", f"lost {self.port.name} ({reason(error).partition(' (')[0]}); waiting for it"
                )
            finally:
                self.port.close()
            self._reopen()

    def _listen(self) -> None:
        idle, last_reads = IdleDetector(), 2
        while last_reads:
            last_reads -= self._stop.is_set()  # What had arrived by the stop is still taken.
            if self.wanted_line != self.line:
                self.line = self.wanted_line
                self.port.set_line(self.line)
                self.announce("line", str(self.line))
            if self.port.sets_line:
                idle.byte_seconds = self.line.byte_seconds
            data, errors = self.port.read()
            if data:
                heard = now()
                self.chunks.put(Chunk(data, heard, errors, idle.idle_before(heard, len(data))))

    def _reopen(self) -> None:
        since = time.monotonic()
        while not self._stop.wait(_RETRY_SECONDS):
            try:
                self.port.open(self.line)
            except (BusmonError, OSError):
                continue
            self.lost = False
            self.announce(
                "port-back", f"listening to {self.port.name} again after {duration(time.monotonic() - since)}"
            )
            return
