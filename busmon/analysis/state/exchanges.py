"""How each address answers its requests."""

from dataclasses import dataclass
from typing import NamedTuple

from busmon.analysis.state.pairing import Pairing, delay, exchange_key, is_overdue, partner
from busmon.analysis.state.signals import Signals
from busmon.grammar.frame_type import FrameType
from busmon.model import Record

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


class Late(NamedTuple):
    request: Record
    reply: Record
    slowest: float


class Unanswered(NamedTuple):
    request: Record


class Exchanges:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self.pairing = Pairing(self._unanswered)
        self.replies: dict[tuple[str, int | None], Replies] = {}

    def _replies(self, request: Record) -> Replies:
        key = partner(request.kind, request.raw)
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
            self._signals.tell(Late(request, reply, replies.slowest))

    def _unanswered(self, request: Record) -> None:
        if isinstance(request.kind, FrameType) and request.kind.echoed and 0 < request.offset < request.length:
            return  # The capture began inside the request, and this is its echo.
        self._replies(request).missing = True
        self._signals.tell(Unanswered(request))
