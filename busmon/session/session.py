"""One capture being looked at. All its work comes in short slices, so that whoever drives it stays responsive."""

import json
import sqlite3
import time
from collections.abc import Hashable

from busmon.analysis.analyzer import Analyzer
from busmon.analysis.checks import CHECKS
from busmon.analysis.checks.check import Key
from busmon.analysis.finding import Finding
from busmon.analysis.state.pairing import address_of, exchange_key
from busmon.errors import Warn
from busmon.filter import Filter, Vocabulary
from busmon.grammar.frame_type import FrameType
from busmon.model import DAMAGED, UNKNOWN, Record
from busmon.session.feed import Feed
from busmon.session.history import NO_ADDRESS, History
from busmon.session.store import Store
from busmon.session.view import View

CURRENT_SECONDS = 10.0
_MOST_IN_MEMORY = 200_000
_MAX_REMEMBERED = 4096


class Session:
    def __init__(self, feed: Feed, warn: Warn) -> None:
        self.feed, self._warn = feed, warn
        self.vocabulary = Vocabulary(feed.families)
        self.analyzer = Analyzer(feed.families, self._mark)
        self.analyzer.on_phase = self._phase
        self.store = Store(feed.families)
        self.history, self.view = History(self.store), View(self.store)
        self.notes: dict[int, list[str]] = {}  # on a file's records, by number, until they are saved
        self._last_said: dict[Hashable, bytes] = {}
        self._device_states: dict[tuple[str, int], object] = {}

    def work(self, seconds: float) -> bool:
        """Read, analyse and filter for about this long. True if more is waiting."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                busy = self.view.extend() | self._read()
            except sqlite3.Error as error:
                self._warn(f"cannot keep the frame history on disk ({error}); only the newest frames are shown")
                self._start_afresh()
                return True
            if not busy or time.monotonic() >= deadline:
                return busy

    def _read(self) -> bool:
        feed, analyzer = self.feed, self.analyzer
        if analyzer.finished:
            return False
        if self.store.in_memory and self.store.size > _MOST_IN_MEMORY:
            self._start_afresh()
        records, store = feed.poll(), self.store
        analyzer.filtered = bool(feed.info.filter)
        for record in records:
            request = analyzer.add(record)
            number = store.add(record, analyzer.clock, request, self._repeats(record))
            kind = record.kind
            if kind is UNKNOWN:
                store.queue("problems", record.offset, UNKNOWN.name)
            elif isinstance(kind, FrameType) and kind.role != "broadcast" and record.verdict not in DAMAGED:
                self._snapshot(kind.family, address_of(record) or 0, number)
        if feed.done:
            analyzer.finish(feed.info.end_time)
            for family, address in analyzer.devices():
                self._snapshot(family, address, store.size - 1)
        elif feed.heard_until and not records:
            analyzer.listen_until(feed.heard_until)
        store.flush()
        return bool(records) or not (feed.is_live or feed.done)

    def _start_afresh(self) -> None:
        self.store.close()
        self.store = Store(self.feed.families, in_memory=True)
        self.history, self.view = History(self.store), View(self.store, self.view.filter, self.view.folded)
        self._device_states.clear()
        self.notes.clear()

    def _repeats(self, record: Record) -> bool:
        """Whether it is the same as the last frame of its type from, or to, the same address with the same command."""
        kind = record.kind
        if not isinstance(kind, FrameType) or record.verdict in DAMAGED or kind.echoed:
            return False
        if len(self._last_said) > _MAX_REMEMBERED:
            self._last_said.clear()
        key: Hashable = kind if kind.role == "broadcast" else (kind, exchange_key(kind, record.raw))
        if kind.topic:
            key = kind, kind.topic(record.fields)
        repeats, self._last_said[key] = self._last_said.get(key) == record.raw, record.raw
        return repeats

    def _snapshot(self, family: str, address: int, number: int) -> None:
        state = self.analyzer.states[family].snapshot(address)
        if state and state != self._device_states.get((family, address)):
            self._device_states[family, address] = state
            self.store.queue("devices", family, address, number, json.dumps(state))

    def _mark(self, key: Key, record: Record | None) -> None:
        (code, address), analyzer = key, self.analyzer
        if analyzer.filtered and CHECKS[code].needs_all_records:
            return
        # A lasting fault is told of at every turn; a tenth of a second is fine enough.
        clock = analyzer.clock_of(record) if record else int(analyzer.now * 10) / 10
        self.store.queue("marks", code, NO_ADDRESS if address is None else address, clock)
        if record and CHECKS[code].severity != "info":
            self.store.queue("problems", record.offset, code)

    def _phase(self, kind: FrameType, address: int, start: float, length: int) -> None:
        self.store.queue("phases", self.store.kind_numbers[kind], address, start, length)

    def show(self, chosen: Filter | None, folded: bool) -> None:
        if chosen:
            chosen.start_time = self.analyzer.start_time
        self.view = View(self.store, chosen, folded)

    def is_current(self, finding: Finding, clock: float) -> bool:
        """Whether the fault showed in the seconds up to `clock`."""
        if finding.code == "no-frames":
            return True
        code = "bad-checksum" if finding.code == "checksum-variant" else finding.code
        marked = self.history.first_mark((code, finding.address), clock - CURRENT_SECONDS)
        return marked is not None and marked <= clock

    def add_note(self, text: str, number: int) -> None:
        """Live, a note goes into the stream and its recording. On a file it is pinned to record `number`."""
        if not self.feed.note(text):
            self.notes.setdefault(number, []).append(text)
