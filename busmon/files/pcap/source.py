"""The bus bytes in a pcap or pcapng file."""

from collections.abc import Collection, Iterator
from typing import BinaryIO

from busmon.errors import BusmonError, Warn
from busmon.files.info import CaptureInfo
from busmon.files.pcap import upper_pdu
from busmon.files.pcap.reader import CutShortError, End, Interface, Packet, read_container
from busmon.idle import IdleDetector
from busmon.model import Chunk, Event
from busmon.protocols import registry
from busmon.text import plural

_RAW, _RTAC = 147, 250
_SERIAL = (upper_pdu.LINK_TYPE, _RAW, _RTAC)
_RTAC_HEADER, _RTAC_EVENT_AT = 12, 8
_RTAC_ERRORS = {7: "framing", 8: "parity"}
_LINK_NAMES = {0: "loopback", 1: "Ethernet", 101: "raw IP", 105: "Wi-Fi", 113: "Linux cooked", 220: "USB", 249: "USB"}


def _not_serial(link_types: Collection[int]) -> BusmonError:
    named = ", ".join(f"{each} ({_LINK_NAMES[each]})" if each in _LINK_NAMES else str(each) for each in link_types)
    has = f"its link type is {named}" if named else "it declares no link type"
    return BusmonError(f"it is not a serial capture: {has}; give a capture with link type 252, 147 or 250")


def pcap_chunks(file: BinaryIO, info: CaptureInfo, protocols: Collection[str] | None, warn: Warn) -> Iterator[Chunk]:
    """Saved records are offered as such if they were decoded with the same `protocols`; None never offers them."""
    link_types: dict[int, None] = {}
    idle, packets, foreign, partial = IdleDetector(), 0, 0, 0

    def trusted() -> bool:
        return protocols is not None and set(protocols) == set(info.protocols or (f.name for f in registry.DEFAULT))

    replay = trusted()
    try:
        for item in read_container(file):
            if isinstance(item, Packet):
                if item.link_type not in _SERIAL:
                    if link_types.keys().isdisjoint(_SERIAL):
                        raise _not_serial(link_types)
                    foreign += 1
                    continue
                packets += 1
                if info.end_time is not None and info.protocols:
                    # Another recording follows a finished one, and nobody heard what came between.
                    yield Chunk(b"", info.end_time, event=Event("gap", "the recording was stopped here"))
                    info.end_time = None
                chunk = _chunk(item, idle, replay)
                partial += not (item.whole and chunk)
                if chunk:
                    if chunk.event and chunk.event.code == "line":
                        info.line = chunk.event.text
                    yield chunk
            elif isinstance(item, Interface):
                link_types[item.link_type] = None
            elif isinstance(item, End):
                info.end_time = item.time
            else:
                info.read_comment(item.comment)
                replay = trusted()
        if link_types.keys().isdisjoint(_SERIAL) and file.tell():
            raise _not_serial(link_types)
    except CutShortError:
        warn(f"the file is cut short; its {plural(packets, 'whole packet')} were read")
    if foreign:
        warn(f"passed over {plural(foreign, 'packet')} of other link types")
    if partial:
        warn(f"{plural(partial, 'packet')} had been saved only in part; the missing bytes are not in the file")


def _chunk(packet: Packet, idle: IdleDetector, replay: bool) -> Chunk | None:
    link_type, time, data, whole = packet
    if link_type == _RAW:
        return Chunk(data, time, (), idle.idle_before(time, len(data)))
    if link_type == _RTAC:
        if len(data) < _RTAC_HEADER:
            return None
        cause, data = _RTAC_ERRORS.get(data[_RTAC_EVENT_AT]), data[_RTAC_HEADER:]
        return Chunk(
            data, time, ((0, cause),) if cause and data else (), bool(data) and idle.idle_before(time, len(data))
        )
    unwrapped = upper_pdu.unwrap(data)
    if not unwrapped:
        return None
    (saved_as, timed, errors, event), data = unwrapped
    time = time if timed else None
    if errors:
        errors = tuple(error for error in errors if error[0] < len(data))
    after_idle = bool(data) and idle.idle_before(time, len(data))
    return Chunk(data, time, errors, after_idle, event, saved_as if replay and whole else None)
