"""What every check is: a code, a rule that watches the state, and a tally of occurrences for each address."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

from busmon.analysis.finding import Finding, Statement
from busmon.analysis.state.bus import Bus
from busmon.model import Record, Severity

Key = tuple[str, int | None]  # code, address
# Told of every occurrence with its record, and with None again and again while one lasts.
OnMark = Callable[[Key, Record | None], None]
_MAX_ADDRESSES = 1024


@dataclass(slots=True)
class Tally:
    first: Record
    statement: Statement
    count: int = 0


class Check:
    code: ClassVar[str]
    severity: ClassVar[Severity]
    suspect: ClassVar[str] = ""
    needs_time: ClassVar[bool] = False
    # Judged by what is absent or came just before, so a filtered capture would raise it falsely.
    needs_all_records: ClassVar[bool] = False
    needs_frames: ClassVar[bool] = True

    def __init__(self, bus: Bus, on_mark: OnMark) -> None:
        self.bus, self._on_mark = bus, on_mark
        self.tallies: dict[int | None, Tally] = {}
        self.watch()

    def watch(self) -> None:
        """Ask `bus.signals` for the observations that the rule needs."""

    def note(self, address: int | None, record: Record, statement: Statement, times: int = 1) -> Tally:
        """Count an occurrence. The statement of the first is kept, unless the rule puts a better one in its place."""
        if len(self.tallies) >= _MAX_ADDRESSES and address not in self.tallies:
            address = None
        tally = self.tallies.get(address) or self.tallies.setdefault(address, Tally(record, statement))
        if record.offset < tally.first.offset:
            tally.first, tally.statement = record, statement
        tally.count += times
        self.mark(address, record)
        return tally

    def mark(self, address: int | None, record: Record | None = None) -> None:
        self._on_mark((self.code, address), record)

    def findings(self) -> Iterator[Finding]:
        return (self.finding(address, tally) for address, tally in self.tallies.items())

    def finding(self, address: int | None, tally: Tally) -> Finding:
        first = tally.first
        return Finding(self.code, self.severity, address, tally.count, first.offset, first.time, tally.statement)
