"""The few constructs that busmon adds to Construct's own."""

from collections.abc import Collection, Mapping
from typing import Any

from construct import Adapter, ChecksumError, Subconstruct

from busmon.grammar.checksums import Rule


class FrameCheck(Subconstruct):  # type: ignore[misc]
    """A checksum over the frame's bytes from index `skip` up to itself. Parsing checks it; building fills it in."""

    def __init__(self, subcon: Any, rule: Rule, skip: int = 0) -> None:
        super().__init__(subcon)
        self.rule, self.skip = rule, skip
        self.flagbuildnone = True

    def _expected(self, stream: Any) -> int:
        here = stream.tell()
        stream.seek(self.skip)
        return self.rule(stream.read(here - self.skip))

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        expected = self._expected(stream)
        received = super()._parse(stream, context, path)
        if received != expected:
            raise ChecksumError(f"received {received:#x}, computed {expected:#x}", path=path)
        return received

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        return super()._build(self._expected(stream), stream, context, path)


class Documented(Subconstruct):  # type: ignore[misc]
    """Names the values that a field should have, and in a mapping what they mean. Other values still parse."""

    def __init__(self, subcon: Any, values: Collection[int] | Mapping[int, str]) -> None:
        super().__init__(subcon)
        if not (isinstance(values, range) or all(isinstance(value, int) for value in values)) or not len(values):
            raise ValueError("Documented needs a range, a set or a dict of numbers")
        self.values = values


class ByteList(Adapter):  # type: ignore[misc]
    """`Bytes` as a list of numbers, one for each address."""

    def _decode(self, obj: bytes, context: Any, path: str) -> list[int]:
        return list(obj)

    def _encode(self, obj: list[int], context: Any, path: str) -> bytes:
        return bytes(obj)


class Letter(Adapter):  # type: ignore[misc]
    """A `Byte` as its ASCII character."""

    def _decode(self, obj: int, context: Any, path: str) -> str:
        return chr(obj)

    def _encode(self, obj: str, context: Any, path: str) -> int:
        return ord(obj)
