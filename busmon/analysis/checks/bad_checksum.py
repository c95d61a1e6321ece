"""Frames are damaged."""

from collections.abc import Iterator
from dataclasses import dataclass

from busmon.analysis.checks.check import Check, Tally
from busmon.analysis.finding import Finding, Statement
from busmon.analysis.state.damage import Damaged
from busmon.text import plural


@dataclass(frozen=True)
class Said(Statement):
    frames: int

    def message(self, count: int) -> str:
        return f"{count:,} of {plural(self.frames, 'frame')} damaged ({100 * count / self.frames:.3g} %)"

    def advice(self) -> str:
        return "Check the terminals, the ground wire, the shield and the termination; keep the cable away from lamp wiring."


class BadChecksum(Check):
    code = "bad-checksum"
    severity = "warning"
    suspect = "wiring"

    def watch(self) -> None:
        self.bus.signals.on(Damaged, lambda seen: self.mark(None, seen.record))

    def findings(self) -> Iterator[Finding]:
        _, first, damaged = self.bus.damage.sorted_out()
        if first and damaged:
            yield self.finding(None, Tally(first, Said(self.bus.frames.total()), damaged))
