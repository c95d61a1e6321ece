"""What busmon can do with a port. There is no way to write."""

from typing import Protocol

from busmon.model import LineErrors
from busmon.uart import Line

READ_TIMEOUT = 0.02


class Port(Protocol):
    name: str
    sets_line: bool
    sees_line_errors: bool

    def open(self, line: Line) -> None:
        """Open, or open again after a loss. Raises BusmonError."""

    def read(self) -> tuple[bytes, LineErrors]:
        """What has arrived, waiting READ_TIMEOUT at most. Raises OSError once the port is lost."""

    def set_line(self, line: Line) -> None: ...

    def close(self) -> None: ...
