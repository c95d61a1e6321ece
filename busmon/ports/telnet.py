"""The client's side of RFC 2217, with no I/O. All that it can send is Telnet negotiation: never a payload byte."""

from busmon.uart import Line

IAC, SB, SE, WILL, WONT, DO, DONT = 255, 250, 240, 251, 252, 253, 254
_BINARY, _ECHO, _SUPPRESS_GO_AHEAD, _COM_PORT = 0, 1, 3, 44
_SET_BAUD, _SET_DATA_BITS, _SET_PARITY, _SET_STOP_BITS, _SET_CONTROL = 1, 2, 3, 4, 5
_ANSWER = 100  # added to a setting's code by the server, which gives the value now in force
_NO_FLOW_CONTROL, _DTR_ON, _DTR_OFF, _RTS_ON, _RTS_OFF = 1, 8, 9, 11, 12
_PARITIES = {"N": 1, "O": 2, "E": 3, "M": 4, "S": 5}
_OFFERS = ((WILL, _COM_PORT), (WILL, _BINARY), (DO, _BINARY), (WILL, _SUPPRESS_GO_AHEAD), (DO, _SUPPRESS_GO_AHEAD))
# What an offer of each option counts for. 00, 01 and 03 are also what noise is made of, as are FF, FD and FB.
_EVIDENCE, _PROOF = {_BINARY: 1, _ECHO: 1, _SUPPRESS_GO_AHEAD: 1, _COM_PORT: 2}, 3
_MAX_SUBNEGOTIATION = 4096


def is_greeting(first_bytes: bytes) -> bool | None:
    """Whether a connection begins as a Telnet server's does; None while it is too early to say.

    A raw gateway would put any answer on the bus. So it takes offers of several options that gateways use, from the
    very first byte, with nothing but negotiation between them.
    """
    offered: set[int] = set()
    at = 0
    while sum(_EVIDENCE.get(option, 0) for option in offered) < _PROOF:
        command = first_bytes[at : at + 3]
        if command[:1] not in (b"", b"\xff") or at > _MAX_SUBNEGOTIATION:
            return False
        if len(command) > 1 and not SB <= command[1] <= DONT:
            return False
        if (end := _command_end(first_bytes, at)) is None:
            return None
        if command[1] in (WILL, DO):
            offered.add(command[2])
        at = end
    return True


def _setting(code: int, value: int, size: int = 1) -> bytes:
    return bytes([IAC, SB, _COM_PORT, code]) + value.to_bytes(size).replace(b"\xff", b"\xff\xff") + bytes([IAC, SE])


class Telnet:
    """For a server that has passed `is_greeting`."""

    def __init__(self, line: Line, rts: bool, dtr: bool) -> None:
        self.agreed: bool | None = None  # to RFC 2217; None until the server has said
        self._line, self._rts, self._dtr = line, rts, dtr
        self._unfinished = self._outgoing = b""
        self._said: set[tuple[int, int]] = set()
        self._answers: dict[int, int] = {}

    @property
    def acknowledged(self) -> Line | None:
        """The settings that the server says are in force, once it has answered all of the last request."""
        baud, data_bits, parity, stop_bits = (self._answers.get(code) for code in range(_SET_BAUD, _SET_CONTROL))
        letter = next((letter for letter, value in _PARITIES.items() if value == parity), None)
        if baud and letter and data_bits in (5, 6, 7, 8) and stop_bits in (1, 2):
            return Line(baud, data_bits, letter, stop_bits)
        return None

    def take_outgoing(self) -> bytes:
        outgoing, self._outgoing = self._outgoing, b""
        return outgoing

    def set_line(self, line: Line) -> None:
        self._line = line
        if self.agreed:
            self._answers.clear()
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
            elif verb == DONT and received[mark + 2] == _COM_PORT:
                self.agreed = False
            elif verb == SB:
                self._note_answer(received[mark + 2 : end - 2].replace(b"\xff\xff", b"\xff"))
        return bytes(data + received[at:])

    def _note_answer(self, body: bytes) -> None:
        if self.agreed and len(body) > 2 and body[0] == _COM_PORT:
            self._answers[body[1] - _ANSWER] = int.from_bytes(body[2:6])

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
