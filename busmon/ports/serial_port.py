"""A serial port, opened so that it disturbs the bus as little as possible."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path

import serial

from busmon.errors import BusmonError, reason
from busmon.model import LineErrors
from busmon.ports.adapters import Adapter, adapter_at, find_again, list_adapters
from busmon.ports.device_names import is_port
from busmon.ports.error_marks import ErrorMarks
from busmon.ports.port import READ_TIMEOUT
from busmon.uart import Line

if sys.platform == "win32":
    _Serial = serial.Serial
else:
    from busmon.ports.posix_serial import MarkingSerial as _Serial
    from busmon.ports.posix_serial import group_to_join


class SerialPort:
    sets_line = True

    def __init__(self, device: str, rts: bool = False, dtr: bool = False) -> None:
        self.name = device
        self.sees_line_errors = False
        self._rts, self._dtr = rts, dtr
        self._serial = _Serial()
        self._marks = ErrorMarks()
        self._adapter: Adapter | None = None
        self._others: list[Adapter] = []

    def open(self, line: Line) -> None:
        adapters = list_adapters()
        if self._adapter:
            found = find_again(self._adapter, self._others, adapters)
            if not found:
                raise BusmonError(f"the adapter that was {self.name} is not plugged in")
            self.name = found.device
        if sys.platform != "win32" and os.path.exists(self.name) and not is_port(Path(self.name)):
            raise BusmonError(f"{self.name} is not a serial port; for a capture file, run: busmon open {self.name}")
        port = _Serial(None, line.baud, line.data_bits, line.parity, line.stop_bits, READ_TIMEOUT, exclusive=True)
        # Before opening: on some adapters RTS turns the transmitter on, which would jam the bus.
        port.rts, port.dtr, port.port = self._rts, self._dtr, self.name
        try:
            port.open()
        except (OSError, ValueError, NotImplementedError) as error:
            raise _cannot_open(self.name, line, error) from None
        self._serial, self._marks = port, ErrorMarks()
        self._adapter = adapter_at(self.name, adapters)
        self._others = [adapter for adapter in adapters if adapter != self._adapter]
        if sys.platform == "win32":
            port.set_buffer_size(rx_size=1 << 16)
        else:
            self.sees_line_errors = port.is_real()
            with suppress(ValueError, NotImplementedError, OSError):
                port.set_low_latency_mode(True)

    def read(self) -> tuple[bytes, LineErrors]:
        # One call a read: bytes already taken would be lost if a second call found the port gone.
        data = self._serial.read(self._serial.in_waiting or 1)
        if sys.platform == "win32":
            return data, ()
        else:  # noqa: RET505 - mypy needs the branch to leave out the other platform
            return self._marks.unescape(data)

    def set_line(self, line: Line) -> None:
        if sys.platform == "win32":
            self._serial.apply_settings({"baudrate": line.baud, "parity": line.parity, "stopbits": line.stop_bits})
        else:
            self._serial.switch_to(line)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


def _cannot_open(name: str, line: Line, error: Exception) -> BusmonError:
    # On Windows pyserial gives no errno, only the text of the error inside its own.
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return BusmonError(f"no such port: {name}; plug the adapter in, and run 'busmon ports' to see its name")
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return BusmonError(f"{name} is busy; close the other program that has it open")
    if sys.platform != "win32" and number in (errno.EACCES, errno.EPERM):
        group = group_to_join(name)
        return BusmonError(
            f"no permission to open {name}; join the group '{group}' (sudo usermod -aG {group} $USER) and log in again"
        )
    return BusmonError(f"cannot open {name} at {line}: {reason(error)}; check --line, and see 'busmon ports'")
