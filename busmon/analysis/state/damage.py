"""Tells damage from another firmware's checksum, and from a frame that only the capture's edge cut short."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from busmon.analysis.state.signals import Signals
from busmon.analysis.state.variants import fitting_rules
from busmon.grammar.frame_type import FrameType
from busmon.model import Kind, Record

_MAX_RULES = 64
_LONG_STREAK = 10


class Damaged(NamedTuple):
    record: Record


class Variant(NamedTuple):
    kind: FrameType
    rule: str
    first: Record
    frames: int


@dataclass
class _Rule:
    first: Record
    first_other: Record | None  # the first damaged frame of this type that the rule does not explain
    frames: int = 0
    streak: int = 0
    longest_streak: int = 0
    good_before: int = 0


@dataclass
class _Tally:
    first: Record
    frames: int = 0
    rules: dict[str, _Rule] = field(default_factory=dict)


class Damage:
    def __init__(self, signals: Signals, frames: Counter[Kind]) -> None:
        self._signals, self._frames = signals, frames
        self._tallies: dict[FrameType, _Tally] = {}
        self.cut_short: Record | None = None  # damage only if more bytes follow it

    @property
    def total(self) -> int:
        return sum(tally.frames for tally in self._tallies.values())

    def settle(self, more_follows: bool) -> None:
        record, self.cut_short = self.cut_short, None
        if record and more_follows and isinstance(record.kind, FrameType):
            self._count(record.kind, record, ())

    def add(self, kind: FrameType, record: Record) -> None:
        if record.verdict == "truncated":
            self.cut_short = record
        else:
            self._count(kind, record, fitting_rules(kind, record.raw))

    def _count(self, kind: FrameType, record: Record, names: tuple[str, ...]) -> None:
        self._signals.tell(Damaged(record))
        tally = self._tallies.get(kind) or self._tallies.setdefault(kind, _Tally(record))
        tally.frames += 1
        good = self._frames[kind] - tally.frames
        if len(tally.rules) > _MAX_RULES:  # Noise fits a new start value every time.
            tally.rules = dict(sorted(tally.rules.items(), key=lambda item: -item[1].frames)[: _MAX_RULES // 4])
        for name in names:
            rule = tally.rules.setdefault(name, _Rule(record, None if record is tally.first else tally.first))
            rule.frames += 1
            rule.streak, rule.good_before = rule.streak + 1 if rule.good_before == good else 1, good
            rule.longest_streak = max(rule.longest_streak, rule.streak)
        for name, rule in tally.rules.items():
            if not rule.first_other and name not in names:
                rule.first_other = record

    def _variant(self, kind: FrameType, rules: Mapping[str, _Rule], damaged: int) -> tuple[str, _Rule] | None:
        if not rules:
            return None
        name, rule = max(rules.items(), key=lambda item: item[1].frames)
        consistent = 2 * rule.frames >= self._frames[kind] or rule.longest_streak >= _LONG_STREAK
        enough = rule.frames >= (2 if rule.frames == self._frames[kind] else 3)
        return (name, rule) if consistent and enough and rule.frames >= 0.6 * damaged else None

    def sorted_out(self) -> tuple[list[Variant], Record | None, int]:
        """The frames that follow another rule; and the first and the number of those that are plainly damaged."""
        variants, firsts, damaged = [], [], 0
        for kind, tally in self._tallies.items():
            first: Record | None = tally.first
            damaged += tally.frames
            if variant := self._variant(kind, tally.rules, tally.frames):
                name, rule = variant
                variants.append(Variant(kind, name, rule.first, rule.frames))
                first, damaged = rule.first_other, damaged - rule.frames
            firsts += [first] if first else []
        return variants, min(firsts, key=lambda record: record.offset, default=None), damaged
