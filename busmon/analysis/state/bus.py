"""All that is known of a bus: hands each record to the state that it concerns."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from busmon.analysis.state.count_stream import CLAMP, CountStream
from busmon.analysis.state.countdown import OUT_OF_RANGE
from busmon.analysis.state.damage import Damage
from busmon.analysis.state.exchanges import Exchanges
from busmon.analysis.state.families import STATES
from busmon.analysis.state.families.family import FamilyState
from busmon.analysis.state.line_quality import LineQuality
from busmon.analysis.state.recognition import is_doubtful, other_protocol_in
from busmon.analysis.state.signals import Signals
from busmon.analysis.state.silence import Silence
from busmon.analysis.state.unknown import UnknownTraffic
from busmon.grammar.frame_type import Family, FrameType
from busmon.model import DAMAGED, Event, Kind, Record

# Below this share of the bytes, frames with no checksum are what noise spells by chance.
_CHANCE_SHARE = 0.02


class Heard(NamedTuple):
    """An undamaged frame, other than one that holds only counts in range."""

    kind: FrameType
    record: Record


class Bus:
    def __init__(self, families: Sequence[Family]) -> None:
        self.families = families
        self.clock = 0.0  # seconds since the first record, never running backwards; estimated if not `timed`
        self.start_time: float | None = None
        self.size = 0
        self.frames: Counter[Kind] = Counter()
        self.not_ok: Counter[str] = Counter()  # frames by verdict
        self.finished = False
        self.filtered = False
        self.on_phase: Callable[[FrameType, int, float, int], None] | None = None  # type, address, start, length
        self.signals = Signals()
        self.streams: dict[FrameType, CountStream] = {}
        self.exchanges = Exchanges(self.signals)
        self.states: dict[str, FamilyState] = {
            family.name: STATES.get(family.name, FamilyState)(family.name, self.signals, self.exchanges)
            for family in families
        }
        self.damage = Damage(self.signals, self.frames)
        self.unknown = UnknownTraffic()
        self._silence, self._line = Silence(self.signals), LineQuality(self.signals)
        self._time: float | None = None
        self._listened_until = 0.0
        self._doubtful_bytes = 0
        self._frame_end = -1

    @property
    def now(self) -> float:
        """The clock, run on through the silence since the last record."""
        return self.clock + max(0.0, self._listened_until - self._time) if self._time is not None else self.clock

    def clock_of(self, record: Record) -> float:
        """The clock at a recent record."""
        return self.clock if record.time is None or self._time is None else self.clock - (self._time - record.time)

    @property
    def timed(self) -> bool:
        return self.start_time is not None

    def add_all(self, records: Iterable[Record]) -> None:
        add = self.add
        for record in records:
            add(record)

    def add(self, record: Record) -> Record | None:
        """Take in the next record, and give the request that it answers, if any."""
        offset, time, kind, verdict, raw, line_errors = record
        if time is not None:
            self._set_time(time)
        if not raw:
            if isinstance(kind, Event) and kind.code not in ("note", "name"):
                self._interrupt(keep_errors=kind.code != "line")
            return None
        self.size = offset + len(raw)
        if self.damage.cut_short:
            self.damage.settle(more_follows=True)
        if not isinstance(kind, FrameType):
            self._add_unknown(record)
            return None
        self.frames[kind] += 1
        self._frame_end = self.size
        if line_errors or self._line.unsettled:
            self._line.frame(record)
        counts_at = kind.counts_at
        if time is not None:
            if counts_at:
                self._silence.heard(record, self.clock)
            else:
                self._silence.check(self.clock)
        if verdict != "ok":
            self.not_ok[verdict] += 1
            if verdict in DAMAGED:
                self.damage.add(kind, record)
                return self.exchanges.pairing.add(record)
        if counts_at:
            counts = raw[counts_at].translate(CLAMP)
            stream = self.streams.get(kind) or self._new_stream(kind)
            stream.add(record, counts, None if time is None else self.clock)
            if stream.clock > self.clock:
                self.clock = stream.clock
            if kind.only_counts and OUT_OF_RANGE not in counts:
                return None
        return self._add_other_frame(kind, record)

    def _set_time(self, time: float) -> None:
        if self._time is None:
            self.start_time = time
        elif time > self._time:
            self.clock += time - self._time
        self._time = time

    def _new_stream(self, kind: FrameType) -> CountStream:
        self.streams[kind] = CountStream(
            self.signals, partial(self.on_phase, kind) if self.on_phase else None, self.clock
        )
        return self.streams[kind]

    def _add_unknown(self, record: Record) -> None:
        self._silence.check(self.clock)
        self.unknown.add(record)
        self._line.unknown(record, after_frame=record.offset == self._frame_end)
        self.exchanges.pairing.add(record)

    def _add_other_frame(self, kind: FrameType, record: Record) -> Record | None:
        self.signals.tell(Heard(kind, record))
        if is_doubtful(kind, record.raw):
            self._doubtful_bytes += len(record.raw)
        request = self.exchanges.add(kind, record)
        self.states[kind.family].add(kind, record, request)
        return request

    def listen_until(self, time: float) -> None:
        """Nothing was heard up to `time`."""
        self._listened_until = time
        self._silence.check(self.now)

    def _interrupt(self, keep_errors: bool) -> None:
        """Bytes may be missing here, so nothing is judged across this point."""
        self._silence.check(self.clock)
        self._silence.interrupt()
        self._line.interrupt(keep_errors)
        self._frame_end = -1
        self.damage.settle(more_follows=False)
        self.exchanges.pairing.stop(self._time)
        for state in self.states.values():
            state.interrupt()
        if not self.finished:
            for stream in self.streams.values():
                stream.interrupt()

    def finish(self, end_time: float | None = None) -> None:
        if end_time is not None and self._time is not None and end_time > self._time:
            self._set_time(end_time)
        self.finished = True
        self._interrupt(keep_errors=True)

    def devices(self) -> list[tuple[str, int]]:
        """The family and address of each device that has a snapshot."""
        return [(name, address) for name, state in self.states.items() for address in state.shown_addresses()]

    def other_protocol(self) -> tuple[str, str] | None:
        """A family that the unknown bytes are valid frames of, and the flag that turns it on."""
        name = other_protocol_in(self.unknown.sample, self.families)
        if not name:
            return None
        seen = {kind.name.partition(".")[0] for kind in self.frames} if self.has_frames() else set()
        return name, f"--protocol {','.join([*sorted(seen), name])}"

    def has_frames(self) -> bool:
        checked = self.frames.total() > self.not_ok.total()
        return checked or self.size - self.unknown.bytes - self._doubtful_bytes > _CHANCE_SHARE * self.size
