"""Two taps side by side: for `compare` and for the report."""

import json
import textwrap
from collections.abc import Callable, Iterator
from itertools import zip_longest

from busmon.analysis import overview
from busmon.analysis.two_taps.comparison import compare
from busmon.analysis.two_taps.tap import Tap
from busmon.files.info import CaptureInfo
from busmon.i18n import grouped, in_english, shown, tr, trn
from busmon.render.check import conclusion_lines, result_data, wrap
from busmon.render.findings import verdict_words
from busmon.text import duration, number_ranges, percent, printable

_NONE = "-"


class Comparison:
    def __init__(self, near: tuple[CaptureInfo, Tap], far: tuple[CaptureInfo, Tap]) -> None:
        self.infos, self.taps = (near[0], far[0]), (near[1], far[1])
        self.conclusion = compare(*self.taps)

    @property
    def heads(self) -> tuple[str, str, str]:
        return "", tr("At the controller"), tr("At the display")

    def rows(self) -> Iterator[tuple[str, str, str]]:
        def row(label: str, cell: Callable[[Tap], str]) -> tuple[str, str, str]:
            return label, cell(self.taps[0]) or _NONE, cell(self.taps[1]) or _NONE

        yield tr("Capture"), _source(self.infos[0]), _source(self.infos[1])
        yield row(tr("By itself"), lambda tap: verdict_words(tap.conclusion))
        yield row(tr("Length"), lambda tap: "" if tap.seconds is None else _estimated(tap, duration(tap.seconds)))
        yield row(tr("Good frames"), lambda tap: grouped(tap.good_frames))
        yield row(tr("Frames a second"), lambda tap: _estimated(tap, f"{tap.frame_rate:.2f}") if tap.frame_rate else "")
        yield row(tr("Damaged"), _damage)
        yield row(tr("Noise"), _noise)
        yield row(tr("Addresses"), _addresses)
        yield row(tr("Cycle"), _cycles)
        yield row(tr("Findings"), lambda tap: ", ".join(dict.fromkeys(alarm.code for alarm in tap.alarms)))


def _source(info: CaptureInfo) -> str:
    name = printable(shown(info.source))
    return tr("{name} (SIMULATED)", name=name) if info.simulated else name


def _estimated(tap: Tap, value: str) -> str:
    return value if tap.analyzer.timed else tr("{value} (estimated)", value=value)


def _damage(tap: Tap) -> str:
    if not tap.damaged:
        return "0"
    return f"{grouped(tap.damaged)} ({percent(tap.damaged / (tap.damaged + tap.good_frames))})"


def _noise(tap: Tap) -> str:
    return trn("{n:,} time", "{n:,} times", tap.noise.occurrences) if tap.noise else "0"


def _addresses(tap: Tap) -> str:
    numbers = tap.numbers()
    return "; ".join(
        f"{family} {number_ranges(address for each, address in numbers if each == family)}".strip()
        for family in sorted(tap.families)
    )


def _cycles(tap: Tap) -> str:
    return ", ".join(map(duration, sorted({round(each["cycle"]) for each in tap.addresses if each.get("cycle")})))


def comparison_text(comparison: Comparison, width: int) -> str:
    rows = [comparison.heads, *comparison.rows()]
    label = max(len(row[0]) for row in rows)
    cell = max(10, min((width - label - 4) // 2, max(len(row[1]) for row in rows)))
    lines = conclusion_lines(comparison.conclusion, width)
    for name, near, far in rows:
        parts = zip_longest(
            [name], textwrap.wrap(near, cell), wrap(far, max(10, width - label - cell - 4), rest=""), fillvalue=""
        )
        lines += [f"{first:<{label}}  {second:<{cell}}  {third}".rstrip() for first, second, third in parts]
    return "\n".join(lines) + "\n"


def comparison_json(comparison: Comparison) -> str:
    with in_english():
        result = {"conclusion": overview.conclusion_data(comparison.conclusion)}
        for key, info, tap in zip(("at_controller", "at_display"), comparison.infos, comparison.taps, strict=True):
            rate = None if tap.frame_rate is None else round(tap.frame_rate, 3)
            measures = {"frame_rate": rate, "damaged": tap.damaged, "noise": tap.noise.occurrences if tap.noise else 0}
            result[key] = measures | result_data(info, tap.analyzer, tap.findings)
    return json.dumps(result, indent=2) + "\n"
