"""What `busmon check` prints."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from busmon.analysis import overview
from busmon.analysis.analyzer import Analyzer
from busmon.analysis.checks import CHECKS
from busmon.analysis.finding import Finding
from busmon.files.info import CaptureInfo
from busmon.render import overview as words
from busmon.text import number_ranges

_MOST_OF_A_CODE = 2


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


def check_text(info: CaptureInfo, analyzer: Analyzer, findings: Sequence[Finding], width: int, height: int) -> str:
    """Findings are never left out; the addresses get the lines of the screen that remain."""
    summary = overview.summary(analyzer)
    head = [
        part
        for text in (words.source_line(info, summary), *words.traffic_lines(info, summary))
        for part in _wrap(text, width)
    ]
    tail = [*_wrap(words.skipped_line(info, summary) or "", width), "", words.verdict_line(findings, summary) + "."]
    for code, group in groupby(findings, key=lambda finding: finding.code):
        tail.append(f"{CHECKS[code].severity.upper()} {code}{words.suspect(code)}")
        tail += [part for text in _group_lines(list(group)) for part in _wrap(text, width, "  ", "    ")]
    addresses = words.address_lines(overview.addresses(analyzer))
    return "\n".join([*head, *_address_block(addresses, width, height - 1 - len(head) - len(tail)), *tail]) + "\n"


def _wrap(text: str, width: int, first: str = "", rest: str = "  ") -> list[str]:
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _address_block(addresses: Sequence[words.AddressLine], width: int, room: int) -> list[str]:
    indent, lines = min(20, max((len(each.label) for each in addresses), default=0)), list[str]()
    for number, each in enumerate(addresses):
        wrapped = _wrap(each.words, width, f"  {each.label:<{indent}}  ", " " * (indent + 4))
        if lines and len(lines) + len(wrapped) + (each is not addresses[-1]) > room:
            rest: dict[str, list[int]] = {}
            for family, numbers, _ in addresses[number:]:
                rest.setdefault(family, []).extend(numbers)
            labels = "; ".join(f"{family} {number_ranges(numbers)}" for family, numbers in rest.items())
            return lines + _wrap(f"and {labels} (see --format json, or the report)", width, "  ")
        lines += wrapped
    return lines


def _group_lines(group: Sequence[Finding]) -> Iterator[str]:
    shown, rest = group[:_MOST_OF_A_CODE], group[_MOST_OF_A_CODE:]
    yield from (f"{finding.message} ({words.where(finding)})" for finding in shown)
    if rest:
        yield f"Likewise at address {number_ranges(finding.address or 0 for finding in rest)}"
    yield from (f"-> {advice}" for advice in dict.fromkeys(finding.advice for finding in shown))
