"""What one stretch of bytes is worth as one frame type. Polled buses repeat themselves, so answers are kept."""

from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

from busmon.decoder import evidence
from busmon.decoder.matcher import Matcher
from busmon.model import Verdict

MIN_FRAGMENT_BYTES = 3
_MIN_FRAGMENT_BITS = 12


class Reading(NamedTuple):
    score: float
    verdict: Verdict
    identity: Hashable  # what makes a later frame familiar
    key: Hashable | None  # what pairs a request with its reply


def identity(matcher: Matcher, raw: bytes) -> Hashable:
    where = matcher.layout.slices.get("address")
    address = raw[where] if where else None
    return (matcher.kind.name, len(raw), address) if matcher.check_bits else (matcher.kind.family, address)


@lru_cache(maxsize=8192)
def whole_frame(matcher: Matcher, raw: bytes) -> Reading:
    """Weigh bytes that match a signature and have the size that it claims."""
    kind, intact = matcher.kind, matcher.is_intact(raw)
    if not (intact or (matcher.check_bits and matcher.fits(raw))):
        return Reading(-1e9, "bad", None, None)
    score, seen = matcher.shape_bits(raw) - evidence.CLAIM_COST, identity(matcher, raw)
    if not intact:
        return Reading(score, "bad", seen, None)
    if matcher.check_bits:
        return Reading(max(score + matcher.check_bits, 1), "ok", seen, None)
    return Reading(score, "none", seen, kind.exchange(kind.layout.read(raw)) if kind.exchange else None)


@lru_cache(maxsize=4096)
def fragment_score(matcher: Matcher, raw: bytes) -> float | None:
    # Values in range are no sign of a frame unless its first bytes mark it as one.
    lead = raw[: min(8, matcher.layout.head_size)]
    if len(raw) < MIN_FRAGMENT_BYTES or matcher.shape_bits(lead, cut_short=True) < _MIN_FRAGMENT_BITS:
        return None
    return matcher.shape_bits(raw, cut_short=True) - evidence.CLAIM_COST - evidence.CUT_SHORT_COST


@lru_cache(maxsize=4096)
def damaged_reply_key(matcher: Matcher, raw: bytes) -> Hashable | None:
    """Whom these bytes would answer, as a reply with one wrong marker byte or with its end missing."""
    kind, layout = matcher.kind, matcher.layout
    missing = layout.fixed_bytes - len(raw)
    if not kind.exchange or layout.wrong_marker_bytes(raw) != (0 if missing else 1):
        return None
    padded = raw + bytes(missing)
    return kind.exchange(layout.read(padded)) if matcher.fits(padded) else None
