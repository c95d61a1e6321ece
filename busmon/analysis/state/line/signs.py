"""What in bytes that hold no frame points to a cause. What each fault does to a frame is learned from the UART
model."""

from functools import cache
from typing import Literal, NamedTuple

from busmon.analysis.state.line.orderliness import ONE_EDGE, is_text
from busmon.analysis.state.line.unknown import UnknownTraffic
from busmon.grammar.counts import ADDRESSES
from busmon.protocols import atmega, komkon, sea
from busmon.text import shared_start
from busmon.uart import CONTROLLER_LINE, COUNTDOWN_LINE, Line, receive

_SURE_LEAD = 3
_MOST_BURSTS = 0.8
_MANY_ERRORS = 0.2


class Sign(NamedTuple):
    cause: Literal["swapped", "rate", "slower", "errors", "text"]
    family: str = ""
    heard_at: int = 0
    is_sure: bool = False


@cache
def _traces() -> list[tuple[bytes, Sign]]:
    """How frames begin under each fault, whatever their values."""
    faults = [(COUNTDOWN_LINE, True), (Line(COUNTDOWN_LINE.baud), True)]
    faults += [(Line(baud), False) for baud in (230400, 57600, 38400, 19200)]
    traces = [(bytes(~byte & 0xFF for byte in komkon.HEADER), Sign("swapped", "Komkon"))]
    # One byte is all that SEA's short header leaves, but too little to claim of Komkon's long one.
    for name, shortest, frames in (
        ("Komkon", 2, [komkon.COUNT.build(counts=[count] * ADDRESSES, brightness=0) for count in (0, 21, 99)]),
        ("SEA", 1, [sea.COUNT.build(counts=[count] * size) for count, size in ((0, 1), (21, 6), (99, ADDRESSES))]),
    ):
        for receiver, swapped in faults:
            heard = [receive(frame, COUNTDOWN_LINE, receiver, swapped)[0] for frame in frames]
            leads = [shared_start(heard)] if shared_start(heard) else sorted({burst[:1] for burst in heard})
            sign = Sign("swapped" if swapped else "rate", name, receiver.baud)
            traces += [(lead, sign) for lead in leads if len(leads) < len(frames) and len(lead) >= shortest]
    for address in range(1, 9):
        poll = atmega.COMMAND.build(address=address, command="D", data=0)
        traces.append((receive(poll, CONTROLLER_LINE, CONTROLLER_LINE, swapped=True)[0], Sign("swapped", "ATmega")))
    return sorted(traces, key=lambda trace: -len(trace[0]))


def telling_sign(unknown: UnknownTraffic, sees_line_errors: bool) -> Sign | None:
    sample, has_errors = unknown.sample, unknown.marked >= _MANY_ERRORS * unknown.bytes > 0
    if is_text(sample):
        return Sign("text")
    for lead, sign in _traces():
        if len(lead) >= _SURE_LEAD:
            if sample.count(lead) >= max(1, len(sample) // 200):
                return sign._replace(is_sure=sample.count(lead) >= 3)
            continue
        # So short a trace says something only at the start of most bursts.
        leading = sum(count for start, count in unknown.leads.items() if start.startswith(lead))
        if leading >= max(3, _MOST_BURSTS * unknown.records):
            return sign
    # A slower sender holds the line low through the stop bit, which a source that shows errors would show.
    one_edge = len(sample.translate(None, ONE_EDGE)) <= len(sample) // 10 and 2 * sample.count(0xFF) < len(sample)
    if one_edge and (has_errors or not sees_line_errors):
        return Sign("slower")
    return Sign("errors") if has_errors else None
