"""The conclusion of a session. An analysis forgets nothing, so a reset starts a second one beside the first."""

from collections.abc import Sequence
from typing import NamedTuple

from busmon.analysis.analyzer import Analyzer
from busmon.analysis.conclusion import Conclusion
from busmon.analysis.finding import Finding
from busmon.model import Record


class Judgement(NamedTuple):
    conclusion: Conclusion
    findings: Sequence[Finding]

    @property
    def faults(self) -> list[Finding]:
        """Warnings and errors, the leading one first."""
        leading = self.conclusion.finding
        return sorted((each for each in self.findings if each.is_alarm), key=lambda each: each != leading)

    @property
    def suspect_addresses(self) -> list[int]:
        return list(dict.fromkeys(each.address for each in self.faults if each.address is not None))


class Judge:
    def __init__(self, whole: Analyzer) -> None:
        self._whole = whole
        self.analyzer = whole  # the one that is judged by: after a reset, a second one
        self.reset_at: float | None = None  # on the clock of the whole capture

    def reset(self) -> None:
        self.analyzer, self.reset_at = Analyzer(self._whole.families), self._whole.now
        self.analyzer.sees_line_errors = self._whole.sees_line_errors

    def add(self, records: Sequence[Record]) -> None:
        if self.analyzer is not self._whole:
            self.analyzer.add_all(records)

    def listen_until(self, time: float) -> None:
        if self.analyzer is not self._whole:
            self.analyzer.listen_until(time)

    def judge(self) -> Judgement:
        findings = self.analyzer.findings()
        return Judgement(self.analyzer.conclusion(findings), findings)
