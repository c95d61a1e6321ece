"""The second pass: everything that the bytes between intact frames might be."""

from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from busmon.decoder import evidence
from busmon.decoder.evidence import Candidate
from busmon.decoder.matcher import Matcher
from busmon.decoder.repair import repaired_bits
from busmon.model import STRAY_BYTES, Verdict

_MIN_FRAGMENT_BYTES, _MIN_FRAGMENT_BITS = 3, 12
_CUTS_TRIED = 4
_MAX_FAMILIAR = 4096
# Below this score not even support at both ends helps.
_HOPELESS = -2 * evidence.BESIDE_OWN_FAMILY


class _Reading(NamedTuple):
    score: float
    verdict: Verdict
    identity: Hashable  # what makes a later frame familiar
    key: Hashable | None  # what pairs a request with its reply


@lru_cache(maxsize=8192)
def _read(matcher: Matcher, raw: bytes) -> _Reading:
    """Weigh bytes that match a signature and have the size that it claims."""
    kind, intact = matcher.kind, matcher.is_intact(raw)
    if not (intact or matcher.fits(raw)):
        return _Reading(-1e9, "bad", None, None)
    fields = kind.layout.read(raw)
    score = matcher.shape_bits(raw) - evidence.CLAIM_COST
    if matcher.check_bits:
        if intact:
            return _Reading(max(score + matcher.check_bits, 1), "ok", identity(matcher, raw), None)
        return _Reading(score, "bad", identity(matcher, raw), None)
    key = kind.exchange(fields) if kind.exchange else None
    return _Reading(score, "none" if intact else "bad", identity(matcher, raw), key)


@lru_cache(maxsize=4096)
def _fragment_score(matcher: Matcher, raw: bytes) -> float | None:
    # Judged by its head alone, since values in range are no sign of a frame without its markers.
    head = raw[: matcher.layout.head_size]
    if len(raw) < _MIN_FRAGMENT_BYTES or matcher.shape_bits(head[:8], cut_short=True) < _MIN_FRAGMENT_BITS:
        return None
    return matcher.shape_bits(raw, cut_short=True) - evidence.CLAIM_COST - evidence.CUT_SHORT_COST


def identity(matcher: Matcher, raw: bytes) -> Hashable:
    where = matcher.layout.slices.get("address")
    address = raw[where] if where else None
    return (matcher.kind.name, len(raw), address) if matcher.check_bits else (matcher.kind.family, address)


