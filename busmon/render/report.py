"""One self-contained page for the maker: the conclusion, the timelines, and only then the frames and their bytes."""

import base64
import shutil
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from busmon.analysis import overview
from busmon.analysis.conclusion import Conclusion
from busmon.files.paths import new_file
from busmon.i18n import language, shown, tr
from busmon.model import byte_count
from busmon.render import overview as words
from busmon.render.axis import axis_label
from busmon.render.comparison import Comparison
from busmon.render.findings import also_explains, particulars, severity_word, verdict_words
from busmon.render.report_frames import frames_around
from busmon.render.report_html import escape, row_of, table, tag
from busmon.render.report_site import addresses_section, notes_section
from busmon.render.timeline_svg import COLUMNS, legend, timeline_svgs
from busmon.session.history import Axis
from busmon.session.judge import Judgement
from busmon.session.saving import write_capture
from busmon.session.session import Session
from busmon.version import __version__

MAX_EMBEDDED = 5 << 20
_MOST_WITH_FRAMES = 40
_WINDOW, _MOST_WINDOWS = 450, 4
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def save_report(
    session: Session, path: Path, note: str = "", force: bool = False, comparison: Comparison | None = None
) -> Iterator[float]:
    """Yields the share that is done. A capture too large to embed is saved beside the page."""
    inputs = session.feed.inputs
    with new_file(path, force, inputs) as page, tempfile.TemporaryFile() as capture:
        yield from write_capture(session, capture, note=note)
        size, name = capture.tell(), f"{path.stem}-capture.pcapng"
        capture.seek(0)
        if size <= MAX_EMBEDDED:
            link = "data:application/x-pcapng;base64," + base64.b64encode(capture.read()).decode()
            place = tr("It is inside this page, and opens in busmon or Wireshark.")
        else:
            with new_file(path.with_name(name), force, inputs) as beside:
                shutil.copyfileobj(capture, beside)
            link, place = (
                quote(name, errors="replace"),
                tr("It is too large to embed, so send it along with this page."),
            )
        length = escape(byte_count(size))
        download = f'<p><a download="{escape(name)}" href="{link}">{escape(name)}</a> ({length}). {escape(place)}</p>'
        page.write("\n".join(_page(session, note, comparison, download)).encode())


def _page(session: Session, note: str, comparison: Comparison | None, download: str) -> Iterator[str]:
    analyzer, info = session.analyzer, session.feed.export_info(note=note)
    summary, judgement = overview.summary(analyzer), session.judge.judge(despite_reset=True)
    yield f'<!doctype html><html lang="{escape(language())}"><head><meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield tag("title", tr("busmon report: {source}", source=shown(info.source)))
    yield f"<style>{files(__package__).joinpath('report.css').read_text(encoding='utf-8')}</style></head><body>"
    yield tag("h1", tr("RS-485 bus report"))
    yield tag("p", words.source_line(info, summary), "quiet")
    if comparison:
        yield from _comparison(comparison)
        yield tag("h2", tr("At the controller"))
    yield from _conclusion(judgement.conclusion)
    yield from (tag("p", line) for line in words.traffic_lines(info, summary))
    if skipped := words.skipped_line(analyzer):
        yield tag("p", skipped, "quiet")
    if error := session.feed.error:
        yield tag("p", tr("Only part of the capture is covered: {why}", why=shown(error.args[0])))
    yield from _timelines(session, judgement)
    yield from notes_section(session)
    yield from addresses_section(session, judgement.findings)
    yield from _findings(session, judgement)
    yield tag("h2", tr("The capture")) + download
    yield tag("footer", tr("Made by busmon {version}, which only listens.", version=__version__)) + "</body></html>"


def _conclusion(conclusion: Conclusion) -> Iterator[str]:
    yield f'<div class="verdict {conclusion.state}">' + tag("h2", verdict_words(conclusion))
    yield tag("p", conclusion.text, "reason") + tag("p", tr("Next: {step}", step=conclusion.next)) + "</div>"


def _comparison(comparison: Comparison) -> Iterator[str]:
    yield tag("h2", tr("Two taps compared"))
    yield from _conclusion(comparison.conclusion)
    yield table(comparison.heads, map(row_of, comparison.rows()), "compared")


def _findings(session: Session, judgement: Judgement) -> Iterator[str]:
    if judgement.findings:
        yield tag("h2", tr("Findings"))
    for number, finding in enumerate(sorted(judgement.findings, key=lambda each: each != judgement.conclusion.finding)):
        yield f"<section class={finding.severity}>"
        yield tag("h3", f"{severity_word(finding.severity)}: {finding.message}")
        if finding.address in session.notebook.names:
            yield tag("p", session.notebook.label(finding.address))
        yield tag("p", particulars(finding, session.analyzer.start_time), "quiet")
        yield from (tag("p", text) for text in (finding.advice, also_explains(finding)) if text)
        if number < _MOST_WITH_FRAMES:
            yield frames_around(session, finding, judgement.suspect_addresses)
        yield "</section>"


def _timelines(session: Session, judgement: Judgement) -> Iterator[str]:
    """The whole capture if it is short; else its start, and the minutes around the worst findings."""
    analyzer, store = session.analyzer, session.store
    kinds = [kind for kind, stream in analyzer.streams.items() if stream.countdowns]
    if not kinds:
        return
    yield tag("h2", tr("Countdowns"))
    is_short = analyzer.now <= 2 * _WINDOW
    span, starts = max(analyzer.now + 1, 10) if is_short else _WINDOW, [0.0]
    for finding in [*judgement.faults, *judgement.findings]:
        clock = store.row(store.at_offset(finding.offset)).clock
        if len(starts) < _MOST_WINDOWS and not any(start <= clock <= start + span for start in starts):
            starts.append(clock - span / 3)
    for kind in kinds:
        for start in sorted(starts):
            first, last = (axis_label(clock, analyzer.start_time) for clock in (start, min(start + span, analyzer.now)))
            title = tr("{family}, {first} to {last}", family=kind.family, first=first, last=last)
            title = title if analyzer.timed else tr("{title} (times estimated from the counts)", title=title)
            yield tag("h3", title)
            for svg in timeline_svgs(session, kind, Axis(start, span / COLUMNS, COLUMNS), judgement.suspect_addresses):
                yield f"<figure class=scroll>{svg}</figure>"
    yield tag("p", legend(session), "quiet")
