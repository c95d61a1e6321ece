"""Steady polling: requests with no checksum, each with its reply or plainly unanswered, and nothing between them.

Weighing would choose exactly these frames, since nothing else scores as much for their bytes. Cutting them out in bulk
costs a tenth of that.
"""

import re
from bisect import bisect_left
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import accumulate, chain
from typing import Any, NamedTuple

from busmon.decoder import evidence
from busmon.decoder.evidence import Candidate
from busmon.decoder.matcher import Matcher
from busmon.decoder.readings import whole_frame
from busmon.grammar.frame_type import FrameType


class Run(NamedTuple):
    size: int
    kinds: list[FrameType]
    frames: list[bytes]
    identities: set[Hashable]
    last: Candidate  # as the neighbour of what follows


class _Poll(NamedTuple):
    kinds: tuple[FrameType, ...]
    frames: tuple[bytes, ...]
    neighbour: Candidate


class SteadyPolling:
    def __init__(self, matchers: Sequence[Matcher]) -> None:
        unchecked = [each for each in matchers if not each.check_bits and each.kind.exchange]
        self._families: list[_Polls] = []
        for family in dict.fromkeys(each.kind.family for each in unchecked):
            requests, replies = (
                [each for each in unchecked if (each.kind.family, each.kind.role) == (family, role)]
                for role in ("request", "reply")
            )
            # Among several types of request or reply, only weighing can choose.
            if len(requests) == len(replies) == 1 and not (requests[0].layout.varying or replies[0].layout.varying):
                self._families.append(_Polls(requests[0], replies[0], matchers))

    def run(self, data: bytes, at: int, taken: int, seen: int) -> Run | None:
        """The polls that begin in the `taken` bytes from `at`, if the `seen` bytes from there hold nothing else."""
        for family in self._families:
            if not ((first := family.pattern.match(data, at)) and family.poll(first[0])):
                continue
            pieces = family.pattern.findall(data, at, at + seen)
            # The end of the search may have cut a reply, whose bytes then pass for requests.
            del pieces[-family.most_pieces :]
            polls: dict[bytes, Any] = {piece: family.poll(piece) for piece in set(pieces)}
            ends = list(accumulate(map(len, pieces)))
            count = bisect_left(ends, taken) + 1
            if count < len(pieces) and None not in polls.values():
                kinds, frames, neighbours = zip(*map(polls.__getitem__, pieces[:count]), strict=True)
                asked = {polls[piece].neighbour.identity for piece in set(pieces[:count])}
                return Run(ends[count - 1], [*chain(*kinds)], [*chain(*frames)], asked, neighbours[-1])
        return None


class _Polls:
    """One family's request, with or without the reply behind it."""

    def __init__(self, request: Matcher, reply: Matcher, matchers: Sequence[Matcher]) -> None:
        self._request, self._reply = request, reply
        self._others = [each for each in matchers if each is not request]
        asking, answering = request.layout.fixed_bytes, reply.layout.fixed_bytes
        self.most_pieces = 1 + answering // asking
        self.pattern = re.compile(b".{%d}(?:(?=%s).{%d})?" % (asking, reply.signature, answering), re.DOTALL)
        self.poll = lru_cache(maxsize=16384)(self._poll)

    def _poll(self, piece: bytes) -> _Poll | None:
        request, reply = self._request, self._reply
        asking, answering = piece[: request.layout.fixed_bytes], piece[request.layout.fixed_bytes :]
        if not request.is_frame(asking) or (answering and not reply.is_frame(answering)):
            return None
        asked = whole_frame(request, asking)
        neighbour = evidence.edge(0, request.kind.family)._replace(identity=asked.identity)
        if not answering:
            if asked.score <= evidence.LEAST_TO_VOUCH or self._may_hide_a_start(asking):
                return None
            footing = evidence.STANDING if asked.score > 0 else evidence.UNCHECKED
            return _Poll((request.kind,), (asking,), neighbour._replace(footing=footing))
        answered = whole_frame(reply, answering)
        if asked.key is None or asked.key != answered.key or min(asked.score, answered.score) <= evidence.BEYOND_HELP:
            return None
        return _Poll((request.kind, reply.kind), (asking, answering), neighbour)

    def _may_hide_a_start(self, raw: bytes) -> bool:
        """With no reply to vouch for it, a request is past doubt only if no other frame can begin within it."""
        return any(self._request.starts_here(raw * 2, at) for at in range(1, len(raw))) or any(
            other.starts_here(raw, at) for other in self._others for at in range(len(raw))
        )
