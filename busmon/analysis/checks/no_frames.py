"""Bytes come, but no frames."""

from collections.abc import Iterator
from dataclasses import dataclass

from busmon.analysis.checks.check import Check, Tally
from busmon.analysis.finding import Finding, Statement
from busmon.analysis.state.signs import OTHER, SWAPPED, WRONG_LINE, telling_sign

_STEPS = {SWAPPED: "swap the A and B wires at the adapter", WRONG_LINE: "try --line auto", OTHER: "ask the maker"}


@dataclass(frozen=True)
class Said(Statement):
    sign: tuple[str, str] | None
    flag: str

    @property
    def order(self) -> list[str]:
        return sorted(_STEPS, key=lambda cause: not (self.sign and cause == self.sign[0]))

    def message(self, count: int) -> str:
        order = self.order
        first = f"{order[0]} ({self.sign[1]})" if self.sign else order[0]
        return f"Bytes but no frames. Likely {first}; else {order[1]}, or {order[2]}"

    def advice(self) -> str:
        if self.flag:
            return f"Run again with {self.flag}."
        return "First {}, then {}, then {}.".format(*map(_STEPS.get, self.order))


class NoFrames(Check):
    code = "no-frames"
    severity = "error"
    needs_frames = False

    def findings(self) -> Iterator[Finding]:
        bus, unknown = self.bus, self.bus.unknown
        # Live, the first bytes may be just the end of a frame.
        if unknown.first and not bus.has_frames() and (bus.finished or unknown.records >= 3 or unknown.bytes >= 64):
            other, flag = bus.other_protocol() or (None, "")
            sign = (OTHER, f"it is valid {other.capitalize()}") if other else telling_sign(unknown)
            yield self.finding(None, Tally(unknown.first, Said(sign, flag), 1))
