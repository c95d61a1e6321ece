"""Commands that read a capture and print or save something."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from busmon.cli import console, inputs, options
from busmon.render.records import FORMATS, RecordFormatter
from busmon.session.feed import Feed
from busmon.text import plural

if TYPE_CHECKING:
    from busmon.analysis.analyzer import Analyzer

_WIDEST = 120


@click.command(short_help="Print every record of a capture.")
@options.output_format(*FORMATS)
@options.filter_text
@inputs.capture_files
def decode(feed: Feed, form: str, filter_text: str) -> None:
    """Print every record of a capture. Several files are read as one stream; - is standard input.

    \b
    Examples:
      busmon decode capture.bin
      busmon decode night-*.pcapng --filter "bad or unknown" --format csv
    """
    chosen = options.make_filter(filter_text, feed.families)
    formatter = RecordFormatter(form, chosen)
    header = formatter.header
    for batch in console.batches(feed):
        if batch or (feed.done and not feed.error):
            console.write(header + formatter.lines(batch))
            header = ""
    options.warn_if_timeless(chosen)
    if feed.info.simulated:
        console.say(f"this traffic is simulated (scenario {feed.info.simulated})")


def analysed(feed: Feed) -> "Analyzer":
    from busmon.analysis.analyzer import Analyzer

    analyzer, info = Analyzer(feed.families), feed.info
    for batch in console.batches(feed):
        analyzer.add_all(batch)
    if feed.error and not analyzer.size:
        raise feed.error
    analyzer.filtered, analyzer.channels, analyzer.sees_line_errors = (
        bool(info.filter),
        info.channels,
        info.sees_line_errors,
    )
    analyzer.finish(info.end_time)
    return analyzer


@click.command(short_help="Say what is wrong on the bus, and what to check.")
@options.output_format("text", "json")
@inputs.capture_files
def check(feed: Feed, form: str) -> int:
    """Say what is on the bus, what is wrong, and what to check next.

    Exits with 0 if there is no warning or error, 1 if there is, and 2 if the capture cannot be read.

    \b
    Example:
      busmon check capture.pcapng
    """
    from busmon.render.check import check_json, check_text

    analyzer = analysed(feed)
    findings, (columns, height) = analyzer.findings(), shutil.get_terminal_size()
    width = max(40, min(_WIDEST, columns))
    with suppress(console.ReaderGoneError):
        console.write(
            check_json(feed.info, analyzer, findings)
            if form == "json"
            else check_text(feed.info, analyzer, findings, width, height)
        )
    return int(any(finding.severity != "info" for finding in findings))


@click.command(short_help="Save a capture as pcapng for Wireshark, or as raw bytes.")
@options.output("OUT.pcapng, or OUT.bin for the bytes alone.")
@options.note
@click.option("--line", metavar="SETTINGS", help="Line settings to keep with a capture that has none.")
@options.filter_text
@options.force
@inputs.capture_files
def export(feed: Feed, output: Path, note: str, line: str | None, filter_text: str, force: bool) -> None:
    """Save a capture as pcapng for Wireshark, or as raw bytes.

    \b
    Example:
      busmon export terminal.log -o crossing.pcapng --note "north cabinet"
    """
    from busmon.files.export import Exporter, is_raw_output
    from busmon.files.paths import new_file
    from busmon.ports.line import parse_line

    chosen, raw = options.make_filter(filter_text, feed.families), is_raw_output(output)
    if settings := line and parse_line(line):
        feed.info.line = str(settings)
    with new_file(output, force, feed.inputs) as file:
        exporter = Exporter(file, raw, lambda: feed.export_info(filter_text.strip(), note))
        for batch in console.batches(feed):
            exporter.write(filter(chosen, batch) if chosen else batch)
        if feed.error and not exporter.count:
            raise feed.error
        exporter.close()
    options.warn_if_timeless(chosen)
    if raw and (note or feed.info.simulated):
        console.say(
            "a .bin holds only bytes: "
            + ("the note is not kept" if note else "nothing in it says that it is simulated")
        )
    if not feed.error:
        console.say(f"saved {plural(exporter.count, 'record')} to {output}")


@click.command(short_help="Write one page about a capture, to mail to the maker.")
@options.output("The page to write, such as report.html.")
@options.note
@options.force
@inputs.capture_files
def report(feed: Feed, output: Path, note: str, force: bool) -> None:
    """Write one self-contained page with the findings, the timelines and the capture itself.

    \b
    Example:
      busmon report capture.pcapng -o report.html --note "display 7 freezes"
    """
    from busmon.errors import BusmonError
    from busmon.files.paths import check_output
    from busmon.render.report import save_report
    from busmon.session.session import Session

    check_output(output, force, feed.inputs)
    session = Session(feed, options.warn)
    with console.progress() as bar:
        while session.work(0.1):
            bar.show("reading", feed.progress)
        if feed.error and not session.store.size:
            raise feed.error
        if session.store.in_memory:
            raise BusmonError("the report would miss part of the capture; free some disk space and try again")
        for share in save_report(session, output, note, force):
            bar.show("writing", share)
    if not feed.error:
        console.say(f"saved the report to {output}")
