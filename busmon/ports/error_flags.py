"""What Windows tells of line errors: which kinds have come since it was last asked, but not how many, or where."""

from busmon.i18n import phrase
from busmon.model import Event, LineErrors
from busmon.ports.port import Watched
from busmon.ports.refusals import overrun

CE_RXOVER, CE_OVERRUN, CE_RXPARITY, CE_FRAME, CE_BREAK = 1, 2, 4, 8, 16
_CAUSES = {"framing": CE_FRAME | CE_BREAK, "parity": CE_RXPARITY}
_OVERRUNS = CE_RXOVER | CE_OVERRUN


class ErrorFlags(Watched):
    def __init__(self) -> None:
        self._flags = 0
        self._has_marked = self._has_explained = False

    def add(self, flags: int) -> None:
        self._flags |= flags

    def errors_in(self, data: bytes) -> LineErrors:
        """A flag can come ahead of its byte, so it waits for a read that has some."""
        if not data:
            return ()
        errors = tuple((len(data) // 2, cause) for cause, flags in _CAUSES.items() if self._flags & flags)
        self._flags &= _OVERRUNS
        self._has_marked |= bool(errors)
        return errors

    def trouble(self) -> str | None:
        overflowed, self._flags = self._flags & _OVERRUNS, self._flags & ~_OVERRUNS
        return overrun() if overflowed else None

    def take_events(self) -> list[Event]:
        if self._has_explained or not self._has_marked:
            return []
        self._has_explained = True
        text = phrase("Windows does not tell which bytes have a line error; each read with any gets one mark")
        return [Event("note", text)]
