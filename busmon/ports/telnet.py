"""The client's side of RFC 2217, with no I/O. All that it can send is Telnet negotiation: never a payload byte."""

from busmon.uart import Line

IAC, SB, SE, WILL, WONT, DO, DONT = 255, 250, 240, 251, 252, 253, 254
_BINARY, _SUPPRESS_GO_AHEAD, _COM_PORT = 0, 3, 44
_SET_BAUD, _SET_DATA_BITS, _SET_PARITY, _SET_STOP_BITS, _SET_CONTROL = 1, 2, 3, 4, 5
_NO_FLOW_CONTROL, _DTR_ON, _DTR_OFF, _RTS_ON, _RTS_OFF = 1, 8, 9, 11, 12
_PARITIES = {"N": 1, "O": 2, "E": 3, "M": 4, "S": 5}
_OFFERS = ((WILL, _COM_PORT), (WILL, _BINARY), (DO, _BINARY), (WILL, _SUPPRESS_GO_AHEAD), (DO, _SUPPRESS_GO_AHEAD))
_MAX_SUBNEGOTIATION = 4096


def _setting(code: int, value: int, size: int = 1) -> bytes:
    return bytes([IAC, SB, _COM_PORT, code]) + value.to_bytes(size).replace(b"\xff", b"\xff\xff") + bytes([IAC, SE])


class Telnet:
    """It says nothing until the server has spoken Telnet: a plain TCP gateway would put every word on the bus."""

    def __init__(self, line: Line, rts: bool, dtr: bool) -> None:
        self.agreed = False
        self._line, self._rts, self._dtr = line, rts, dtr
        self._unfinished = self._outgoing = b""
        self._said: set[tuple[int, int]] = set()

    def take_outgoing(self) -> bytes:
        outgoing, self._outgoing = self._outgoing, b""
        return outgoing

    def set_line(self, line: Line) -> None:
        self._line = line
        if self.agreed:
            self._outgoing += (
                _setting(_SET_BAUD, line.baud, 4)
                + _setting(_SET_DATA_BITS, line.data_bits)
                + _setting(_SET_PARITY, _PARITIES[line.parity])
                + _setting(_SET_STOP_BITS, line.stop_bits)
            )

    def receive(self, received: bytes) -> bytes:
        """The bus bytes in what the server sent."""
        received, self._unfinished = self._unfinished + received, b""
        data, at = bytearray(), 0
        while (mark := received.find(IAC, at)) >= 0:
            data += received[at:mark]
            end = _command_end(received, mark)
            if end is None:
                self._unfinished = received[mark : mark + _MAX_SUBNEGOTIATION]
                return bytes(data)
            verb, at = received[mark + 1], end
            if verb == IAC:
                data.append(IAC)
            elif verb in (WILL, DO):
                self._answer(verb, received[mark + 2])
        return bytes(data + received[at:])

    def _answer(self, verb: int, option: int) -> None:
        yes, no = (DO, DONT) if verb == WILL else (WILL, WONT)
        for statement in (*_OFFERS, (yes if (yes, option) in _OFFERS or option == _COM_PORT else no, option)):
            if statement not in self._said:
                self._said.add(statement)
                self._outgoing += bytes([IAC, *statement])
        if option == _COM_PORT and not self.agreed:
            self.agreed = True
            controls = (_RTS_ON if self._rts else _RTS_OFF, _DTR_ON if self._dtr else _DTR_OFF, _NO_FLOW_CONTROL)
            self._outgoing += b"".join(_setting(_SET_CONTROL, control) for control in controls)
            self.set_line(self._line)


def opens_with_negotiation(received: bytes) -> bool:
    """Whether a connection's first three bytes are a Telnet server's offer of an option that gateways use."""
    return received[0] == IAC and WILL <= received[1] <= DONT and received[2] in (0, 1, 3, _COM_PORT)


def _command_end(received: bytes, mark: int) -> int | None:
    if mark + 1 >= len(received):
        return None
    verb = received[mark + 1]
    if verb != SB:
        end = mark + (3 if WILL <= verb <= DONT else 2)
        return end if end <= len(received) else None
    at = mark + 2
    while 0 <= (at := received.find(IAC, at)) < len(received) - 1:
        at += 2
        if received[at - 1] == SE:
            return at
    return len(received) if len(received) - mark >= _MAX_SUBNEGOTIATION else None
