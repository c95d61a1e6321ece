"""Pairs requests with their replies, for any protocol that says how."""

from collections.abc import Callable, Hashable
from functools import lru_cache

from busmon.grammar.frame_type import FrameType
from busmon.model import DAMAGED, STRAY_BYTES, UNKNOWN, Kind, Record
from busmon.uart import CONTROLLER_LINE

REPLY_DEADLINE = 0.5
# The same frame once more after this long is the sender trying again, not a late echo.
_ECHO_HORIZON = 0.95
_REPLY_HORIZON = 5.0
_MAX_WAITING = 256
_GARBLED_REPLY_SIZES = range(3, 9)


@lru_cache(maxsize=4096)
def exchange_key(kind: FrameType, raw: bytes) -> Hashable | None:
    key = kind.exchange(kind.layout.read(raw)) if kind.exchange else None
    return None if key is None else (kind.family, key)


def address_of(record: Record) -> int | None:
    return partner(record.kind, record.raw)[1]


@lru_cache(maxsize=4096)
def partner(kind: Kind, raw: bytes) -> tuple[str, int | None]:
    address = kind.layout.read(raw).get("address") if isinstance(kind, FrameType) else None
    return kind.name.partition(".")[0], address if isinstance(address, int) else None


def delay(request: Record, later: float | None) -> float | None:
    return None if request.time is None or later is None else later - request.time


def is_overdue(request: Record, later: float | None) -> bool:
    """A record's time is that of its first byte, so the time to send the request is allowed for."""
    waited = delay(request, later)
    return waited is not None and waited > REPLY_DEADLINE + request.length * CONTROLLER_LINE.byte_seconds


class Pairing:
    def __init__(self, on_unanswered: Callable[[Record], None] = lambda request: None) -> None:
        self._on_unanswered = on_unanswered
        self._waiting: dict[Hashable, Record] = {}
        self._latest: Record | None = None
        self._latest_key: Hashable | None = None

    def add(self, record: Record) -> Record | None:
        """The request that this record answers, if it answers one."""
        kind = record.kind
        if not isinstance(kind, FrameType) or record.verdict in DAMAGED:
            if self._waiting and self._is_garbled_reply(record):
                self._waiting.pop(self._latest_key, None)
            return None
        if kind.role == "broadcast":
            return None
        key = exchange_key(kind, record.raw)
        earlier = self._waiting.pop(key, None)
        if kind.role == "reply":
            return earlier or self._refused(kind, record)
        if earlier:
            is_repeat = kind.echoed and earlier is self._latest and earlier.raw == record.raw
            if is_repeat and (delay(earlier, record.time) or 0) < _ECHO_HORIZON:
                return earlier
            self._on_unanswered(earlier)
        while self._waiting:
            oldest_key, oldest = next(iter(self._waiting.items()))
            if len(self._waiting) < _MAX_WAITING and (delay(oldest, record.time) or 0) < _REPLY_HORIZON:
                break
            self._on_unanswered(self._waiting.pop(oldest_key))
        self._latest, self._latest_key = record, key
        if key is not None:
            self._waiting[key] = record
        return None

    def _refused(self, kind: FrameType, reply: Record) -> Record | None:
        request = self._waiting.get(self._latest_key)
        if request and kind.refuses and partner(request.kind, request.raw) == partner(kind, reply.raw):
            return self._waiting.pop(self._latest_key) if kind.refuses(reply.fields) else None
        return None

    def stop(self, time: float | None) -> None:
        """Listening ends here. The last request, and any other still in time, may have been answered unheard."""
        for request in self._waiting.values():
            if request is not self._latest and (delay(request, time) is None or is_overdue(request, time)):
                self._on_unanswered(request)
        self._waiting.clear()

    def _is_garbled_reply(self, record: Record) -> bool:
        """Damage right after a request is its reply: the fault is then in the line, not a dead device."""
        request, kind = self._latest, record.kind
        if not request or record.offset - request.offset - request.length > 2 or is_overdue(request, record.time):
            return False
        if isinstance(kind, FrameType):
            return kind.role == "reply" or kind.echoed
        return kind is UNKNOWN and record.length in _GARBLED_REPLY_SIZES and bool(record.raw.strip(STRAY_BYTES))
