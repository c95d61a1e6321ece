"""Puts the scanner's doubts to the conversation, and says when it is better to wait for more bytes."""

from busmon.decoder import conversation
from busmon.decoder.evidence import MAX_STRAYS
from busmon.decoder.intact import Intact, Scan
from busmon.decoder.ledger import Ledger
from busmon.model import Record


def _record(ledger: Ledger, frame: Intact) -> Record:
    start, end, matcher = frame
    offset = ledger.base + start
    return Record(offset, ledger.time_at(offset), matcher.kind, "ok", ledger.data[start:end])


def settle(ledger: Ledger, scan: Scan, number: int, may_wait: bool) -> Intact | None:
    """The reading of the scan's frame with that number; None while the next frame is needed and may still come."""
    rivals, following = scan.rivals[scan.frames[number][0]], scan.frames[number + 1 : number + 2]
    start, end = ledger.base + rivals[0][0], ledger.base + rivals[-1][1]
    heard = conversation.Heard(ledger.records_before(start), ledger.idle_within(start, end - 1))
    # A frame that is in doubt itself vouches for nothing.
    witness = _record(ledger, following[0]) if following and following[0][0] not in scan.rivals else None
    best, is_close = conversation.choose([_record(ledger, rival) for rival in rivals], heard, witness)
    is_awaited = may_wait and not following and scan.reached <= rivals[-1][1] + MAX_STRAYS
    return None if is_close and is_awaited else rivals[best]


def may_still_grow(ledger: Ledger, frame: Intact, longer: list[Intact]) -> bool:
    """Whether a frame at the end of the data is likelier to be the start of one of the `longer` ones."""
    record = _record(ledger, frame)
    return any(
        end <= frame[1] + MAX_STRAYS and not conversation.is_expected(record, matcher.kind, ledger.recent())
        for _, end, matcher in longer
    )
