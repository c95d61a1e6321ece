"""Why a bus may give bytes but no frames. What each fault does to a count frame is learned from the UART model."""

from functools import cache
from typing import NamedTuple

from busmon.analysis.state.unknown import UnknownTraffic
from busmon.grammar.counts import ADDRESSES
from busmon.protocols import komkon, sea
from busmon.text import TEXT_BYTES, shared_start
from busmon.uart import COUNTDOWN_LINE, Line, receive

SWAPPED, WRONG_LINE, OTHER = "A and B swapped", "wrong baud rate or parity", "another protocol"
# A receiver that is far too fast sees one edge a byte at most.
_ONE_EDGE = bytes((0xFF << shift) & 0xFF for shift in range(9))


class _Trace(NamedTuple):
    lead: bytes
    cause: str
    evidence: str


@cache
def _traces() -> list[_Trace]:
    """How each count frame begins under each fault, whatever its counts."""
    faults = [(COUNTDOWN_LINE, True), (Line(COUNTDOWN_LINE.baud), True)]
    faults += [(Line(baud), False) for baud in (230400, 57600, 38400, 19200)]
    traces = [_Trace(bytes(~byte & 0xFF for byte in komkon.HEADER), SWAPPED, "the bytes are an inverted Komkon header")]
    for name, frames in (
        ("Komkon", [komkon.COUNT.build(counts=[count] * ADDRESSES, brightness=0) for count in (0, 21, 99)]),
        ("SEA", [sea.COUNT.build(counts=[count] * size) for count, size in ((0, 1), (21, 6), (99, ADDRESSES))]),
    ):
        for receiver, swapped in faults:
            heard = [receive(frame, COUNTDOWN_LINE, receiver, swapped)[0] for frame in frames]
            leads = [shared_start(heard)] if shared_start(heard) else sorted({burst[:1] for burst in heard})
            how = "inverted" if swapped else f"at 115200 baud, heard at {receiver.baud}"
            cause = SWAPPED if swapped else WRONG_LINE
            traces += [_Trace(lead, cause, f"it looks like {name} {how}") for lead in leads if len(leads) < len(frames)]
    return sorted(traces, key=lambda trace: -len(trace.lead))


def telling_sign(unknown: UnknownTraffic) -> tuple[str, str] | None:
    sample = unknown.sample
    if len(sample.translate(None, TEXT_BYTES)) <= len(sample) // 20 and len(set(sample)) > 6:
        return OTHER, "the bytes are plain text"
    for lead, cause, evidence in _traces():
        if len(lead) >= 3:
            matches = sample.count(lead) >= max(1, len(sample) // 200)
        else:  # So short a trace says something only at the start of most bursts.
            leading = sum(count for start, count in unknown.leads.items() if start.startswith(lead))
            matches = leading >= max(3, 0.8 * unknown.records)
        if matches:
            return cause, evidence
    if len(sample.translate(None, _ONE_EDGE)) <= len(sample) // 10 and 2 * sample.count(0xFF) < len(sample):
        return WRONG_LINE, "the bytes look like a much slower sender"
    return None
