"""Words for what is on the bus, shared by `check`, the report and the UI."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from busmon.analysis.checks import CHECKS
from busmon.analysis.finding import Finding
from busmon.analysis.overview import Data
from busmon.files.info import CaptureInfo
from busmon.text import as_date, as_hex, clock_time, duration, number_ranges, plural, printable

_MOST_RANGES = 4


def source_line(info: CaptureInfo, summary: Data) -> str:
    seconds, date = summary["duration"], as_date(summary["start_time"] or 0)
    length = (
        "no times"
        if seconds is None
        else duration(seconds) + " (estimated from the counts)" * summary["time_estimated"]
    )
    parts = [f"{summary['bytes']:,} bytes", length + (f" from {date:%Y-%m-%d %H:%M:%S}" if date else ""), info.line]
    return f"{printable(info.source)}: {', '.join(printable(part) for part in parts if part)}"


def traffic_lines(info: CaptureInfo, summary: Data) -> Iterator[str]:
    if info.simulated:
        yield f"SIMULATED traffic (scenario {info.simulated}), not a recording of a real bus."
    if info.filter:
        yield f"Only part of a capture: it was saved with the filter {info.filter}"
    yield from (f"Note: {printable(note)}" for note in info.notes)
    families = f" ({', '.join(summary['families'])})" if summary["families"] else ""
    yield (
        f"{plural(summary['frames'], 'frame')}{families}, {_percent(summary['damaged_share'])} damaged; "
        f"{_percent(summary['unknown_share'])} of the bytes unknown."
    )
    if summary["unknown_share"] >= 0.01:
        lengths = ", ".join(f"{each['length']} ({each['count']:,}x)" for each in summary["unknown_lengths"][:3])
        leads = ", ".join(
            f"{as_hex(bytes.fromhex(each['bytes']))} ({each['count']:,}x)"
            for each in summary["unknown_leading_bytes"][:3]
        )
        yield f"Unknown runs: lengths {lengths}; starting {leads}."
    if other := summary["other_protocol"]:
        yield f"The unknown traffic is valid {other['name'].capitalize()}: run again with {other['flag']}"
    for setting in summary["service"]:
        echo = {True: "confirmed by its echo", False: "NOT confirmed", None: "no echo asked for"}[setting["confirmed"]]
        yield f"Last sent: {setting['summary'].partition(';')[0]} ({echo})."


def skipped_line(info: CaptureInfo, summary: Data) -> str | None:
    if not summary["skipped_checks"] or not summary["bytes"]:
        return None
    why = " and ".join(["has no times"] * summary["time_estimated"] + ["is filtered"] * bool(info.filter))
    stall = "; count-stall is seen only while other counts tick" if summary["time_estimated"] else ""
    return f"Checks skipped, as the capture {why}: {', '.join(summary['skipped_checks'])}{stall}."


def _percent(share: float) -> str:
    return "under 0.1 %" if 0 < share < 0.001 else f"{100 * share:.3g} %"


def timing_words(countdown: Data) -> str:
    runs = [
        f"{run['shortest']}" if run["shortest"] == run["longest"] else f"{run['shortest']}-{run['longest']}"
        for run in countdown["phase_runs"]
    ]
    if countdown["classification"] == "undetermined":
        return "too few phases to tell the timing" + (f" (seen: {', '.join(runs)} s)" if runs else "")
    words = [countdown["classification"]]
    if runs:
        cycle = f"cycle {countdown['cycle']:.0f} s = " if countdown["cycle"] else "phase "
        words.append(f"{cycle}{' + '.join(runs)}" + " s" * (not countdown["cycle"]))
    if countdown["self_timing_ok"]:
        return f"{', '.join(words)}; self-timing is right"
    wait = f", Wait from {countdown['wait_duration']} s" if countdown["wait_duration"] else ""
    return f"{', '.join(words)}; self-timing is wrong{wait}"


def reply_words(polls: int, answered: int, mean_seconds: float | None) -> str:
    in_time = "" if mean_seconds is None else f" in {1000 * mean_seconds:.0f} ms"
    return f"answered {answered:,} of {polls:,}{in_time}"


def _device_words(device: Data) -> str:
    words = [reply_words(device["polls"], device["answered"], device["reply_time"] and device["reply_time"]["mean"])]
    if lamps := device.get("lamps"):
        inputs = "/".join("on" if on else "off" for on in device["inputs"])
        words.insert(0, f"entry {lamps['entry']}, exit {lamps['exit']}, inputs {inputs}")
    if device.get("timeout"):
        words.append(f"timeout {device['timeout']:g} s")
    if device.get("last_error"):
        words.append(f"last error: {device['last_error']['meaning']}")
    for memory, steps in (device.get("firmware") or {}).items():
        words.append(
            f"{memory} " + ", ".join(f"{step} {_hex_ranges(ranges)}" for step, ranges in steps.items() if ranges)
        )
    return "; ".join(words)


def _hex_ranges(ranges: Sequence[tuple[int, int]]) -> str:
    more = f" and {len(ranges) - _MOST_RANGES} more" if len(ranges) > _MOST_RANGES else ""
    return " ".join(f"{first:04X}-{last:04X}" for first, last in ranges[:_MOST_RANGES]) + more


class AddressLine(NamedTuple):
    family: str
    numbers: list[int]
    words: str

    @property
    def label(self) -> str:
        return f"{self.family} {number_ranges(self.numbers)}"


def address_lines(addresses: Sequence[Data]) -> list[AddressLine]:
    """Addresses that are alike share a line."""
    alike: dict[tuple[str, str], list[int]] = {}
    for each in addresses:
        words = timing_words(each) if each["kind"] == "countdown" else _device_words(each)
        alike.setdefault((each["family"], words), []).append(each["address"])
    return [AddressLine(family, numbers, words) for (family, words), numbers in alike.items()]


def where(finding: Finding) -> str:
    first = f"byte {finding.offset}" + ("" if finding.time is None else f", time {clock_time(finding.time)}")
    return f"{finding.occurrences:,}x, first at {first}" if finding.occurrences > 1 else f"at {first}"


def suspect(code: str) -> str:
    return f" (likely: {CHECKS[code].suspect})" if CHECKS[code].suspect else ""


def particulars(finding: Finding) -> str:
    return f"{finding.code}{suspect(finding.code)}, {where(finding)}"


def verdict_line(findings: Sequence[Finding], summary: Data) -> str:
    errors, warnings = (sum(finding.severity == each for finding in findings) for each in ("error", "warning"))
    if errors or warnings:
        return " and ".join(plural(count, word) for count, word in ((errors, "error"), (warnings, "warning")) if count)
    return "Healthy: no warning or error" if summary["bytes"] else "The capture is empty: there is nothing to judge"
