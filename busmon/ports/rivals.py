"""Follows up a sign that another program is using our port. It reads no clock."""

from busmon.i18n import phrase
from busmon.ports.haste import in_haste
from busmon.ports.holders import Process, holders, who

_LOOK_EVERY = 0.5
# A reader that the system does not show is known only by the bytes that it takes, and counts come once a second.
_UNSEEN_READER_SECONDS = 5.0


class Rivals:
    def __init__(self, device: str) -> None:
        self._device = device
        self._seen: list[Process] = []
        self._who = ""
        self._next_look = self._reading_until = 0.0

    def name(self, now: float) -> str:
        """Who is behind a sign that has just been seen."""
        if not self._seen and now >= self._next_look:
            with in_haste():
                self._seen = holders(self._device)
                self._who = who(self._seen)
            self._next_look = now + _LOOK_EVERY
        return self._who

    def took_bytes(self, now: float) -> None:
        self.name(now)
        if not self._seen:
            self._reading_until = now + _UNSEEN_READER_SECONDS

    def trouble(self, now: float) -> str | None:
        if self._seen and now >= self._next_look:
            self._seen, self._next_look = holders(self._device, self._seen), now + _LOOK_EVERY
            self._who = who(self._seen)
            self._reading_until = 0
        if self._seen or now < self._reading_until:
            return phrase("{who} has {port} open too and may take bytes; close it", who=self._who, port=self._device)
        return None
