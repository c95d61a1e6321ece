"""Reads the gaps between intact frames by weighing all that they might hold, a window at a time."""

from collections.abc import Sequence

from busmon.decoder import evidence
from busmon.decoder.candidates import CandidateFinder
from busmon.decoder.evidence import Candidate
from busmon.decoder.intact import Intact
from busmon.decoder.ledger import Ledger
from busmon.decoder.matcher import Matcher
from busmon.decoder.readings import identity
from busmon.decoder.steady import SteadyPolling


class GapReader:
    def __init__(self, matchers: Sequence[Matcher], ledger: Ledger) -> None:
        self._ledger, self._finder, self._steady = ledger, CandidateFinder(matchers), SteadyPolling(matchers)
        self._look_ahead = max((matcher.layout.max_size for matcher in matchers), default=0) + 64
        self._window = 4 * self._look_ahead
        self.decided = 0  # no further frame of any kind begins before this
        self._neighbour: Candidate | None = evidence.edge(0)  # what ends at `decided`
        self.last_intact: tuple[Intact, bytes] | None = None  # ends at `decided` instead, in that data

    def read_up_to(self, frame: Intact) -> None:
        """Read the whole gap that an intact frame ends."""
        (start, end, matcher), base = frame, self._ledger.base
        self.read_windows(base + start)
        self._finder.remember(identity(matcher, self._ledger.data[start:end]))
        self._read_gap(base + start, evidence.edge(0, matcher.kind.family))

    def read_rest(self, at_edge: bool) -> None:
        self._read_gap(self._ledger.end, evidence.edge(0) if at_edge else None)
        self._ledger.emit_unknown(self._ledger.end)
        if at_edge:
            self._neighbour, self.last_intact = evidence.edge(0), None

    def read_windows(self, end: int) -> None:
        """Read a long gap as far as it can be read without knowing what ends it."""
        while end - self.decided > self._window + self._look_ahead:
            if self._read_steady_window():
                continue
            start = self.decided
            chosen = [
                each for each in self.weigh(start + self._window + self._look_ahead, None) if each.start < self._window
            ]
            last_end = chosen[-1].end if chosen else 0
            self.commit(chosen, start + (last_end if last_end + evidence.MAX_STRAYS >= self._window else self._window))
            self._ledger.emit_unknown(self.decided, may_go_on=True)

    def _read_steady_window(self) -> bool:
        ledger, start = self._ledger, self.decided
        run = self._steady.run(ledger.data, start - ledger.base, self._window, self._window + self._look_ahead)
        if run:
            self._recall_last_intact()
            ledger.emit_run(start, run.frames, run.kinds, "none")
            for seen in run.identities:
                self._finder.remember(seen)
            self._neighbour, self.decided = run.last, start + run.size
        return bool(run)

    def _recall_last_intact(self) -> None:
        if self.last_intact:
            (first, last, matcher), source = self.last_intact
            self._finder.remember(identity(matcher, source[first:last]))
            self._neighbour, self.last_intact = evidence.edge(0, matcher.kind.family), None

    def _read_gap(self, end: int, right: Candidate | None) -> None:
        if end > self.decided:
            self.commit(self.weigh(end, right, closed=True), end)

    def weigh(self, end: int, right: Candidate | None, closed: bool = False) -> list[Candidate]:
        """The best reading of the bytes from `decided` to `end`, in positions from `decided`."""
        ledger, start = self._ledger, self.decided
        self._recall_last_intact()
        data = ledger.data[start - ledger.base : end - ledger.base]
        idle = {at - start for at in ledger.idle_within(start, end)}
        candidates = self._finder.find(data, idle, closed)
        if not candidates:
            return []
        right = right and right._replace(start=len(data), end=len(data))
        return evidence.choose(data, candidates, idle, self._neighbour, right)

    def commit(self, chosen: list[Candidate], end: int) -> None:
        start, emit = self.decided, self._ledger.emit
        for candidate in chosen:
            for first, last, kind, verdict in candidate.pieces:
                emit(start + first, start + last, kind, verdict)
            self._finder.remember(candidate.identity)
        touching = chosen and start + chosen[-1].end == end
        self._neighbour = chosen[-1] if touching else None
        self.decided = end
