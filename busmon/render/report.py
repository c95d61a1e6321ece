"""One self-contained page for the maker. Every piece of text passes through `_tag` or `escape`."""

import base64
import html
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from busmon.analysis import overview
from busmon.analysis.finding import Finding
from busmon.files.paths import new_file
from busmon.render import overview as words
from busmon.render.axis import axis_label
from busmon.render.records import VERDICT_WORDS, line_error_note
from busmon.render.timeline_svg import COLUMNS, LEGEND, timeline_svg
from busmon.session.history import Axis
from busmon.session.saving import write_capture
from busmon.session.session import Session
from busmon.session.store import Row
from busmon.text import as_hex, clock_time, printable
from busmon.version import __version__

MAX_EMBEDDED = 5 << 20
_AROUND, _MOST_WITH_FRAMES = 3, 40
_WINDOW, _MOST_WINDOWS = 450, 4
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def escape(text: object) -> str:
    return html.escape(printable(str(text)))


def _tag(name: str, text: object, style: str = "") -> str:
    return f"<{name}{f' class={style}' if style else ''}>{escape(text)}</{name}>"


def _table(heads: Sequence[str], rows: Iterable[str]) -> str:
    return (
        f"<div class=scroll><table><tr>{''.join(_tag('th', head) for head in heads)}</tr>{''.join(rows)}</table></div>"
    )


def save_report(session: Session, path: Path, note: str = "", force: bool = False) -> Iterator[float]:
    """Yields the share that is done. A capture too large to embed is saved beside the page."""
    inputs = session.feed.inputs
    with new_file(path, force, inputs) as page, tempfile.TemporaryFile() as capture:
        yield from write_capture(session, capture, note=note)
        size, name = capture.tell(), f"{path.stem}-capture.pcapng"
        capture.seek(0)
        if size <= MAX_EMBEDDED:
            link = "data:application/x-pcapng;base64," + base64.b64encode(capture.read()).decode()
            place = "It is inside this page"
        else:
            with new_file(path.with_name(name), force, inputs) as beside:
                shutil.copyfileobj(capture, beside)
            link, place = quote(name, errors="replace"), "It is too large to embed, so send it along with this page"
        download = f'<a download="{escape(name)}" href="{link}">{escape(name)}</a> ({size:,} bytes). {place}'
        page.write("\n".join(_page(session, note, download)).encode())


def _page(session: Session, note: str, download: str) -> Iterator[str]:
    analyzer, info = session.analyzer, session.feed.export_info(note=note)
    summary, findings = overview.summary(analyzer), analyzer.findings()
    yield '<!doctype html><html lang="en"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield _tag("title", f"busmon report: {info.source}")
    yield f"<style>{files(__package__).joinpath('report.css').read_text()}</style></head><body>"
    yield _tag("h1", "RS-485 bus report")
    yield _tag("p", words.source_line(info, summary), "quiet")
    worst = findings[0].severity if findings and findings[0].severity != "info" else ""
    yield f'<p class="verdict {worst}">{escape(words.verdict_line(findings, summary))}</p>'
    yield from (_tag("p", line) for line in words.traffic_lines(info, summary))
    if skipped := words.skipped_line(info, summary):
        yield _tag("p", skipped, "quiet")
    if session.feed.error:
        yield _tag("p", f"Only part of the capture is covered: {session.feed.error}")
    yield f"<p>The capture, which opens in Wireshark: {download}.</p>"
    if findings:
        yield _tag("h2", "Findings")
    for number, finding in enumerate(findings):
        yield from _finding(session, finding, with_frames=number < _MOST_WITH_FRAMES)
    yield from _timelines(session, findings)
    if addresses := words.address_lines(overview.addresses(analyzer)):
        yield _tag("h2", "Addresses")
        yield _table(
            ("Address", "State"), (f"<tr>{_tag('td', each.label)}{_tag('td', each.words)}</tr>" for each in addresses)
        )
    yield _tag("footer", f"Made by busmon {__version__}, which only listened.") + "</body></html>"


def _finding(session: Session, finding: Finding, with_frames: bool) -> Iterator[str]:
    yield f"<section class={finding.severity}>{_tag('h3', f'{finding.severity.upper()}: {finding.message}')}"
    yield _tag("p", words.particulars(finding), "quiet") + _tag("p", finding.advice)
    if with_frames:
        here = session.store.at_offset(finding.offset)
        rows = session.store.rows(here - _AROUND, here + _AROUND + 1)
        yield _table(("Frame", "Time", "Type", "Verdict", "Content"), (_frame(session, row, here) for row in rows))
    yield "</section>"


def _frame(session: Session, row: Row, here: int) -> str:
    record, partner = row.record, session.store.partner(row)
    pair = (
        "" if partner is None else f" ({'answers' if row.request is not None else 'answered by'} frame {partner + 1})"
    )
    time = "" if record.time is None else clock_time(record.time)
    number = f"{'▶ ' * (row.number == here)}{row.number + 1}"
    cells = "".join(_tag("td", cell) for cell in (number, time, record.type, VERDICT_WORDS[record.verdict]))
    content = escape(record.summary + pair + line_error_note(record)) + _tag("code", as_hex(record.raw))
    return f"<tr{' class=here' * (row.number == here)}>{cells}<td>{content}</td></tr>"


def _timelines(session: Session, findings: Sequence[Finding]) -> Iterator[str]:
    """The whole capture if it is short; else its start, and the minutes around the worst findings."""
    analyzer, store = session.analyzer, session.store
    kinds = [kind for kind, stream in analyzer.streams.items() if stream.countdowns]
    if not kinds:
        return
    yield _tag("h2", "Countdowns") + _tag("p", LEGEND, "quiet")
    is_short = analyzer.clock <= 2 * _WINDOW
    span, starts = max(analyzer.clock + 1, 10) if is_short else _WINDOW, [0.0]
    for finding in findings:
        clock = store.row(store.at_offset(finding.offset)).clock
        if len(starts) < _MOST_WINDOWS and not any(start <= clock <= start + span for start in starts):
            starts.append(clock - span / 3)
    for kind in kinds:
        for start in sorted(starts):
            ends = (axis_label(clock, analyzer.start_time) for clock in (start, min(start + span, analyzer.clock)))
            estimated = "" if analyzer.timed else " (times estimated from the counts)"
            yield _tag("h3", f"{kind.family}, {' to '.join(ends)}{estimated}")
            yield f"<div class=scroll>{timeline_svg(session, kind, Axis(start, span / COLUMNS, COLUMNS))}</div>"
