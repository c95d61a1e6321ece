"""Undoes the PARMRK escaping of a POSIX port: FF arrives as FF FF, and a byte with an error as FF 00 and the byte."""

import re

from busmon.model import LineErrors

_ESCAPE = re.compile(rb"\xff(?:\xff|\x00(.)|(\x00?\Z))", re.DOTALL)


class ErrorMarks:
    def __init__(self) -> None:
        self._unfinished = b""

    def unescape(self, marked: bytes) -> tuple[bytes, LineErrors]:
        if not marked:
            # An escape is queued whole. What is left of one came while another program had turned the marking off.
            plain, self._unfinished = self._unfinished, b""
            return plain, ()
        marked, self._unfinished = self._unfinished + marked, b""
        data, errors, at = bytearray(), [], 0
        for match in _ESCAPE.finditer(marked):
            data += marked[at : match.start()]
            at = match.end()
            if match[2] is not None:
                self._unfinished = match[0]
            elif match[1] is None:
                data.append(0xFF)
            else:
                errors.append((len(data), "line"))
                data += match[1]
        return bytes(data + marked[at:]), tuple(errors)