class CandidateFinder:
    def __init__(self, matchers: Sequence[Matcher]) -> None:
        self._checked = [matcher for matcher in matchers if matcher.check_bits]
        self._unchecked = [matcher for matcher in matchers if not matcher.check_bits]
        self._replies = [m for m in self._unchecked if m.kind.role == "reply" and m.fixed_size and m.layout.markers]
        self._familiar: set[Hashable] = set()

    def remember(self, seen: Hashable) -> None:
        if len(self._familiar) >= _MAX_FAMILIAR:
            self._familiar.clear()
        self._familiar.add(seen)

    def find(self, data: bytes, idle: Collection[int], closed: bool) -> list[Candidate]:
        """All candidates in `data`. If it is `closed`, nothing follows that a frame could run on into."""
        found, requests, replies = self._unchecked_frames(data)
        damaged, openings = self._checked_frames(data)
        found += damaged
        stops = {*idle, *(each.start for each in found if each.footing == evidence.STANDING)}
        if closed:
            stops.add(len(data))
        found += self._exchanges(data, requests, replies, stops)
        stops.update(each.start for each in found if each.footing == evidence.STANDING)
        cuts = sorted({*stops, *(start for start, _, _ in openings)})
        found += self._fragments(data, openings, cuts, stops)
        starts = {0, *idle, *(each.end for each in found if each.footing == evidence.STANDING)}
        taken = {each.start for each in found if each.footing == evidence.STANDING and each.pieces[0][3] == "none"}
        found += self._repaired(data, starts - taken, sorted(stops))
        return found

    def _unchecked_frames(
        self, data: bytes
    ) -> tuple[list[Candidate], list[tuple[Candidate, Hashable]], dict[int, tuple[Candidate, Hashable]]]:
        readings = [
            (start, end, matcher, reading)
            for matcher in self._unchecked
            for match in matcher.every_start(data)
            if (start := match.start()) < (end := start + (matcher.fixed_size or matcher.size_at(data, start)))
            and end <= len(data)
            and (reading := _read(matcher, data[start:end])).verdict == "none"
        ]
        answering = {reading.identity for _, _, _, reading in readings if reading.score > 0}
        found, requests, replies = [], [], {}
        for start, end, matcher, (score, _, seen, key) in readings:
            kind, footing = matcher.kind, evidence.STANDING if score > 0 else evidence.UNCHECKED
            if score <= 0 and (seen in answering or seen in self._familiar):
                score += evidence.FAMILIAR_UNCHECKED
            candidate = Candidate(start, end, score, footing, kind.family, seen, ((start, end, kind, "none"),))
            if score > _HOPELESS:
                found.append(candidate)
            if key is not None and kind.role == "request":
                requests.append((candidate, key))
            elif key is not None:
                replies[start] = (candidate, key)
        return found, requests, replies

    def _exchanges(
        self,
        data: bytes,
        requests: list[tuple[Candidate, Hashable]],
        replies: dict[int, tuple[Candidate, Hashable]],
        stops: set[int],
    ) -> Iterator[Candidate]:
        """A request and the reply that follows it vouch for each other, even if the reply is damaged."""
        for request, key in requests:
            at = request.end
            for _ in range(evidence.MAX_STRAYS):
                if at in replies or at >= len(data) or data[at] not in STRAY_BYTES:
                    break
                at += 1
            reply, reply_key = replies.get(at, (None, None))
            if reply and reply_key == key and reply.family == request.family:
                pieces, score = request.pieces + reply.pieces, evidence.EXCHANGE
            elif request.score > _HOPELESS and (piece := self._damaged_reply(data, request, key, stops)):
                pieces, score = (*request.pieces, piece), evidence.DAMAGED_EXCHANGE
            else:
                continue
            yield Candidate(
                request.start, pieces[-1][1], score, evidence.STANDING, request.family, request.identity, pieces
            )

    def _damaged_reply(self, data: bytes, request: Candidate, key: Hashable, stops: set[int]) -> evidence.Piece | None:
        start = request.end
        for matcher in self._replies:
            if matcher.kind.family != request.family:
                continue
            full = start + matcher.fixed_size
            end = next((at for at in range(start + _MIN_FRAGMENT_BYTES, full) if at in stops), full)
            if end <= len(data) and _damaged_reply_key(matcher, data[start:end]) == key:
                return start, end, matcher.kind, "bad" if end == full else "truncated"
        return None

    def _checked_frames(self, data: bytes) -> tuple[list[Candidate], list[tuple[int, int, Matcher]]]:
        """Whole frames with a bad checksum or doubtful values, and every place where a frame opens."""
        found, openings = [], []
        for matcher in self._checked:
            for match in matcher.every_start(data):
                start = match.start()
                end = start + matcher.size_at(data, start)
                if end == start:
                    continue
                openings.append((start, end, matcher))
                if end <= len(data):
                    reading = _read(matcher, data[start:end])
                    found += self._whole(matcher, start, end, reading.score, reading.verdict, reading.identity)
        return found, openings

    def _whole(
        self, matcher: Matcher, start: int, end: int, score: float, verdict: Verdict, seen: Hashable
    ) -> list[Candidate]:
        if seen in self._familiar:
            score += evidence.FAMILIAR_CHECKED
        if score <= _HOPELESS:
            return []
        kind, footing = matcher.kind, evidence.STANDING if score > 0 else evidence.DAMAGED
        return [Candidate(start, end, score, footing, kind.family, seen, ((start, end, kind, verdict),))]

    def _fragments(
        self, data: bytes, openings: list[tuple[int, int, Matcher]], cuts: list[int], stops: set[int]
    ) -> Iterator[Candidate]:
        """Frames that stop early: where the data ends, the line falls idle or another frame opens."""
        for start, end, matcher in openings:
            first, kind = bisect_right(cuts, start), matcher.kind
            inside = cuts[first : bisect_right(cuts, end - 1)]
            for number, cut in enumerate(inside):
                if cut not in stops and number >= _CUTS_TRIED:
                    continue
                score = _fragment_score(matcher, data[start:cut])
                if score is not None and (score > 0 or (cut in stops and score > _HOPELESS)):
                    footing = evidence.STANDING if score > 0 else evidence.FRAGMENT
                    yield Candidate(start, cut, score, footing, kind.family, None, ((start, cut, kind, "truncated"),))

    def _repaired(self, data: bytes, starts: set[int], stops: list[int]) -> Iterator[Candidate]:
        """Frames hit in a marker or a length, sought only where a frame is due: beside another, or beside idle line."""
        for start in list(starts):
            tail = data[start : start + evidence.MAX_STRAYS]
            starts.update(range(start + 1, start + 1 + len(tail) - len(tail.lstrip(STRAY_BYTES))))
        for matcher in self._checked:
            layout = matcher.layout
            spans = set()
            for start in starts:
                spans.add((start, start + layout.declared_size(data[start : start + layout.head_size])))
                if layout.varying and layout.wrong_marker_bytes(data[start : start + layout.head_size]) == 0:
                    following = bisect_right(stops, start)
                    spans.update((start, stop) for stop in stops[following : following + 2])
            if not layout.varying and stops:
                spans.add((stops[-1] - layout.fixed_bytes, stops[-1]))
            for start, end in sorted(spans):
                if start >= 0 and start + layout.fixed_bytes <= end <= len(data):
                    raw = data[start:end]
                    if (bits := repaired_bits(matcher, raw)) is not None:
                        score = bits - evidence.CLAIM_COST - evidence.REPAIR_COST
                        yield from self._whole(matcher, start, end, score, "bad", identity(matcher, raw))


@lru_cache(maxsize=4096)
def _damaged_reply_key(matcher: Matcher, raw: bytes) -> Hashable | None:
    """Whom these bytes would answer, as a reply with one wrong marker byte or with its end missing."""
    kind, layout = matcher.kind, matcher.layout
    missing = layout.fixed_bytes - len(raw)
    if not kind.exchange or layout.wrong_marker_bytes(raw) != (0 if missing else 1):
        return None
    padded = raw + bytes(missing)
    return kind.exchange(layout.read(padded)) if matcher.fits(padded) else None
