"""What an analysis knows, as plain data: the JSON of `busmon check`, and what every other view is worded from."""

from typing import Any

from busmon.analysis.analyzer import Analyzer
from busmon.analysis.count_stream import CountStream
from busmon.analysis.countdown import OUT_OF_RANGE, Countdown
from busmon.analysis.devices import Device
from busmon.analysis.exchanges import Replies
from busmon.model import Finding
from busmon.protocols import atmega
from busmon.protocols import atmega_meaning as meaning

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
        "service": [
            {
                "type": name,
                "fields": record.fields,
                "summary": record.summary,
                "offset": record.offset,
                "confirmed": echoed if record.fields["answer"] == 1 else None,
            }
            for name, (record, echoed) in analyzer.settings.items()
        ],
    }


def addresses(analyzer: Analyzer) -> list[Data]:
    replies = analyzer.exchanges.replies
    devices = analyzer.devices.devices
    return [
        *(
            {"family": kind.family, **countdown_data(countdown, stream)}
            for kind, stream in analyzer.streams.items()
            for _, countdown in sorted(stream.countdowns.items())
        ),
        *(
            {"family": atmega.FAMILY.name, **_device(device), **_replies(replies.get((atmega.FAMILY.name, address)))}
            for address, device in sorted(devices.items())
        ),
        *(
            {"family": family, "address": address, "kind": "other", **_replies(each)}
            for (family, address), each in replies.items()
            if family != atmega.FAMILY.name and address is not None
        ),
    ]


def finding_data(finding: Finding) -> Data:
    return {"count" if key == "occurrences" else key: value for key, value in finding._asdict().items()}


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


def _device(device: Device) -> Data:
    status, error, lights = device.status, device.last_error, device.lights()
    return {
        "address": device.address,
        "kind": "device",
        "lamps": None
        if lights is None
        else dict(zip(("entry", "exit"), map(meaning.light_words, lights), strict=True)),
        "inputs": None if status is None else [bool(status & meaning.INPUT_1), bool(status & meaning.INPUT_2)],
        "timeout": device.timeout,
        "last_error": {"code": error, "meaning": meaning.error_words(error)} if error else None,
        "firmware": device.firmware.memories() if device.firmware else None,
    }


def _replies(replies: Replies | None) -> Data:
    replies = replies or Replies()
    times = None if replies.mean is None else {"mean": round(replies.mean, 6), "longest": round(replies.slowest, 6)}
    return {"polls": replies.requests, "answered": replies.answered, "reply_time": times}
