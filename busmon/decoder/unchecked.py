"""Candidates among frame types that have no checksum: alone, or as a request with its reply."""

from collections.abc import Container, Hashable, Iterator, Sequence

from busmon.decoder import evidence
from busmon.decoder.evidence import Candidate, Piece
from busmon.decoder.matcher import Matcher
from busmon.decoder.readings import MIN_FRAGMENT_BYTES, Reading, damaged_reply_key, whole_frame
from busmon.grammar.frame_type import FrameType
from busmon.model import STRAY_BYTES

_MOST_WEAK = 4
_Found = tuple[int, int, FrameType, Reading]


class UncheckedFinder:
    def __init__(self, matchers: Sequence[Matcher], familiar: Container[Hashable]) -> None:
        self._matchers, self._familiar = matchers, familiar
        self._replies = [m for m in matchers if m.kind.role == "reply" and m.fixed_size and m.layout.markers]

    def find(self, data: bytes, stops: set[int]) -> list[Candidate]:
        """`stops` are where a frame may break off; the starts of those that stand alone are added to it."""
        frames = [
            (start, end, matcher.kind, reading)
            for matcher in self._matchers
            for match in matcher.every_start(data)
            if (start := match.start()) < (end := start + (matcher.fixed_size or matcher.size_at(data, start)))
            and end <= len(data)
            and (reading := whole_frame(matcher, data[start:end])).score > evidence.BEYOND_HELP
        ]
        exchanges = {exchange.start: exchange for exchange in _exchanges(data, frames)}
        # An exchange with another right behind it is past doubt, and weighing its parts is most of the work.
        settled = bytearray(len(data))
        for start, end, *_ in exchanges.values():
            if end in exchanges:
                settled[start:end] = b"\1" * (end - start)
        answering = {reading.identity for _, _, _, reading in frames if reading.score > 0}
        found, unanswered = list(exchanges.values()), []
        weak_before = dict.fromkeys([0, *(end for _, end, _, reading in frames if reading.score > 0)], 0)
        for start, end, kind, (score, _, seen, key) in frames:
            if settled[start]:
                continue
            footing = evidence.STANDING if score > 0 else evidence.UNCHECKED
            if score <= 0 and (seen in answering or seen in self._familiar):
                score += evidence.FAMILIAR_UNCHECKED
            # One that only weakens a run can still hold it together, so a few are kept behind any frame.
            weak_in_a_row = 0 if score > -evidence.IN_A_RUN else weak_before.get(start, _MOST_WEAK) + 1
            if weak_in_a_row <= _MOST_WEAK and score > evidence.HOPELESS:
                found.append(Candidate(start, end, score, footing, kind.family, seen, ((start, end, kind, "none"),)))
                weak_before[end] = min(weak_in_a_row, weak_before.get(end, _MOST_WEAK))
                if (
                    key is not None
                    and kind.role == "request"
                    and start not in exchanges
                    and score > evidence.LEAST_TO_VOUCH
                ):
                    unanswered.append((found[-1], key))
        stops.update(each.start for each in found if each.footing == evidence.STANDING)
        for request, key in unanswered:
            if piece := self._damaged_reply(data, request, key, stops):
                found.append(
                    request._replace(
                        end=piece[1],
                        score=evidence.DAMAGED_EXCHANGE,
                        footing=evidence.STANDING,
                        pieces=(*request.pieces, piece),
                    )
                )
        return found

    def _damaged_reply(self, data: bytes, request: Candidate, key: Hashable, stops: set[int]) -> Piece | None:
        start = request.end
        for matcher in self._replies:
            end = full = start + matcher.fixed_size
            for at in range(full - 1, start + MIN_FRAGMENT_BYTES - 1, -1):
                end = at if at in stops else end
            is_answer = end <= len(data) and damaged_reply_key(matcher, data[start:end]) == key
            if is_answer and matcher.kind.family == request.family:
                return start, end, matcher.kind, "bad" if end == full else "truncated"
        return None


def _exchanges(data: bytes, frames: list[_Found]) -> Iterator[Candidate]:
    """A request and the reply that follows it vouch for each other."""
    replies = {frame[0]: frame for frame in frames if frame[2].role == "reply"}
    for start, end, kind, (_, _, seen, key) in frames if replies else ():
        if key is None or kind.role != "request":
            continue
        at = end
        while at not in replies and at < min(len(data), end + evidence.MAX_STRAYS) and data[at] in STRAY_BYTES:
            at += 1
        if (reply := replies.get(at)) and reply[3].key == key and reply[2].family == kind.family:
            pieces: tuple[Piece, ...] = ((start, end, kind, "none"), (at, reply[1], reply[2], "none"))
            yield Candidate(start, reply[1], evidence.EXCHANGE, evidence.STANDING, kind.family, seen, pieces)
