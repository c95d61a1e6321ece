"""The conclusion of a session. An analysis forgets nothing, so a reset starts a second one beside the first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from busmon.analysis.analyzer import Analyzer
from busmon.analysis.conclusion import Conclusion
from busmon.analysis.finding import Finding, Statement
from busmon.errors import reason
from busmon.i18n import shown, tr
from busmon.model import Record
from busmon.text import printable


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


@dataclass(frozen=True)
class _AnalysisFailed(Statement):
    type: str
    why: str

    def message(self, count: int) -> str:
        words = tr("The analysis failed on {type} ({why}), so nothing is judged.", type=self.type, why=shown(self.why))
        return printable(words)

    def advice(self) -> str:
        return tr("Check any --grammar file, or report this. Every byte is still kept.")


class Judge:
    def __init__(self, whole: Analyzer) -> None:
        self._whole = whole
        self.analyzer = whole  # the one that is judged by: after a reset, a second one
        self.reset_at: float | None = None  # on the clock of the whole capture
        self._failure: _AnalysisFailed | None = None

    def reset(self) -> None:
        self.analyzer, self.reset_at = Analyzer(self._whole.families, self._whole.source), self._whole.now

    def add(self, record: Record) -> Record | None:
        """Gives the request that the record answers."""
        request = self._whole.add(record)
        if self.analyzer is not self._whole:
            self.analyzer.add(record)
        return request

    def failed_on(self, record: Record, error: Exception) -> None:
        """A frame that the analysis did not take in would pass for a fault of the bus."""
        self._failure = self._failure or _AnalysisFailed(record.type, reason(error))

    def listen_until(self, time: float) -> None:
        for analyzer in {self._whole, self.analyzer}:
            analyzer.listen_until(time)

    def judge(self, despite_reset: bool = False) -> Judgement:
        if self._failure:
            return Judgement(Conclusion("unclear", (), self._failure), [])
        analyzer = self._whole if despite_reset else self.analyzer
        findings = analyzer.findings()
        return Judgement(analyzer.conclusion(findings), findings)
