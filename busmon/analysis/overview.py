"""What an analysis knows, as plain data: the JSON of `busmon check`, and what every other view is worded from."""

from typing import Any

from busmon.analysis.analyzer import Analyzer
from busmon.analysis.finding import Finding
from busmon.analysis.state.count_stream import CountStream
from busmon.analysis.state.countdown import OUT_OF_RANGE, Countdown

Data = dict[str, Any]
_TOP = 5
# A crossing whose every count rests at 0 for this long is waiting for its button.
_RESTING = 5.0


def verdict_counts(analyzer: Analyzer) -> dict[str, int]:
    ok = analyzer.frames.total() - analyzer.not_ok.total()
    return {"ok": ok, **{verdict: analyzer.not_ok[verdict] for verdict in ("bad", "truncated", "none")}}


def summary(analyzer: Analyzer) -> Data:
    frames, unknown, other = analyzer.frames.total(), analyzer.unknown, analyzer.other_protocol()
    types = {kind.name: count for kind, count in analyzer.frames.most_common()}
    return {
        "bytes": analyzer.size,
        "frames": frames,
        "families": list(dict.fromkeys(name.partition(".")[0] for name in types)),
        "types": types,
        "verdicts": verdict_counts(analyzer),
        "damaged_frames": analyzer.damage.total,
        "damaged_share": analyzer.damage.total / frames if frames else 0.0,
        "unknown_bytes": unknown.bytes,
        "unknown_share": unknown.bytes / analyzer.size if analyzer.size else 0.0,
        "unknown_lengths": [{"length": size, "count": count} for size, count in unknown.lengths.most_common(_TOP)],
        "unknown_leading_bytes": [{"bytes": lead.hex(), "count": n} for lead, n in unknown.leads.most_common(_TOP)],
        "other_protocol": {"name": other[0], "flag": other[1]} if other else None,
        "start_time": analyzer.start_time,
        "duration": round(analyzer.clock, 3) if analyzer.timed or analyzer.streams else None,
        "time_estimated": not analyzer.timed,
        "skipped_checks": analyzer.skipped_checks(),
        "service": [setting for state in analyzer.states.values() for setting in state.settings()],
    }


def addresses(analyzer: Analyzer) -> list[Data]:
    return [
        *(
            {"family": kind.family, **countdown_data(countdown, stream)}
            for kind, stream in analyzer.streams.items()
            for _, countdown in sorted(stream.countdowns.items())
        ),
        *(address for state in analyzer.states.values() for address in state.addresses()),
    ]


def finding_data(finding: Finding) -> Data:
    return {
        "code": finding.code,
        "severity": finding.severity,
        "address": finding.address,
        "count": finding.occurrences,
        "offset": finding.offset,
        "time": finding.time,
        "message": finding.message,
        "advice": finding.advice,
    }


def countdown_data(countdown: Countdown, stream: CountStream) -> Data:
    runs, timing = countdown.phases.cycle()
    resting = countdown.zero_since is not None and stream.clock - countdown.zero_since > _RESTING
    if resting and not stream.counts.strip(b"\0") and not countdown.had_long_phase:
        timing = "on-call"
    count = stream.counts[countdown.address - 1] if countdown.address <= len(stream.counts) else None
    whole_cycle = len(runs) > 1
    return {
        "address": countdown.address,
        "kind": "countdown",
        "count": None if count == OUT_OF_RANGE else count,
        "classification": timing,
        "cycle": round(sum(each.mean for each in runs), 1) if whole_cycle else None,
        "phase_runs": [{"shortest": each.shortest, "longest": each.longest, "runs": each.runs} for each in runs],
        "self_timing_ok": None if timing == "undetermined" else timing == "fixed",
        "wait_duration": max((each.longest for each in runs), default=None),
        "phase_count": countdown.phases.total,
        "phases": [{"start": round(start, 3), "length": length} for start, length in countdown.phases.recent],
    }
