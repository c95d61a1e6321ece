"""Puts a gap event wherever nobody is known to have listened, stamped with the last moment known good."""

from collections.abc import Iterable, Iterator
from math import inf

from busmon.errors import Warn
from busmon.files.stream.items import PAUSE, FileStart, Frames, Gap, Item, Listened, SectionStart, SoftGap, WrittenBy
from busmon.files.stream.seams import Seams
from busmon.i18n import phrase
from busmon.model import Chunk, Event
from busmon.text import EPOCH_FROM, clock_time

_ROUNDING = 0.001
_JITTER = 0.25  # a step back that is too small to make a fault of


class Timeline:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._seams = Seams()
        self._started = self._joined = self._sliced = False
        self._last: float | None = None  # the time of the last bytes
        self._until: float | None = None  # listening is known to have gone on to here
        self._deaf: Event | None = None  # the gap that nothing has followed yet
        self._unheard: Listened | None = None  # a section that so far holds nothing else
        self._ahead = -inf  # the time that the clock fell back from
        self._said: set[str] = set()  # the warnings given on this file
        self._first: float | None = None  # in this file

    @property
    def span(self) -> tuple[float, float] | None:
        """The first and the last time in the current file."""
        return None if self._first is None or self._last is None else (self._first, self._last)

    @property
    def end_time(self) -> float | None:
        return self._until if self._until is not None and self._until >= (self._last or 0) else None

    @property
    def is_open_ended(self) -> bool:
        """Whether nothing says what came after the last bytes: no end, no gap and no cut."""
        return self.end_time is None and not (self._deaf or self._seams.pending)

    def follow(self, items: Iterable[Item]) -> Iterator[Chunk | Frames]:
        steady = False
        for item in items:
            if not isinstance(item, Chunk):
                yield from self._take(item)
                steady = False
            elif not item.data:
                yield from self._event(item.event, item.time) if item.event else ()
                yield item
                steady = False
            else:
                time, last = item.time, self._last
                if steady and time is not None and last is not None and 0 <= time - last <= PAUSE:
                    self._last = time
                else:
                    yield from self._bytes(time, time)
                    steady = True
                yield item
        yield from self._end_section()

    def _take(self, item: Item) -> Iterator[Chunk | Frames]:
        if isinstance(item, Frames):
            yield from self._bytes(item.times[0], item.times[-1])
            yield item
        elif isinstance(item, Gap):
            yield from self._gap(item.text, item.soft)
        elif isinstance(item, WrittenBy):
            self._seams.written_by(item.origin)
        elif isinstance(item, Listened):
            self._listened(item)
        elif isinstance(item, FileStart | SectionStart):
            yield from self._end_section()
            self._seams.new_section()
            self._joined = isinstance(item, SectionStart) and item.joined
            self._sliced = isinstance(item, SectionStart) and item.sliced
            if isinstance(item, FileStart):
                self._warn, self._first, self._said, self._ahead = item.warn, None, set(), -inf

    def _listened(self, item: Listened) -> None:
        if item.until is None:
            self._seams.stop()
        elif self._seams.pending:
            self._unheard = item
        # Other tools move these statements about, so one counts only for the bytes that lie within it.
        elif self._last is None or (item.since or 0) - PAUSE <= self._last <= item.until + PAUSE:
            self._until = max(item.until, self._until or 0)
            if item.stopped:
                self._seams.stop()

    def _end_section(self) -> Iterator[Chunk]:
        """A recording of a dead bus holds only the statement that somebody listened."""
        item, self._unheard = self._unheard, None
        if item and not self._started:
            self._until = item.until
        elif item and item.since is not None and item.since > self._known_good(0):
            yield from self._gap(phrase("the recording was stopped here"))
            yield Chunk(b"", item.since, event=Event("resumed", phrase("another recording begins here")))
            self._deaf, self._until = None, item.until

    def _cross_seam(self, time: float | None) -> Iterator[Chunk]:
        if self._seams.pending and (why := self._seams.cross(self._last, time)):
            yield from self._gap(why, before=time)
        if not self._started:
            self._until = None
        self._started, self._unheard = True, None

    def _event(self, event: Event, time: float | None) -> Iterator[Chunk]:
        yield from self._cross_seam(time)
        if event.code in ("gap", "port-lost"):
            self._deaf, self._until = event, None
        elif event.breaks_stream:
            self._deaf, self._until = None, time

    def _bytes(self, first: float | None, last: float | None) -> Iterator[Chunk]:
        is_explained = self._deaf is not None
        yield from self._cross_seam(first)
        if self._first is None:
            self._first = first
        elif first is not None and self._last is not None:
            yield from self._step(self._last, first, is_explained)
        self._last, self._deaf = last, None

    def _step(self, last: float, time: float, is_explained: bool) -> Iterator[Chunk]:
        if time < last - _ROUNDING:
            if not is_explained:
                self._say(
                    "backwards",
                    phrase(
                        "time runs backwards, first from {old} to {new}; no silence or pace is judged there",
                        old=clock_time(last),
                        new=clock_time(time),
                    ),
                )
            if time < last - _JITTER:
                self._ahead = max(self._ahead, last)
                yield from self._gap(phrase("time runs backwards here"), soft=True)
        elif time - last <= PAUSE:
            return
        elif last < self._ahead <= time + PAUSE or last < EPOCH_FROM <= time:
            if self._ahead == -inf and not is_explained:
                self._say("leap", phrase("its clock was set part-way through; nothing is judged across that point"))
            yield from self._gap(phrase("the clock leaps forward here"), soft=True)
        elif (self._sliced and not self._deaf) or (self._joined and not (self._seams.origin or is_explained)):
            self._say("joined", phrase("several captures were joined into it, so its pauses are not taken as silences"))
            yield from self._gap(phrase("one of the joined captures may end here"), soft=True)

    def _known_good(self, default: float) -> float:
        return max((time for time in (self._last, self._until) if time is not None), default=default)

    def _gap(self, text: str, soft: bool = False, before: float | None = None) -> Iterator[Chunk]:
        if not self._started or (self._deaf and (soft or self._deaf.breaks_stream)):
            return
        time = None if self._last is None and self._until is None else self._known_good(0)
        if time is not None and before is not None and self._last is not None and self._last <= before < time:
            time = before
        self._deaf, self._until = (SoftGap if soft else Event)("gap", text), None
        yield Chunk(b"", time, event=self._deaf)

    def _say(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._warn(message)
