"""Tells damage from another firmware's checksum, and from a frame that only the capture's edge cut short."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from busmon.analysis.findings import Findings, make_finding
from busmon.analysis.variants import fitting_rules
from busmon.grammar.frame_type import FrameType
from busmon.model import Finding, Kind, Record
from busmon.text import plural

_MAX_RULES = 64
_LONG_STREAK = 10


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
    def __init__(self, findings: Findings, frames: Counter[Kind]) -> None:
        self._findings, self._frames = findings, frames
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
        self._findings.on_mark(("bad-checksum", None), record)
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

    def findings(self, all_frames: int) -> list[Finding]:
        variants, firsts, damaged = [], [], 0
        for kind, tally in self._tallies.items():
            first: Record | None = tally.first
            damaged += tally.frames
            if variant := self._variant(kind, tally.rules, tally.frames):
                variants.append((kind, *variant))
                first, damaged = variant[1].first_other, damaged - variant[1].frames
            firsts += [first] if first else []
        found = []
        if variants:
            fits = "; ".join(f"{plural(rule.frames, kind.name + ' frame')}: {name}" for kind, name, rule in variants)
            first, count = variants[0][2].first, sum(rule.frames for _, _, rule in variants)
            message = f"The checksum follows another rule, likely a firmware mismatch ({fits})"
            found.append(make_finding(("checksum-variant", None), first, count, message))
        if damaged and firsts:
            message = f"{damaged:,} of {plural(all_frames, 'frame')} damaged ({100 * damaged / all_frames:.3g} %)"
            found.append(make_finding(("bad-checksum", None), min(firsts, key=lambda r: r.offset), damaged, message))
        return found
