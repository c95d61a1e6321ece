"""The packets that are still to be written, and the gap that is left when they have to be dropped."""

from collections import deque

from busmon.files.pcap.writer import Draft, PacketMaker
from busmon.i18n import phrase
from busmon.model import Event, Record

_MOST_EVENTS = 1000


class Backlog:
    def __init__(self) -> None:
        self.good_until: float | None = None  # all that was heard up to this time has been written
        self._maker = PacketMaker()
        self._waiting: deque[tuple[Record, Draft]] = deque()
        self._lost_to: str | None = None
        self._spared: deque[Record] = deque(maxlen=_MOST_EVENTS)  # notes and the like from the time that is lost
        self._deaf = False  # whether the listener itself was in a gap at the last record that was dropped

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, records: list[Record]) -> None:
        self._waiting.extend((record, self._maker.draft(record)) for record in records)

    def first(self) -> Draft:
        return self._waiting[0][1]

    def written(self) -> None:
        record = self._waiting.popleft()[0]
        self._follow(record)
        if record.time is not None:
            self.good_until = max(record.time, self.good_until or record.time)

    def drop(self, cause: str) -> None:
        for record, _ in self._waiting:
            self._lost_to = cause
            self._follow(record)
            if isinstance(record.kind, Event) and not record.kind.breaks_stream:
                self._spared.append(record)
        self._waiting.clear()

    def own_up(self, now: float) -> None:
        """Put the gap, if there is one, in front of what is waiting."""
        if self._lost_to is None:
            return
        gap = _Own("gap", phrase("not recorded from here on: {cause}", cause=self._lost_to))
        records = [gap.record_at(0, self.good_until), *self._spared]
        if not (self._deaf or self._waiting):
            records.append(_Own("resumed", phrase("recording again")).record_at(0, now))
        self._waiting.extendleft((record, self._maker.draft(record)) for record in reversed(records))
        self._lost_to = None
        self._spared.clear()

    def _follow(self, record: Record) -> None:
        kind = record.kind
        if not isinstance(kind, Event):
            self._deaf = False
        elif kind.breaks_stream and not isinstance(kind, _Own):
            self._deaf = kind.code in ("gap", "port-lost")


class _Own(Event):
    """An event that tells of the recording, not of the listener."""
