"""Steady polling: requests and replies with no checksum, pair after pair with nothing between them.

Weighing would choose exactly these pairs, since nothing else scores as much for its bytes. Cutting them out in bulk
costs a twentieth of that.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from struct import unpack_from
from typing import NamedTuple

from busmon.decoder import evidence
from busmon.decoder.matcher import Matcher
from busmon.decoder.readings import whole_frame
from busmon.grammar.frame_type import FrameType


class Run(NamedTuple):
    size: int
    kinds: tuple[FrameType, FrameType]
    frames: tuple[bytes, ...]
    identities: set[Hashable]


class SteadyPolling:
    def __init__(self, matchers: Sequence[Matcher]) -> None:
        unchecked = [each for each in matchers if not each.check_bits and each.kind.exchange]
        self._pairs: list[tuple[Matcher, Matcher]] = []
        for family in dict.fromkeys(each.kind.family for each in unchecked):
            requests, replies = (
                [each for each in unchecked if (each.kind.family, each.kind.role) == (family, role)]
                for role in ("request", "reply")
            )
            # Among several types of request or reply, only weighing can choose.
            if len(requests) == len(replies) == 1 and not (requests[0].layout.varying or replies[0].layout.varying):
                self._pairs.append((requests[0], replies[0]))

    def run(self, data: bytes, at: int, taken: int, seen: int) -> Run | None:
        """The pairs that begin in the `taken` bytes from `at`, if the `seen` bytes from there hold nothing else."""
        for request, reply in self._pairs:
            asking, size = request.layout.fixed_bytes, request.layout.fixed_bytes + reply.layout.fixed_bytes
            if _identity(request, reply, data[at : at + size]) is None or seen < taken + 2 * size:
                continue
            count, pairs = -(-taken // size), unpack_from(f"{size}s" * (seen // size), data, at)
            identities = {pair: _identity(request, reply, pair) for pair in set(pairs)}
            if None not in identities.values():
                frames = unpack_from(f"{asking}s{size - asking}s" * count, data, at)
                asked = set(map(identities.get, pairs[:count]))
                return Run(count * size, (request.kind, reply.kind), frames, asked)
        return None


@lru_cache(maxsize=16384)
def _identity(request: Matcher, reply: Matcher, pair: bytes) -> Hashable | None:
    """Whom the request is for, if these bytes are it and its reply."""
    halves = (request, pair[: request.layout.fixed_bytes]), (reply, pair[request.layout.fixed_bytes :])
    if not all(matcher.is_frame(raw) for matcher, raw in halves):
        return None
    asked, answered = (whole_frame(matcher, raw) for matcher, raw in halves)
    is_exchange = asked.key is not None and asked.key == answered.key
    return asked.identity if is_exchange and min(asked.score, answered.score) > evidence.BEYOND_HELP else None
