"""Pairs requests with their replies, for any protocol that says how. Every view and every output pairs through this."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

from busmon.grammar.frame_type import FrameType
from busmon.model import DAMAGED, STRAY_BYTES, UNKNOWN, Record
from busmon.uart import CONTROLLER_LINE

REPLY_DEADLINE = 0.5
# The same frame once more after this long is the sender trying again, not a late echo.
_ECHO_HORIZON = 0.95
# An adapter that hears itself gives the request back faster than any sender retries.
_LOCAL_ECHO_HORIZON = 0.04
_REPLY_HORIZON = 5.0
_MAX_WAITING = 256
_GARBLED_REPLY_SIZES = range(2, 9)

Partner = tuple[str, int | None]  # family, address


class Role(NamedTuple):
    key: Hashable | None  # equal for a request and its reply
    partner: Partner


@lru_cache(maxsize=4096)
def role_of(kind: FrameType, raw: bytes) -> Role:
    fields = kind.layout.read(raw)
    key, address = kind.exchange(fields) if kind.exchange else None, fields.get("address")
    return Role(
        None if key is None else (kind.family, key), (kind.family, address if isinstance(address, int) else None)
    )


def exchange_key(kind: FrameType, raw: bytes) -> Hashable | None:
    return role_of(kind, raw).key


def partner_of(record: Record) -> Partner:
    kind = record.kind
    if not isinstance(kind, FrameType):
        return kind.name, None
    return (kind.family, None) if record.verdict == "truncated" else role_of(kind, record.raw).partner


def address_of(record: Record) -> int | None:
    return partner_of(record)[1]


def delay(request: Record, later: float | None) -> float | None:
    return None if request.time is None or later is None else later - request.time


def is_overdue(request: Record, later: float | None, deadline: float = REPLY_DEADLINE) -> bool:
    """A record's time is that of its first byte, so the time to send the request is allowed for."""
    waited = delay(request, later)
    return waited is not None and waited > deadline + request.length * CONTROLLER_LINE.byte_seconds


def are_adjacent(first: Record, second: Record) -> bool:
    """With one stray byte between them at most."""
    return second.offset - first.offset - len(first.raw) <= 1


class Pairing:
    def __init__(self, on_unanswered: Callable[[Record], None] = lambda request: None) -> None:
        self._tell_unanswered = on_unanswered
        self.copies = 0  # requests that were only heard twice
        self._waiting: dict[Hashable, Record] = {}
        self._latest: Record | None = None
        self._latest_key: Hashable | None = None
        self._copied: Record | None = None  # the request of which the latest may be a local echo
        self._hears_itself: bool | None = None
        self._echo: Record | None = None
        self._third: Record | None = None  # the same frame once more behind an echo, which may be the true echo

    def add(self, record: Record) -> Record | None:
        """The request that this record answers, if it answers one."""
        kind = record.kind
        if not isinstance(kind, FrameType) or record.verdict in DAMAGED:
            self.garbled(record)
            return None
        return None if kind.role == "broadcast" else self.add_frame(kind, record, role_of(kind, record.raw).key)

    def add_frame(self, kind: FrameType, record: Record, key: Hashable | None) -> Record | None:
        """As `add`, for an undamaged request or reply."""
        waiting = self._waiting
        earlier = waiting.pop(key, None)
        if kind.role == "reply":
            if earlier is None:
                return self._refused(kind, record)
            if self._copied or self._hears_itself is not False:
                self._answered(earlier)
            return earlier
        copied, self._copied = self._copied, None
        if earlier and earlier is self._latest and earlier.raw == record.raw:
            if (
                kind.echoed
                and (copied or not self._hears_itself)
                and (delay(earlier, record.time) or 0) < _ECHO_HORIZON
            ):
                self.copies, self._echo = self.copies + bool(copied), record
                return earlier
            if not copied and self._may_be_a_copy(earlier, record):
                self._copied, earlier = earlier, None
        if copied:
            self._drop_copied(copied)
        if earlier:
            self._on_unanswered(earlier)
        if waiting:
            self.give_up(record.time)
        if (echo := self._echo) and echo.raw == record.raw and are_adjacent(echo, record):
            self._third = None if is_overdue(echo, record.time) else record
        self._latest, self._latest_key = record, key
        if key is not None:
            waiting[key] = record
        return None

    def give_up(self, time: float | None) -> None:
        """Stop waiting for what should have been answered long before `time`."""
        waiting = self._waiting
        while waiting:
            oldest_key, oldest = next(iter(waiting.items()))
            if len(waiting) < _MAX_WAITING and (delay(oldest, time) or 0) < _REPLY_HORIZON:
                break
            self._on_unanswered(waiting.pop(oldest_key))

    def _on_unanswered(self, request: Record) -> None:
        if request is self._third:
            self.copies += 1
        else:
            self._tell_unanswered(request)

    def _may_be_a_copy(self, request: Record, again: Record) -> bool:
        """With no times, a local echo is told from a retry by coming with every request."""
        if not are_adjacent(request, again):
            return False
        if again.time is None:
            return self._hears_itself is not False
        return not is_overdue(request, again.time, _LOCAL_ECHO_HORIZON)

    def _answered(self, request: Record) -> None:
        if request is self._latest:
            self._hears_itself, self.copies = bool(self._copied), self.copies + bool(self._copied)
            self._copied = None

    def _drop_copied(self, request: Record) -> None:
        if request.time is not None or self._hears_itself:
            self.copies += 1
        else:
            self._on_unanswered(request)

    def _refused(self, kind: FrameType, reply: Record) -> Record | None:
        request = self._waiting.get(self._latest_key)
        if request and kind.refuses and partner_of(request) == partner_of(reply) and kind.refuses(reply.fields):
            return self._waiting.pop(self._latest_key)
        return None

    def garbled(self, record: Record) -> Record | None:
        """Damage right after a request is its reply, so the device is not dead. Gives that request."""
        request, kind = self._waiting.get(self._latest_key), record.kind
        if not request or record.offset - request.offset - request.length > 2 or is_overdue(request, record.time):
            return None
        if isinstance(kind, FrameType):
            is_reply = kind.role == "reply" or kind.echoed
        else:
            is_reply = kind is UNKNOWN and record.length in _GARBLED_REPLY_SIZES and bool(record.raw.strip(STRAY_BYTES))
        return self._waiting.pop(self._latest_key) if is_reply else None

    def stop(self, time: float | None) -> None:
        """Listening ends here. A request that is still in time, or with no times the last one, may yet be answered."""
        for request in self._waiting.values():
            if is_overdue(request, time) or (request is not self._latest and delay(request, time) is None):
                self._on_unanswered(request)
        self._waiting.clear()
        self._copied = None
