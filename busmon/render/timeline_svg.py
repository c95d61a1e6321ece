"""Countdown timelines as SVG."""

from collections.abc import Iterator
from html import escape

from busmon.grammar.counts import MAX_COUNT
from busmon.grammar.frame_type import FrameType
from busmon.render.axis import axis_label, tick_step
from busmon.session.history import Axis, Sample
from busmon.session.session import Session

COLUMNS = 900
_LEFT, _ROW, _TOP, _BOTTOM = 70, 52, 22, 24
_PLOT = _ROW - 18
_MARKS = {"count-stall": "S", "count-jump": "J", "out-of-range": "?"}
LEGEND = (
    "S stalled, J jumped, ? out of range, x damaged frame, grey: no count frames, dashed: 0. Numbers: phase lengths."
)


def timeline_svg(session: Session, kind: FrameType, axis: Axis) -> str:
    analyzer, history = session.analyzer, session.history
    addresses = sorted(analyzer.streams[kind].countdowns)
    samples = history.samples(kind, axis, analyzer.clock, analyzer.timed)
    height = _TOP + _ROW * len(addresses)
    parts = [
        f'<rect class="silent" x="{_LEFT + column}" y="{_TOP}" width="1.2" height="{height - _TOP}"/>'
        for column, sample in enumerate(samples)
        if sample.silent
    ]
    step = tick_step(axis.step * 90)
    for tick in range(-int(-axis.start // step), int(axis.end // step) + 1):
        x = _LEFT + axis.column_of(tick * step)
        parts.append(f'<path class="grid" d="M{x} {_TOP}V{height}"/>')
        parts.append(_text(x, height + 16, axis_label(tick * step, analyzer.start_time), "middle"))
    parts += _marks(session, ("bad-checksum", None), "x", axis, _TOP - 6)
    for row, address in enumerate(addresses):
        base = _TOP + _ROW * (row + 1) - 2
        parts.append(_text(_LEFT - 10, base - 10, f"#{address}", "end address"))
        parts += _sawtooth(samples, address, base)
        for start, length in history.phases(kind, address, axis) or ():
            if length / axis.step > 22:
                parts.append(_text(_LEFT + axis.column_of(start) + 3, base - _PLOT - 3, str(length)))
        for code, sign in _MARKS.items():
            parts += _marks(session, (code, address), sign, axis, base - 4)
    size = f"{_LEFT + COLUMNS + 40} {height + _BOTTOM}"
    return (
        f'<svg viewBox="0 0 {size}" role="img" aria-label="Countdowns of {escape(kind.family)}">{"".join(parts)}</svg>'
    )


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text class="{style}" x="{x}" y="{y}">{escape(text)}</text>'


def _marks(session: Session, key: tuple[str, int | None], sign: str, axis: Axis, y: int) -> Iterator[str]:
    free_from = 0
    for column in session.history.marked_columns(key, axis, session.analyzer.clock):
        if column >= free_from:
            free_from = column + 10
            yield _text(_LEFT + column, y, sign, "middle info" if sign == "J" else "middle mark")


def _sawtooth(samples: list[Sample], address: int, base: int) -> Iterator[str]:
    counts = [each.count_at(address) for each in samples]
    highest = max((count for count in counts if count and count <= MAX_COUNT), default=1)
    line, zeros, before = [], [], None
    for column, count in enumerate([*counts, None]):
        count = None if count and count > MAX_COUNT else count
        if count != before:
            x, y = _LEFT + column, round(base - _PLOT * (count or 0) / highest, 1)
            line.append((f"H{x}V{y}" if count else f"H{x}V{base}Z") if before else f"M{x} {base}V{y}" if count else "")
            zeros.append(f"H{x}" if before == 0 else f"M{x} {base}" if count == 0 else "")
        before = count
    yield f'<path class="count" d="{"".join(line)}"/><path class="zero" d="{"".join(zeros)}"/>'
