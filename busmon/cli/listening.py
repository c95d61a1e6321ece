"""Commands for real ports."""

import signal
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from busmon.cli import console, options, screens
from busmon.errors import BusmonError
from busmon.grammar.frame_type import Family
from busmon.render.records import FORMATS, RecordFormatter
from busmon.uart import COUNTDOWN_LINE

if TYPE_CHECKING:
    from busmon.session.live_feed import LiveFeed

_SILENCE_NOTICE = 5.0


@click.command(short_help="Listen to a serial port or a gateway, and record it.")
@click.argument("port")
@click.option("--line", default="auto", metavar="SETTINGS", help="Such as 115200-8O2 or 9600-8N1. Default: auto.")
@click.option("-w", "--write", type=options.FILE, metavar="FILE", help="Record here, not in your data folder.")
@click.option("--no-record", is_flag=True, help="Do not record.")
@click.option("--rotate", metavar="SIZE", help="Start a new numbered file at this size, such as 20M.")
@click.option("--keep", type=click.IntRange(min=1), metavar="N", help="With --rotate: keep only the newest N files.")
@options.force
@click.option("--no-ui", is_flag=True, help="Print records instead of showing the UI.")
@options.output_format(*FORMATS)
@click.option("--duration", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop after this long.")
@options.filter_text
@click.option("--rts", is_flag=True, help="Raise RTS, for an adapter that is powered from it.")
@click.option("--dtr", is_flag=True, help="Raise DTR, for an adapter that is powered from it.")
@options.ascii_only
@options.protocols
def live(
    port: str,
    line: str,
    write: Path | None,
    no_record: bool,
    rotate: str | None,
    keep: int | None,
    force: bool,
    no_ui: bool,
    form: str,
    duration: float | None,
    filter_text: str,
    rts: bool,
    dtr: bool,
    ascii_only: bool,
    families: tuple[Family, ...],
) -> None:
    """Listen to PORT and record it. Nothing is ever sent.

    \b
    Examples:
      busmon live COM3
      busmon live /dev/ttyUSB0 --line 115200-8O2 -w crossing.pcapng
      busmon live tcp://192.0.2.7:4001 --no-ui --format jsonl --duration 60
    """
    from busmon.files.pcap.recorder import RecordingPlan, parse_size
    from busmon.ports.line import parse_line
    from busmon.ports.listener import port_named
    from busmon.session.live_feed import LiveFeed

    if no_record and (write or rotate or keep):
        raise BusmonError("--no-record does not go with -w, --rotate or --keep; leave one side out")
    if keep and not rotate:
        raise BusmonError("--keep needs --rotate; add a size, as in --rotate 20M")
    if write and (write.suffix.lower() == ".bin" or write == Path("-")):
        raise BusmonError("a recording is a pcapng file; name it FILE.pcapng, and use 'busmon export' for a .bin")
    settings, chosen = parse_line(line), options.make_filter(filter_text, families)
    plan = None if no_record else RecordingPlan(write, force, parse_size(rotate) if rotate else None, keep)
    source = port_named(port, rts, dtr)
    if not no_ui and not console.is_interactive():
        # A port that cannot be opened is the more useful thing to hear of.
        source.open(settings or COUNTDOWN_LINE)
        source.close()
        screens.need_terminal("add --no-ui")
    stop = _StopSignals() if no_ui else None
    feed = LiveFeed(source, settings, families, plan, options.warn)
    try:
        if stop:
            _print_records(feed, RecordFormatter(form, chosen), duration, stop)
        else:
            screens.show(feed, families, chosen, ascii_only, duration)
    finally:
        feed.close()
    if feed.error:
        raise feed.error


class _StopSignals:
    def __init__(self) -> None:
        self.received = False
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            # Under nohup, a closed terminal is not meant to stop the capture.
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
                signal.signal(number, self._receive)

    def _receive(self, *_: object) -> None:
        self.received = True


def _print_records(feed: "LiveFeed", formatter: RecordFormatter, duration: float | None, stop: _StopSignals) -> None:
    state, heard = feed.line_state, False
    console.say(f"listening to {feed.info.source} ({state})")
    if feed.recorder and not feed.recorder.fault:
        console.say(f"recording to {feed.recorder.path}")
    console.write(formatter.header)
    while not feed.done:
        elapsed = time.monotonic() - feed.started
        if stop.received or (duration is not None and elapsed >= duration):
            feed.close()
        records = feed.poll(wait=0.05)
        console.write(formatter.lines(records))
        if state != (state := feed.line_state):
            console.say(f"line: {state}")
        if not (heard or records) and elapsed > _SILENCE_NOTICE:
            console.say("nothing heard yet; still listening")
        heard = heard or bool(records) or elapsed > _SILENCE_NOTICE


@click.command(short_help="List the serial ports.")
def ports() -> None:
    """List the serial ports, USB adapters first."""
    from busmon.ports.adapters import NO_PORT_ADVICE, list_adapters

    adapters = list_adapters()
    width = max((len(adapter.device) for adapter in adapters), default=0)
    console.write("".join(f"{adapter.device:<{width}}  {adapter.description}\n" for adapter in adapters))
    if not adapters:
        console.write(f"No serial port found. {NO_PORT_ADVICE}\n")
