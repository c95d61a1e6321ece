"""Lets valid frames speak for a reading."""

from collections.abc import Iterable, Sequence

from busmon.decoder import Decoder
from busmon.grammar.frame_type import Family
from busmon.model import DAMAGED, UNKNOWN, Chunk
from busmon.protocols import registry

_LEAST_BYTES = 5
# Frames with no checksum turn up by chance in anything that repeats itself.
_LEAST_SHARE, _LEAST_SHARE_UNCHECKED = 0.1, 0.6


class Frames:
    def __init__(self, families: Sequence[Family]) -> None:
        # A Modbus frame shows how a log is laid out even when Modbus is not being decoded.
        self._families = [*registry.BUILT_IN, *(each for each in families if each not in registry.BUILT_IN)]
        self._known: dict[bytes, tuple[int, bool]] = {}

    def bytes_in(self, parts: Iterable[bytes | None]) -> int:
        """How many of these bytes lie in valid frames; 0 if so few that it may be chance."""
        return self._judge(b"".join(part for part in parts if part))[0]

    def has_checksum(self, data: bytes) -> bool:
        return self._judge(data)[1]

    def _judge(self, data: bytes) -> tuple[int, bool]:
        if data not in self._known:
            records = (record for batch in Decoder(self._families).batches([Chunk(data)]) for record in batch)
            valid = [each for each in records if each.kind is not UNKNOWN and each.verdict not in DAMAGED]
            framed, checked = sum(each.length for each in valid), any(each.verdict == "ok" for each in valid)
            least = max(_LEAST_BYTES, (_LEAST_SHARE if checked else _LEAST_SHARE_UNCHECKED) * len(data))
            self._known[data] = (framed, checked) if framed >= least else (0, False)
        return self._known[data]
