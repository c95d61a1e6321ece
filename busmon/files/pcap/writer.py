"""Records as pcapng packets."""

from busmon.analysis.state.pairing import Pairing
from busmon.files.info import CaptureInfo
from busmon.files.pcap import pcapng, upper_pdu
from busmon.grammar.frame_type import FrameType
from busmon.model import Chunk, Record
from busmon.version import __version__


def file_header(info: CaptureInfo) -> bytes:
    settings = f"RS-485, {info.line}" if info.line else "RS-485, line settings not known"
    return pcapng.section(info.comment(), f"busmon {__version__}") + pcapng.interface(
        upper_pdu.LINK_TYPE, info.source, settings
    )


def undecided_packet(held: Chunk) -> bytes:
    tags = upper_pdu.tags(upper_pdu.UNDECIDED, "none", held.time is not None, held.line_errors)
    return pcapng.packet(held.time or 0, tags + held.data, "not decoded yet when the recording ended", 0)


class PacketMaker:
    """One packet a record. Directions are the controller's: what it sends is outbound."""

    def __init__(self) -> None:
        self._pairing = Pairing()

    def packet(self, record: Record) -> bytes:
        kind, flags = record.kind, 0
        is_reply = self._pairing.add(record) is not None
        if isinstance(kind, FrameType):
            if is_reply or kind.role == "reply":
                flags = pcapng.INBOUND
            elif kind.counts_at or (kind.role == "request" and not (kind.echoed and record.verdict != "ok")):
                flags = pcapng.OUTBOUND
        if record.verdict == "bad":
            flags |= pcapng.CRC_ERROR
        return pcapng.packet(record.time or 0, upper_pdu.wrap(record), record.summary, flags)
