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
        self._known: dict[bytes, tuple[list[range], bool]] = {}

    def bytes_in(self, parts: Iterable[bytes | None]) -> int:
        return sum(map(len, self.spans(b"".join(part for part in parts if part))))

    def spans(self, data: bytes) -> list[range]:
        """Where the valid frames lie; nowhere if they are so few that it may be chance."""
        return self._judge(data)[0]

    def misfit(self, data: bytes) -> tuple[int, int]:
        """Less for fewer bytes outside frames, and then for longer frames, since a part of one may pass for another."""
        sizes = list(map(len, self.spans(data)))
        return len(data) - sum(sizes), -max(sizes, default=0)

    def has_checksum(self, data: bytes) -> bool:
        return self._judge(data)[1]

    def _judge(self, data: bytes) -> tuple[list[range], bool]:
        if data not in self._known:
            records = (record for batch in Decoder(self._families).batches([Chunk(data)]) for record in batch)
            valid = [each for each in records if each.kind is not UNKNOWN and each.verdict not in DAMAGED]
            spans = [range(each.offset, each.offset + each.length) for each in valid]
            checked = any(each.verdict == "ok" for each in valid)
            least = max(_LEAST_BYTES, (_LEAST_SHARE if checked else _LEAST_SHARE_UNCHECKED) * len(data))
            self._known[data] = (spans, checked) if sum(map(len, spans)) >= least else ([], False)
        return self._known[data]
