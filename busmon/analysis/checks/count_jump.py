"""A count is cut short or extended."""

from collections import deque

from busmon.analysis.checks.check import LINE_FAULTS, Check, Tally
from busmon.analysis.finding import Statement
from busmon.analysis.state.counts.countdown import Jumped
from busmon.i18n import mark, tr

_LEAP = 10  # adaptive control extends a phase by less
_ERRATIC_LEAPS, _ERRATIC_SECONDS = 5, 30.0


class Jump(Statement):
    address: int
    was: int
    to: int
    severity = "info"

    def message(self, count: int) -> str:
        if self.to < self.was:
            return tr("Address {address} is cut short: {was} to {to}.", **vars(self))
        return tr("Address {address} is extended: {was} to {to}.", **vars(self))

    def advice(self) -> str:
        return tr("Normal under adaptive control. On a fixed-time plan, check the controller's programme.")


class Erratic(Statement):
    address: int

    def message(self, count: int) -> str:
        return tr("The count of address {address} leaps about instead of counting down.", address=self.address)

    def advice(self) -> str:
        return tr("The sender really sent this value. Check its programme and its firmware version.")


class CountJump(Check):
    """A count is cut short or extended in mid-phase: info. A warning if it leaps up by over 10 five times in 30 s."""

    code = "count-jump"
    severity = "warning"
    suspects = ("controller",)
    sign, sign_words = "J", mark("jump")
    needs_all_records = True
    explained_by = ("two-senders", "checksum-variant", "restarts", *LINE_FAULTS, "count-stall", "address-lost")

    def watch(self) -> None:
        self._leaps: dict[int, deque[float]] = {}
        self._erratic: set[int] = set()
        self.bus.signals.on(Jumped, self._jumped)

    def _jumped(self, seen: Jumped) -> None:
        self.note(seen.address, seen.record, Jump(seen.address, seen.was, seen.to))
        if seen.to > seen.was + _LEAP:
            leaps = self._leaps.setdefault(seen.address, deque(maxlen=_ERRATIC_LEAPS))
            leaps.append(self.bus.clock)
            if len(leaps) == _ERRATIC_LEAPS and leaps[-1] - leaps[0] <= _ERRATIC_SECONDS:
                self._erratic.add(seen.address)

    def statement(self, tally: Tally) -> Statement:
        said = tally.statement
        # Interfaces that were merged may be several buses.
        if isinstance(said, Jump) and said.address in self._erratic and self.bus.channels == 1:
            return Erratic(said.address)
        return said
