"""pyserial on POSIX, with parity and framing errors made visible. Imported only where termios exists."""

import errno
import os
import sys
from contextlib import suppress
from typing import Any

import serial

from busmon.uart import Line

if sys.platform != "win32":
    import grp
    import termios

    class MarkingSerial(serial.Serial):
        def _reconfigure_port(self, force_update: bool = False) -> None:
            """pyserial clears the marking flags here, just before it drops early input, so here they are set again."""
            try:
                super()._reconfigure_port(force_update)  # type: ignore[misc]
            except termios.error as error:
                self._raise_unless_virtual(error)
            self._apply(self._attributes())

        def is_real(self) -> bool:
            """A pty has no modem lines, and no parity to check."""
            try:
                self.is_open, was_open = True, self.is_open
                _ = self.cts
            except OSError:
                return False
            finally:
                self.is_open = was_open
            return True

        def switch_to(self, line: Line) -> None:
            """Change to a standard rate in one step. Through pyserial, some bytes would arrive unmarked."""
            attributes = self._attributes()
            control = attributes[2] & ~(termios.PARENB | termios.PARODD | termios.CSTOPB)
            control |= {"N": 0, "E": termios.PARENB, "O": termios.PARENB | termios.PARODD}[line.parity]
            attributes[2] = control | (termios.CSTOPB if line.stop_bits == 2 else 0)
            attributes[4] = attributes[5] = getattr(termios, f"B{line.baud}")
            self._apply(attributes)

        def _raise_unless_virtual(self, error: termios.error) -> None:
            """A virtual port takes every setting but the parity, and then reports that as a failure."""
            if error.args[0] != errno.EINVAL or self.is_real():
                raise OSError(*error.args) from None

        def _attributes(self) -> list[Any]:
            assert self.fd is not None
            try:
                return termios.tcgetattr(self.fd)
            except termios.error as error:
                raise OSError(*error.args) from None

        def _apply(self, attributes: list[Any]) -> None:
            assert self.fd is not None
            hiding = termios.IGNPAR | termios.IGNBRK | termios.BRKINT | termios.ISTRIP
            attributes[0] = attributes[0] & ~hiding | termios.INPCK | termios.PARMRK
            try:
                termios.tcsetattr(self.fd, termios.TCSANOW, attributes)
            except termios.error as error:
                self._raise_unless_virtual(error)

    def group_to_join(device: str) -> str:
        with suppress(OSError, KeyError):
            if group := os.stat(device).st_gid:
                return grp.getgrgid(group).gr_name
        return "dialout"
