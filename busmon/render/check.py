"""What `busmon check` prints."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from busmon.analysis import overview
from busmon.analysis.analyzer import Analyzer
from busmon.analysis.catalogue import FAULTS
from busmon.capture.info import CaptureInfo
from busmon.model import Finding
from busmon.render import overview as words
from busmon.text import number_ranges

_MOST_ADDRESS_LINES, _MOST_OF_A_CODE = 8, 2


def check_json(info: CaptureInfo, analyzer: Analyzer, findings: Sequence[Finding]) -> str:
    about = {
        "source": info.source,
        "line": info.line,
        "simulated": bool(info.simulated),
        "filter": info.filter,
        "notes": info.notes,
        "line_errors_visible": info.sees_line_errors,
    }
    result = {
        "summary": about | overview.summary(analyzer),
        "addresses": overview.addresses(analyzer),
        "findings": [overview.finding_data(finding) for finding in findings],
    }
    return json.dumps(result, indent=2) + "\n"


def check_text(info: CaptureInfo, analyzer: Analyzer, findings: Sequence[Finding], width: int) -> str:
    summary = overview.summary(analyzer)

    def wrap(text: str, first: str = "", rest: str = "  ") -> str:
        return textwrap.fill(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)

    lines = [wrap(words.source_line(info, summary)), *map(wrap, words.traffic_lines(info, summary))]
    addresses = words.address_lines(overview.addresses(analyzer))
    shown = addresses[:_MOST_ADDRESS_LINES]
    indent = min(20, max((len(label) for label, _ in shown), default=0))
    lines += [wrap(text, f"  {label:<{indent}}  ", " " * (indent + 4)) for label, text in shown]
    if len(addresses) > len(shown):
        lines.append(wrap(f"and {', '.join(label for label, _ in addresses[len(shown) :])} (see --format json)", "  "))
    if skipped := words.skipped_line(info, summary):
        lines.append(wrap(skipped))
    lines += ["", words.verdict_line(findings, summary) + "."]
    for code, group in groupby(findings, key=lambda finding: finding.code):
        lines.append(
            f"{FAULTS[code].severity.upper()} {code}"
            + f" (likely: {FAULTS[code].suspect})" * (FAULTS[code].severity != "info")
        )
        lines += [wrap(text, "  ", "    ") for text in _group_lines(list(group))]
    return "\n".join(lines) + "\n"


def _group_lines(group: Sequence[Finding]) -> Iterator[str]:
    shown, rest = group[:_MOST_OF_A_CODE], group[_MOST_OF_A_CODE:]
    yield from (f"{finding.message} ({words.where(finding)})" for finding in shown)
    if rest:
        yield f"Likewise at address {number_ranges(finding.address or 0 for finding in rest)}"
    yield from (f"-> {advice}" for advice in dict.fromkeys(finding.advice for finding in shown))
