"""Whether one frame's counts can follow another's."""

from collections.abc import Iterator
from typing import Literal

from busmon.analysis.state.counts.countdown import OUT_OF_RANGE

# After a gap: counts went on meanwhile; stood where they were; are somewhere else; or had all run out, which hides it.
Outcome = Literal["in step", "stood", "elsewhere", "hidden"]


def misfits(before: bytes, counts: bytes, most_steps: int) -> Iterator[int]:
    """The indexes at which a count is not what so many seconds can have made of it."""
    for index, (was, count) in enumerate(zip(before, counts, strict=False)):
        if most_steps < was < OUT_OF_RANGE and count != OUT_OF_RANGE and not 0 <= was - count <= most_steps:
            yield index


def follows(before: bytes, counts: bytes, most_steps: int) -> bool:
    return next(misfits(before, counts, most_steps), None) is None


def breaks_off(before: bytes, counts: bytes, most_steps: int, paused: bool) -> bool:
    """Whether the plan as a whole left its place. Adaptive control also lowers counts, but makes no pause."""
    running = [(was, count) for was, count in zip(before, counts, strict=True) if was > most_steps]
    return paused or all(not count or count > was for was, count in running)


def is_idle(counts: bytes) -> bool:
    return not counts.strip(b"\0\xff")


def outcome_of_gap(before: bytes, counts: bytes, seconds: float) -> Outcome:
    slack = 1.25 + 0.05 * seconds
    running = [(was, count) for was, count in zip(before, counts, strict=False) if 0 < was < OUT_OF_RANGE]
    lasting = [(was, count) for was, count in running if was > seconds + slack]
    # Not all: a checksum of one byte lets a damaged count through now and then.
    if lasting and 2 * sum(count > 0 and abs(was - count - seconds) <= slack for was, count in lasting) >= len(lasting):
        return "in step"
    if any(was > 1 for was, _ in running) and all(0 <= was - count <= 1 for was, count in running if was > 1):
        return "stood"
    return "elsewhere" if lasting or (running and is_idle(counts)) else "hidden"
