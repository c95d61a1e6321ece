"""Collects what the checks find, folding repeats into one finding for each code and address."""

from collections.abc import Callable
from dataclasses import dataclass

from busmon.analysis.catalogue import FAULTS
from busmon.model import Finding, Record

Key = tuple[str, int | None]
_RANK = {code: rank for rank, code in enumerate(FAULTS)}
_MAX_KEYS = 4096


@dataclass(slots=True)
class Entry:
    first: Record
    message: str
    advice: str
    occurrences: int = 0


def worst_first(finding: Finding) -> tuple[int, int, int]:
    return _RANK[finding.code], finding.offset, finding.address or 0


def make_finding(key: Key, first: Record, occurrences: int, message: str, advice: str = "") -> Finding:
    fault = FAULTS[key[0]]
    return Finding(
        key[0], fault.severity, key[1], occurrences, first.offset, first.time, message, advice or fault.advice
    )


class Findings:
    def __init__(self) -> None:
        self.entries: dict[Key, Entry] = {}
        # Told of every occurrence with its record, and with None again and again while one lasts.
        self.on_mark: Callable[[Key, Record | None], None] = lambda key, record: None

    def add(
        self, code: str, address: int | None, record: Record, message: str, times: int = 1, advice: str = ""
    ) -> Entry:
        key = code, address if len(self.entries) < _MAX_KEYS or (code, address) in self.entries else None
        entry = self.entries.get(key) or self.entries.setdefault(key, Entry(record, message, advice))
        if record.offset < entry.first.offset:
            entry.first, entry.message = record, message
        entry.occurrences += times
        self.on_mark(key, record)
        return entry

    def listed(self) -> list[Finding]:
        return [make_finding(key, e.first, e.occurrences, e.message, e.advice) for key, e in self.entries.items()]
