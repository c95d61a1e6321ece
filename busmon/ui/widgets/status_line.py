"""Source, line settings, rates, verdicts, and where the recording goes."""

from collections import deque
from contextlib import suppress
from pathlib import Path

from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget

from busmon.i18n import shown, tr, trn
from busmon.session.live_feed import LiveFeed
from busmon.session.session import Session
from busmon.text import printable
from busmon.ui.widgets.drawing import palette, strip_of

_RATE_SECONDS = 5
_SOURCE_ROOM = 16


def _tail(text: str, width: int) -> str:
    return text if len(text) <= width else "…" + text[len(text) - width + 1 :]


class StatusLine(Widget):
    ALLOW_SELECT = False

    def __init__(self, session: Session) -> None:
        super().__init__(classes="recording" if isinstance(session.feed, LiveFeed) else "")
        self._session = session
        self._totals: deque[tuple[float, int, int]] = deque()
        self._lines = [Text(), Text()]

    def redraw(self) -> None:
        feed, colours, width = self._session.feed, palette(self), self.size.width
        info = feed.info
        source, line = shown(info.source), printable(info.line or tr("line unknown"))
        extras, is_trying = [], False
        if isinstance(feed, LiveFeed):
            source, line, self._lines[1] = feed.listener.port.name, feed.line_state, self._recording(feed, width)
            extras = [Text(tr("line errors unavailable"), colours.quiet)] * (not info.sees_line_errors)
            is_trying = bool(feed.auto and not feed.auto.found)
        label = Text(" " + tr("SIMULATED") if info.simulated else "", colours.warning)
        parts = [
            Text(line, colours.warning if is_trying else ""),
            *self._frames(),
            *self._rates(),
            *extras,
        ]
        # What does not fit is dropped from the end, where the least needed is.
        while (
            len(parts) > 2
            and len(label) + min(len(source), _SOURCE_ROOM) + sum(len(part) + 3 for part in parts) >= width
        ):
            parts.pop()
        rest = Text.assemble(*(Text.assemble((" · ", colours.quiet), part) for part in parts))
        source = _tail(printable(source), max(_SOURCE_ROOM // 2, width - len(rest) - len(label) - 1))
        self._lines[0] = Text.assemble(label, " ", (source, colours.strong), rest)
        self.refresh()

    def _rates(self) -> list[Text]:
        """Live, over the last seconds; for a file, over all of it."""
        analyzer, totals = self._session.analyzer, self._totals
        latest = analyzer.now, analyzer.size, analyzer.frames.total()
        if self._session.feed.is_live:
            if not totals or latest[0] > totals[-1][0]:
                totals.append(latest)
            while len(totals) > 1 and latest[0] - totals[1][0] >= _RATE_SECONDS:
                totals.popleft()
        first = totals[0] if totals and latest[0] - totals[0][0] >= 2 else (0.0, 0, 0)
        seconds, size, frames = (new - old for new, old in zip(latest, first, strict=True))
        if not analyzer.timed or seconds < 1:
            return []
        return [
            Text(trn("{n:,} frame/s", "{n:,} frames/s", round(frames / seconds))),
            Text(tr("{n:,.0f} B/s", n=size / seconds)),
        ]

    def _frames(self) -> list[Text]:
        analyzer, colours = self._session.analyzer, palette(self)
        damage = analyzer.damage.sorted_out(analyzer.census().is_real)  # the figures that the conclusion gives
        total, damaged, unknown = damage.frames, damage.damaged, analyzer.unknown.bytes
        frames = Text(trn("{n:,} frame", "{n:,} frames", total))
        if damaged:
            frames.append(", ").append(tr("{n:,} damaged", n=damaged), colours.error)
        elif total and not analyzer.damage.total:
            frames.append(", ").append(tr("none damaged"), colours.good)
        parts = [frames, *[Text(tr("{n:,} B unknown", n=unknown), colours.warning)] * bool(unknown)]
        # Without a checksum, damage shows only where it spoils a frame's shape.
        return parts + [Text(tr("no checksums"), colours.quiet)] * (analyzer.not_ok["none"] > total / 2)

    def _recording(self, feed: LiveFeed, width: int) -> Text:
        colours, recorder = palette(self), feed.recorder
        if not recorder:
            return Text(" " + tr("not recording"), colours.quiet)
        if recorder.fault:
            words = tr("NOT RECORDING: {cause}; {advice}", cause=shown(recorder.fault), advice=shown(recorder.advice))
            return Text(f" {printable(words)}", colours.error)
        path = recorder.path
        with suppress(ValueError, RuntimeError):
            path = "~" / path.relative_to(Path.home())
        label = " " + tr("REC") + " "
        return Text.assemble((label, colours.error), _tail(printable(str(path)), width - len(label)))

    def render_line(self, y: int) -> Strip:
        return strip_of(self, self._lines[y], self.size.width)
