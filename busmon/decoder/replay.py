"""Takes a saved record as it was, if its bytes bear that out: what stood around it may have been left out."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from busmon.decoder.ledger import MAX_UNKNOWN
from busmon.decoder.matcher import Matcher
from busmon.model import UNKNOWN, Kind, Verdict

Replayed = tuple[Kind, Verdict]


def replayer(matchers: Iterable[Matcher]) -> Callable[[tuple[str, str], bytes], Replayed | None]:
    """Gives what bytes are that were saved with this type and verdict; None if they must be decoded afresh."""
    by_name = {matcher.kind.name: matcher for matcher in matchers}

    @lru_cache(maxsize=4096)  # both polling and a signal plan repeat themselves
    def replayed(saved_as: tuple[str, str], raw: bytes) -> Replayed | None:
        name, verdict = saved_as
        matcher = by_name.get(name)
        if not matcher:
            return (UNKNOWN, "none") if name == UNKNOWN.name and 0 < len(raw) <= MAX_UNKNOWN else None
        if matcher.is_frame(raw):
            return matcher.kind, "ok" if matcher.check_bits else "none"
        if verdict == "truncated":
            return (matcher.kind, "truncated") if 0 < len(raw) < matcher.size_at(raw, 0) else None
        return (matcher.kind, "bad") if matcher.fits(raw) else None

    return replayed
