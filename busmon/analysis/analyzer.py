"""The state of a bus with every check watching it. No check is known here by name."""

from collections.abc import Sequence

from busmon.analysis.checks import CHECKS
from busmon.analysis.checks.check import OnMark
from busmon.analysis.finding import Finding
from busmon.analysis.state.bus import Bus
from busmon.grammar.frame_type import Family


class Analyzer(Bus):
    def __init__(self, families: Sequence[Family], on_mark: OnMark = lambda key, record: None) -> None:
        super().__init__(families)
        self.checks = {code: check(self, on_mark) for code, check in CHECKS.items()}

    def skipped_checks(self) -> list[str]:
        return [
            code
            for code, check in CHECKS.items()
            if (check.needs_time and not self.timed) or (check.needs_all_records and self.filtered)
        ]

    def findings(self) -> list[Finding]:
        """Everything found so far, worst first."""
        skipped, has_frames = self.skipped_checks(), self.has_frames() or not self.unknown.first
        return [
            finding
            for code, check in self.checks.items()
            if code not in skipped and (has_frames or not check.needs_frames)
            for finding in sorted(check.findings(), key=lambda each: (each.offset, each.address or 0))
        ]
