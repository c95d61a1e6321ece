"""Candidates among frame types that have a checksum, where the frame is not plainly intact."""

from bisect import bisect_right
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence

from busmon.decoder import evidence
from busmon.decoder.evidence import Candidate
from busmon.decoder.matcher import Matcher
from busmon.decoder.readings import fragment_score, identity, whole_frame
from busmon.decoder.repair import repaired_bits
from busmon.model import STRAY_BYTES, Verdict

Opening = tuple[int, int, Matcher]  # where a frame starts, and where it claims to end
_CUTS_TRIED, _ENDS_TRIED = 4, 2


class DamagedFinder:
    def __init__(self, matchers: Sequence[Matcher], familiar: Container[Hashable]) -> None:
        self._matchers, self._familiar = matchers, familiar

    def openings(self, data: bytes) -> list[Opening]:
        return [
            (start, end, matcher)
            for matcher in self._matchers
            for match in matcher.every_start(data)
            if (start := match.start()) < (end := start + matcher.size_at(data, start))
        ]

    def whole(self, data: bytes, openings: Iterable[Opening]) -> Iterator[Candidate]:
        """Frames with a bad checksum, or with a weak one and doubtful values."""
        for start, end, matcher in openings:
            if end <= len(data):
                score, verdict, seen, _ = whole_frame(matcher, data[start:end])
                if candidate := self._candidate(matcher, start, end, score, verdict, seen):
                    yield candidate

    def fragments(self, data: bytes, openings: Sequence[Opening], stops: set[int]) -> Iterator[Candidate]:
        """Frames that break off: at one of the `stops`, or where another frame opens."""
        cuts = sorted({*stops, *(start for start, _, _ in openings)})
        for start, end, matcher in openings:
            kind = matcher.kind
            for number, cut in enumerate(cuts[bisect_right(cuts, start) : bisect_right(cuts, end - 1)]):
                if number >= _CUTS_TRIED and cut not in stops:
                    continue
                score = fragment_score(matcher, data[start:cut])
                if score is not None and (score > 0 or (cut in stops and score > evidence.HOPELESS)):
                    footing = evidence.STANDING if score > 0 else evidence.FRAGMENT
                    yield Candidate(start, cut, score, footing, kind.family, None, ((start, cut, kind, "truncated"),))

    def repaired(self, data: bytes, due: Iterable[int], stops: list[int]) -> Iterator[Candidate]:
        """Frames hit in a marker or a length, sought only where one is `due`, or ends at the last of the `stops`."""
        starts: set[int] = set()
        for start in due:
            lead = data[start : start + evidence.MAX_STRAYS]
            starts.update(range(start, start + 1 + len(lead) - len(lead.lstrip(STRAY_BYTES))))
        for matcher in self._matchers:
            layout = matcher.layout
            spans = {(stops[-1] - layout.fixed_bytes, stops[-1])} if stops and not layout.varying else set()
            for start in starts if len(data) >= layout.fixed_bytes else ():
                head = data[start : start + layout.head_size]
                spans.add((start, start + layout.declared_size(head)))
                if layout.varying and not layout.wrong_marker_bytes(head):
                    following = bisect_right(stops, start)
                    spans.update((start, stop) for stop in stops[following : following + _ENDS_TRIED])
            for start, end in sorted(spans):
                raw = data[start:end] if start >= 0 and start + layout.fixed_bytes <= end <= len(data) else b""
                if raw and (bits := repaired_bits(matcher, raw)) is not None:
                    score = bits - evidence.CLAIM_COST - evidence.REPAIR_COST
                    if candidate := self._candidate(matcher, start, end, score, "bad", identity(matcher, raw)):
                        yield candidate

    def _candidate(
        self, matcher: Matcher, start: int, end: int, score: float, verdict: Verdict, seen: Hashable
    ) -> Candidate | None:
        if seen in self._familiar:
            score += evidence.FAMILIAR_CHECKED
        if score <= evidence.HOPELESS:
            return None
        kind, footing = matcher.kind, evidence.STANDING if score > 0 else evidence.DAMAGED
        return Candidate(start, end, score, footing, kind.family, seen, ((start, end, kind, verdict),))
