"""The streaming decoder.

Invariants:
- every byte fed comes out in exactly one record, in order;
- with `feed` and `finish` alone, the records do not depend on how the bytes were cut into chunks;
- the bytes held are bounded by a few times the longest frame.

Intact checksummed frames are found first. The gaps between them are then read by weighing all that they might hold,
a window at a time. A live source cannot wait for that look-ahead, so `hurry`, `release` and `quiet` decide early.
"""

from collections.abc import Iterable, Iterator, Sequence

from busmon.decoder import evidence
from busmon.decoder.candidates import CandidateFinder
from busmon.decoder.evidence import Candidate
from busmon.decoder.intact import Intact, IntactScanner
from busmon.decoder.ledger import MAX_UNKNOWN, Ledger
from busmon.decoder.matcher import matcher_for
from busmon.decoder.readings import identity
from busmon.grammar.frame_type import Family, frame_types
from busmon.model import STRAY_BYTES, UNKNOWN, Chunk, Record

_BATCH_BYTES, _BATCH_CHUNKS = 4096, 256


class Decoder:
    def __init__(self, families: Sequence[Family]) -> None:
        self._matchers = {kind.name: matcher_for(kind) for kind in frame_types(families)}
        matchers = list(self._matchers.values())
        self._scanner, self._finder, self._ledger = IntactScanner(matchers), CandidateFinder(matchers), Ledger()
        self._look_ahead = max((matcher.layout.max_size for matcher in matchers), default=0) + 64
        self._window = 4 * self._look_ahead
        self._scanned = 0  # no further intact frame begins before this
        self._decided = 0  # no further frame of any kind begins before this
        self._neighbour: Candidate | None = evidence.edge(0)  # what ends at `_decided`
        self._last_intact: tuple[Intact, bytes] | None = None  # ends at `_decided` instead, in that data

    @property
    def emitted(self) -> int:
        return self._ledger.emitted

    @property
    def received(self) -> int:
        return self._ledger.end

    def held(self) -> Chunk:
        """The bytes that are in no record yet."""
        return self._ledger.held()

    def feed(self, chunk: Chunk) -> list[Record]:
        self._add(chunk)
        self._advance()
        return self._ledger.take_records()

    def finish(self) -> list[Record]:
        """The stream has ended, or broken off."""
        self._close(at_edge=True)
        return self._ledger.take_records()

    def batches(self, chunks: Iterable[Chunk]) -> Iterator[list[Record]]:
        """Decode a whole stream. An empty chunk says that the next one may be slow to come."""
        waiting, count = 0, 0
        for chunk in chunks:
            self._add(chunk)
            waiting, count = waiting + len(chunk.data), count + 1
            if waiting >= _BATCH_BYTES or count >= _BATCH_CHUNKS or not chunk.data:
                self._advance()
                yield self._ledger.take_records()
                waiting, count = 0, 0
        yield self.finish()

    def quiet(self) -> list[Record]:
        """The line has been idle for so long that nothing held can still be completed."""
        self._ledger.mark_idle()
        self._close(at_edge=False)
        return self._ledger.take_records()

    def hurry(self, before: int) -> list[Record]:
        """Give up the intact frames and whole exchanges that end by `before`, without more look-ahead."""
        ledger = self._ledger
        ledger.gather()
        data, base = ledger.data, ledger.base
        at = self._scanned - base
        open_packet = self._scanner.first_open_packet(data, at)

        def is_due(start: int, end: int) -> bool:
            # What lies inside an unfinished packet may be its data, unless the line fell silent right after it.
            return end <= before and (start - base <= open_packet or not data[end - base :].strip(STRAY_BYTES))

        frames, _ = self._scanner.scan(data, at, ended=True)
        due = [number for number, (start, end, _) in enumerate(frames) if is_due(base + start, base + end)]
        if due:
            self._emit_intact(frames[: due[-1] + 1])
        elif not frames:
            start, chosen = self._decided, self._weigh(ledger.end, None)
            while chosen and not (
                chosen[-1].score >= evidence.EXCHANGE
                and chosen[-1].pieces[-1][3] == "none"
                and is_due(start + chosen[-1].start, start + chosen[-1].end)
            ):
                chosen.pop()
            if chosen:
                self._commit(chosen, start + chosen[-1].end)
        self._advance()
        return ledger.take_records()

    def release(self, before: int) -> list[Record]:
        """On a line that never rests, decide what came before `before`, short of a frame still under way."""
        start, limit = self._decided, min(before, self._scanned)
        chosen = self._weigh(self._scanned, None)
        under_way = next((start + each.start for each in chosen if start + each.end > limit), limit)
        limit = min(limit, under_way)
        if limit > start:
            self._commit([each for each in chosen if start + each.end <= limit], limit)
        self._ledger.emit_unknown(self._decided)
        return self._ledger.take_records()

    def _add(self, chunk: Chunk) -> None:
        if chunk.saved_as and self._replay(chunk, *chunk.saved_as):
            return
        if chunk.event and chunk.event.breaks_stream:
            self._close(at_edge=True)
        self._ledger.add(chunk)

    def _replay(self, chunk: Chunk, name: str, verdict: str) -> bool:
        """Take a saved record as it was, if its bytes bear that out: what stood around it may have been left out."""
        raw, matcher, ledger = chunk.data, self._matchers.get(name), self._ledger
        if matcher and matcher.is_frame(raw):
            verdict = "ok" if matcher.check_bits else "none"
        elif matcher and verdict == "truncated":
            if not 0 < len(raw) < matcher.size_at(raw, 0):
                return False
        elif matcher and matcher.fits(raw):
            verdict = "bad"
        elif name != UNKNOWN.name or not 0 < len(raw) <= MAX_UNKNOWN:
            return False
        if ledger.emitted < ledger.end:
            self._close(at_edge=True)
        ledger.pass_through(chunk, matcher.kind if matcher else UNKNOWN, verdict if matcher else "none")  # type: ignore[arg-type]
        self._scanned = self._decided = ledger.end
        return True

    def _advance(self, ended: bool = False) -> None:
        ledger = self._ledger
        ledger.gather()
        frames, scanned = self._scanner.scan(ledger.data, self._scanned - ledger.base, ended)
        self._emit_intact(frames)
        self._scanned = ledger.base + scanned
        self._read_windows(self._scanned)

    def _close(self, at_edge: bool) -> None:
        self._advance(ended=True)
        self._read_gap(self._ledger.end, evidence.edge(0) if at_edge else None)
        self._ledger.emit_unknown(self._ledger.end)
        if at_edge:
            self._neighbour, self._last_intact = evidence.edge(0), None

    def _emit_intact(self, frames: list[Intact]) -> None:
        data, base, emit = self._ledger.data, self._ledger.base, self._ledger.emit
        for frame in frames:
            start, end, matcher = frame
            if base + start > self._decided:
                self._read_windows(base + start)
                self._finder.remember(identity(matcher, data[start:end]))
                self._read_gap(base + start, evidence.edge(0, matcher.kind.family))
            emit(base + start, base + end, matcher.kind, "ok")
            self._scanned = self._decided = base + end
            self._last_intact = frame, data

    def _read_windows(self, end: int) -> None:
        """Read a long gap as far as it can be read without knowing what ends it."""
        while end - self._decided > self._window + self._look_ahead:
            start = self._decided
            chosen = [
                each for each in self._weigh(start + self._window + self._look_ahead, None) if each.start < self._window
            ]
            last_end = chosen[-1].end if chosen else 0
            self._commit(chosen, start + (last_end if last_end + evidence.MAX_STRAYS >= self._window else self._window))
            self._ledger.emit_unknown(self._decided, may_go_on=True)

    def _read_gap(self, end: int, right: Candidate | None) -> None:
        if end > self._decided:
            self._commit(self._weigh(end, right, closed=True), end)

    def _weigh(self, end: int, right: Candidate | None, closed: bool = False) -> list[Candidate]:
        """The best reading of the bytes from `_decided` to `end`, in positions from `_decided`."""
        ledger, start = self._ledger, self._decided
        if self._last_intact:
            (first, last, matcher), source = self._last_intact
            self._finder.remember(identity(matcher, source[first:last]))
            self._neighbour, self._last_intact = evidence.edge(0, matcher.kind.family), None
        data = ledger.data[start - ledger.base : end - ledger.base]
        idle = {at - start for at in ledger.idle_within(start, end)}
        candidates = self._finder.find(data, idle, closed)
        if not candidates:
            return []
        right = right and right._replace(start=len(data), end=len(data))
        return evidence.choose(data, candidates, idle, self._neighbour, right)

    def _commit(self, chosen: list[Candidate], end: int) -> None:
        start, emit = self._decided, self._ledger.emit
        for candidate in chosen:
            for first, last, kind, verdict in candidate.pieces:
                emit(start + first, start + last, kind, verdict)
            self._finder.remember(candidate.identity)
        touching = chosen and start + chosen[-1].end == end
        self._neighbour = chosen[-1] if touching else None
        self._decided, self._scanned = end, max(self._scanned, end)
