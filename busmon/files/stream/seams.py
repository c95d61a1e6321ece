"""Judges whether what follows the end of a file, or a change of writer, continues what came before."""

from busmon.files.pcap.upper_pdu import Origin
from busmon.files.stream.items import PAUSE
from busmon.i18n import phrase

_MOST_RUNS = 4096


class Seams:
    def __init__(self) -> None:
        self.pending = False
        self.origin: Origin | None = None
        self._before: Origin | None = None
        self._stopped = False
        self._parts: dict[int, int] = {}  # the last file of each run in this section

    def new_section(self) -> None:
        self._parts.clear()
        self.written_by(None)

    def written_by(self, origin: Origin | None) -> None:
        self.pending, self.origin = True, origin

    def stop(self) -> None:
        self.pending = self._stopped = True

    def cross(self, last: float | None, time: float | None) -> str | None:
        """Why there is a gap between the two times; None if there is none."""
        why = self._judge(self._before, self.origin, last, time)
        self.pending, self._stopped, self._before = False, False, self.origin
        if self.origin and len(self._parts) < _MOST_RUNS:
            self._parts[self.origin.run] = self.origin.part
        return why

    def _judge(self, old: Origin | None, new: Origin | None, last: float | None, time: float | None) -> str | None:
        if self._stopped:
            return phrase("the recording was stopped here")
        # Recordings that ran side by side take turns once they are joined, and only their times can tell.
        if new != old and not (new and self._parts.get(new.run) == new.part):
            if not (old and new and old.run == new.run):
                return phrase("another recording begins here")
            if new.part == old.part + 1:
                return None
            return phrase("file {new} of the recording follows file {old} here", new=new.part, old=old.part)
        # Bytes with no times cannot show a gap, and pieces of one such file are more likely than not.
        if last is None and time is None:
            return None
        if last is not None and time is not None and 0 <= time - last <= PAUSE:
            return None
        return phrase("the next capture does not continue this one")
