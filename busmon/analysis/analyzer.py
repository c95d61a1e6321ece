"""Hands each record to the checks that concern it, and gathers what they find."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from busmon.analysis.catalogue import FAULTS
from busmon.analysis.causes import explain_no_frames
from busmon.analysis.count_stream import CLAMP, CountStream
from busmon.analysis.countdown import OUT_OF_RANGE
from busmon.analysis.damage import Damage
from busmon.analysis.devices import Devices
from busmon.analysis.exchanges import Exchanges
from busmon.analysis.findings import Findings, make_finding, worst_first
from busmon.analysis.line_quality import LineQuality
from busmon.analysis.ranges import out_of_range
from busmon.analysis.silence import Silence
from busmon.analysis.state.recognition import is_doubtful, other_protocol_in
from busmon.analysis.unknown import UnknownTraffic
from busmon.grammar.frame_type import Family, FrameType
from busmon.model import DAMAGED, Event, Finding, Kind, Record
from busmon.protocols import atmega, sea

# Below this share of the bytes, frames with no checksum are what noise spells by chance.
_CHANCE_SHARE = 0.02
_ENOUGH_BURSTS, _ENOUGH_BYTES = 3, 64


class Analyzer:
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
        self.found = Findings()
        self.streams: dict[FrameType, CountStream] = {}
        self.exchanges = Exchanges(self.found)
        self.devices = Devices(self.found, self.exchanges)
        self.damage = Damage(self.found, self.frames)
        self.unknown = UnknownTraffic()
        self.settings: dict[str, tuple[Record, bool]] = {}  # SEA service: the last of each type, and if it is an echo
        self._silence, self._line = Silence(self.found), LineQuality(self.found)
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
            self.found, partial(self.on_phase, kind) if self.on_phase else None, self.clock
        )
        return self.streams[kind]

    def _add_unknown(self, record: Record) -> None:
        self._silence.check(self.clock)
        self.unknown.add(record)
        self._line.unknown(record, after_frame=record.offset == self._frame_end)
        self.exchanges.pairing.add(record)

    def _add_other_frame(self, kind: FrameType, record: Record) -> Record | None:
        for address, message in out_of_range(kind, record.raw):
            self.found.add("out-of-range", address, record, message)
        if is_doubtful(kind, record.raw):
            self._doubtful_bytes += len(record.raw)
        request = self.exchanges.add(kind, record)
        if kind.family == atmega.FAMILY.name:
            return self.devices.add(kind, record, request)
        if kind in sea.SETTINGS:
            self.settings[kind.name] = record, request is not None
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
        self.devices.interrupt()
        if not self.finished:
            for stream in self.streams.values():
                stream.interrupt()

    def finish(self, end_time: float | None = None) -> None:
        if end_time is not None and self._time is not None and end_time > self._time:
            self._set_time(end_time)
        self.finished = True
        self._interrupt(keep_errors=True)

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

    def skipped_checks(self) -> list[str]:
        return [
            code
            for code, fault in FAULTS.items()
            if (fault.needs_time and not self.timed) or (fault.needs_all_records and self.filtered)
        ]

    def findings(self) -> list[Finding]:
        """Everything found so far, worst first."""
        found, unknown = self.found.listed(), self.unknown
        if unknown.first and not self.has_frames():
            found = [finding for finding in found if finding.code == "line-errors"]
            # Live, the first bytes may be just the end of a frame.
            if self.finished or unknown.records >= _ENOUGH_BURSTS or unknown.bytes >= _ENOUGH_BYTES:
                words = explain_no_frames(unknown, *(self.other_protocol() or (None, "")))
                found.append(make_finding(("no-frames", None), unknown.first, 1, *words))
        else:
            found += self.damage.findings(self.frames.total())
        skipped = self.skipped_checks()
        return sorted((finding for finding in found if finding.code not in skipped), key=worst_first)
