"""Frames follow another checksum rule."""

from collections.abc import Iterator
from dataclasses import dataclass

from busmon.analysis.checks.check import Check, Tally
from busmon.analysis.finding import Finding, Statement
from busmon.analysis.state.damage import Variant
from busmon.text import plural


@dataclass(frozen=True)
class Said(Statement):
    variants: tuple[Variant, ...]

    def message(self, count: int) -> str:
        fits = "; ".join(f"{plural(each.frames, each.kind.name + ' frame')}: {each.rule}" for each in self.variants)
        return f"The checksum follows another rule, likely a firmware mismatch ({fits})"

    def advice(self) -> str:
        return "The wiring is fine. Compare the controller's and the displays' firmware, and send this capture to the maker."


class ChecksumVariant(Check):
    code = "checksum-variant"
    severity = "error"
    suspect = "firmware"

    def findings(self) -> Iterator[Finding]:
        if variants := self.bus.damage.sorted_out()[0]:
            yield self.finding(
                None, Tally(variants[0].first, Said(tuple(variants)), sum(each.frames for each in variants))
            )
