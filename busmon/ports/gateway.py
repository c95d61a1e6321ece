"""Serial-to-Ethernet gateways. pyserial's own clients drop bytes when a connection opens and ends."""

import socket
import time
from contextlib import suppress
from urllib.parse import urlsplit

from busmon.errors import BusmonError, reason
from busmon.model import LineErrors
from busmon.ports.port import READ_TIMEOUT
from busmon.ports.telnet import Telnet, opens_with_negotiation
from busmon.uart import Line

_CONNECT_SECONDS = 3
# We never send, so only keep-alive probes show a pulled network cable.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 3, "TCP_KEEPALIVE": 3, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 4}


class TcpPort:
    """tcp://HOST:PORT, a plain stream of bus bytes. Nothing is ever sent."""

    sets_line = False
    sees_line_errors = False

    def __init__(self, url: str) -> None:
        self.name = url
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
        except ValueError:
            host = port = None
        if not (host and port):
            raise BusmonError(f"cannot read the address {url}; write it as {url.partition(':')[0]}://HOST:PORT")
        self._address = host, port
        self._socket: socket.socket

    def open(self, line: Line) -> None:
        try:
            self._socket = socket.create_connection(self._address, _CONNECT_SECONDS)
        except (OSError, UnicodeError) as error:
            raise BusmonError(
                f"cannot connect to {self.name}: {reason(error)}; check the gateway's address, port and cable"
            ) from None
        self._socket.settimeout(READ_TIMEOUT)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _KEEP_ALIVE.items():
            with suppress(AttributeError, OSError):  # Each system has only some of them.
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def read(self) -> tuple[bytes, LineErrors]:
        try:
            data = self._socket.recv(1 << 16)
        except TimeoutError as error:
            if error.errno:  # from the keep-alive probes, not from our own short wait
                raise
            return b"", ()
        if not data:
            raise ConnectionError("the gateway closed the connection")
        return data, ()

    def set_line(self, line: Line) -> None:
        raise OSError("a tcp:// gateway's line settings are made on the gateway")

    def close(self) -> None:
        self._socket.close()


class Rfc2217Port(TcpPort):
    """rfc2217://HOST:PORT, where the line settings can be made from here."""

    sets_line = True

    def __init__(self, url: str, rts: bool = False, dtr: bool = False) -> None:
        super().__init__(url)
        self._rts, self._dtr = rts, dtr
        self._telnet: Telnet
        self._greeting = b""

    def open(self, line: Line) -> None:
        super().open(line)
        self._telnet, self._greeting = Telnet(line, self._rts, self._dtr), b""
        deadline = time.monotonic() + _CONNECT_SECONDS
        with suppress(OSError):
            while len(self._greeting) < 3 and time.monotonic() < deadline:
                self._greeting += super().read()[0]
        if len(self._greeting) < 3 or not opens_with_negotiation(self._greeting):
            self.close()
            plain = "tcp:" + self.name.partition(":")[2]
            raise BusmonError(f"{self.name} does not open with RFC 2217, so nothing was sent to it; try {plain}")

    def read(self) -> tuple[bytes, LineErrors]:
        received, self._greeting = self._greeting or super().read()[0], b""
        data = self._telnet.receive(received)
        self._negotiate()
        return data, ()

    def set_line(self, line: Line) -> None:
        self._telnet.set_line(line)
        self._negotiate()

    def _negotiate(self) -> None:
        if outgoing := self._telnet.take_outgoing():
            with suppress(OSError):  # The next read finds the loss, after the bytes that came before it.
                self._socket.sendall(outgoing)
