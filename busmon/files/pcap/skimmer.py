"""The short way through a recording: plain packets of flawless frames, at a steady pace, straight to records.

It stops at any other block, which then takes the long way through the reader, the channel and the decoder.
"""

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple
from zlib import crc32

from busmon.decoder.matcher import matcher_for
from busmon.files.pcap import pcapng, upper_pdu
from busmon.files.pcap.blocks import Blocks
from busmon.files.pcap.channel import Channel
from busmon.files.stream.items import PAUSE, Decoded, Frames
from busmon.grammar.frame_type import Family, FrameType, frame_types
from busmon.model import Verdict

# A block's type and length, then its interface and time. The rest of it is its "body" here.
_HEAD = struct.Struct("<5I")
_LENGTHS = struct.Struct("<II")
_LABEL_LENGTH_AT = _LENGTHS.size + 15  # behind the dissector's name
_STAMP_START, _STAMP_SHARED = 0x80, 12
_MOST_REMEMBERED = 8192


class _Shape(NamedTuple):
    """What packets with the same lengths and tags have in common."""

    kind: FrameType
    verdict: Verdict
    is_frame: Callable[[bytes], bool]
    crc: slice | None
    raw: slice
    options_at: int


class Skimmer:
    """For the first interface of a little-endian section, with times in microseconds."""

    def __init__(self, channel: Channel, families: Sequence[Family]) -> None:
        self.last_time: float | None = None  # of the packet before
        self._channel, self._writer = channel, (channel.origin, channel.timed)
        self._is_known_summary = channel.comments.is_known_summary
        self._kinds = {kind.name: kind for kind in frame_types(families)}
        self._shapes: dict[bytes, _Shape] = {}
        # A bus says the same things over and over, and each is checked once.
        self._checked: dict[bytes, Decoded] = {}

    def skim(self, blocks: Blocks) -> Frames | None:
        writer = self._channel.origin, self._channel.timed
        if writer != self._writer or len(self._checked) + len(self._shapes) > _MOST_REMEMBERED:
            self._writer, self._shapes, self._checked = writer, {}, {}
        data, at, last = blocks.data, blocks.at, self.last_time
        if last is None:
            return None
        size, unpack, known, check = len(data), _HEAD.unpack_from, self._checked.get, self._check
        times: list[float | None] = []
        decoded = []
        while at + 20 <= size:
            block_type, length, interface, high, low = unpack(data, at)
            time, end = (high * 0x100000000 + low) / 1_000_000, at + length
            if block_type != pcapng.PACKET or interface or end > size or not 0 <= time - last <= PAUSE:
                break
            body = data[at + 20 : end]
            frame = known(body) or check(body)
            if not frame:
                break
            times.append(time)
            decoded.append(frame)
            at, last = end, time
        if not times:
            return None
        blocks.at, self.last_time = at, last
        return Frames(times if self._channel.timed else [None] * len(times), decoded)

    def _check(self, body: bytes) -> Decoded | None:
        try:
            label_end = _LABEL_LENGTH_AT + 1 + body[_LABEL_LENGTH_AT]
            key = body[: label_end + (_STAMP_SHARED if body[label_end] == _STAMP_START else 4)]
            shape = self._shapes.get(key) or self._shape(key, body)
            if not shape:
                return None
            kind, verdict, is_frame, crc, where, at = shape
            end = at + 4 + body[at + 2] + (body[at + 3] << 8)
            comment, rest = body[at + 4 : end], body[end + -end % 4 :]
            # One comment, perhaps the flags, the end of the options and the block's length.
            if body[at] != pcapng.COMMENT or not (len(rest) == 8 or (len(rest) == 16 and rest[0] == pcapng.FLAGS)):
                return None
        except IndexError:
            return None
        is_summary = crc32(comment) == int.from_bytes(body[crc]) if crc else self._is_known_summary(comment)
        raw = body[where]
        if not (is_summary and int.from_bytes(rest[-4:], "little") == len(body) + 20 and is_frame(raw)):
            return None
        frame = self._checked[body] = kind, verdict, raw, ()
        return frame

    def _shape(self, key: bytes, body: bytes) -> _Shape | None:
        length, original = _LENGTHS.unpack_from(body)
        end = _LENGTHS.size + length
        unwrapped = upper_pdu.unwrap(body[_LENGTHS.size : end])
        if not unwrapped or length != original or end > len(body):
            return None
        label, crc, raw = unwrapped
        kind, start = self._kinds.get(label.saved_as[0]) if label.saved_as else None, end - len(raw)
        if not kind or label.line_errors or (label.origin, label.timed) != self._writer:
            return None
        # The key must hold all the tags, but for the CRC and the end tag behind it.
        if start != len(key) + (0 if crc is None else 8):
            return None
        matcher = matcher_for(kind)
        shape = self._shapes[key] = _Shape(
            kind,
            "ok" if matcher.check_bits else "none",
            matcher.is_frame,
            None if crc is None else slice(start - 8, start - 4),
            slice(start, end),
            end + -end % 4,
        )
        return shape
