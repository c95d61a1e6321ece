"""Judges whether requests are answered, and in time."""

from dataclasses import dataclass
from functools import lru_cache

from busmon.analysis.catalogue import ECHO_ADVICE
from busmon.analysis.findings import Findings
from busmon.analysis.state.pairing import REPLY_DEADLINE, Pairing, delay, exchange_key, is_overdue
from busmon.grammar.frame_type import FrameType
from busmon.model import Kind, Record
from busmon.text import plural

_MAX_PARTNERS = 2048


@dataclass(slots=True)
class Replies:
    """How one address answers."""

    requests: int = 0
    answered: int = 0
    timed: int = 0
    total_seconds: float = 0.0
    slowest: float = 0.0
    missing: bool = False  # whether the latest that is known of it is a request left unanswered

    @property
    def mean(self) -> float | None:
        return self.total_seconds / self.timed if self.timed else None


def address_of(record: Record) -> int | None:
    return _partner(record.kind, record.raw)[1]


@lru_cache(maxsize=4096)
def _partner(kind: Kind, raw: bytes) -> tuple[str, int | None]:
    address = kind.layout.read(raw).get("address") if isinstance(kind, FrameType) else None
    return kind.name.partition(".")[0], address if isinstance(address, int) else None


class Exchanges:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.pairing = Pairing(self._unanswered)
        self.replies: dict[tuple[str, int | None], Replies] = {}

    def _replies(self, request: Record) -> Replies:
        key = _partner(request.kind, request.raw)
        replies = self.replies.get(key)
        if replies is None:
            replies = Replies()
            if len(self.replies) < _MAX_PARTNERS:
                self.replies[key] = replies
        return replies

    def add(self, kind: FrameType, record: Record) -> Record | None:
        """The request that `record` answers, if any."""
        request = self.pairing.add(record)
        if request:
            self.answered(request, record)
        elif kind.role == "request":
            if exchange_key(kind, record.raw) is not None:
                self._replies(record).requests += 1
        elif kind.role == "reply":
            self._replies(record).missing = False
        return request

    def answered(self, request: Record, reply: Record) -> None:
        replies = self._replies(request)
        replies.answered += 1
        replies.missing = False
        seconds = delay(request, reply.time)
        if seconds is None or seconds < 0:
            return
        replies.timed += 1
        replies.total_seconds += seconds
        replies.slowest = max(replies.slowest, seconds)
        if is_overdue(request, reply.time):
            address = address_of(request)
            who = "The echo comes" if address is None else f"Address {address} replies"
            entry = self._findings.add("late-reply", address, reply, "")
            entry.message = (
                f"{who} after up to {1000 * replies.slowest:.0f} ms; the limit is {1000 * REPLY_DEADLINE:.0f} ms"
            )

    def _unanswered(self, request: Record) -> None:
        address, kind = address_of(request), request.kind
        echoed = isinstance(kind, FrameType) and kind.echoed
        if echoed and 0 < request.offset < request.length:
            return  # The capture began inside the request, and this is its echo.
        self._replies(request).missing = True
        is_echo = echoed and address is None
        entry = self._findings.add("no-reply", address, request, "", advice=ECHO_ADVICE * is_echo)
        if is_echo:
            entry.message = f"No display echoes {plural(entry.occurrences, 'service frame')}"
        else:
            who = "The device" if address is None else f"Address {address}"
            entry.message = f"{who} does not answer {plural(entry.occurrences, 'request')}"
