"""The few constructs that busmon adds to Construct's own."""

from collections.abc import Callable, Collection, Mapping
from enum import EnumMeta
from typing import Any, cast

from construct import Adapter, ChecksumError, Construct, Subconstruct, stream_read

from busmon.grammar.checksums import Rule
from busmon.i18n import tr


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

    def __init__(self, subcon: Any, values: Collection[int] | Mapping[int, Any]) -> None:
        super().__init__(subcon)
        if isinstance(values, EnumMeta):
            values = {each.value: name for name, each in cast(Any, values).__members__.items()}
        are_numbers = isinstance(values, range) or (
            isinstance(values, Collection) and all(isinstance(value, int) for value in values)
        )
        if not are_numbers or not len(values):
            raise ValueError(tr("Documented needs a range, a set or a dict of numbers"))
        self.values: Collection[int] | Mapping[int, str]
        if isinstance(values, Mapping):
            self.values = {int(value): "" if meaning is None else str(meaning) for value, meaning in values.items()}
        else:
            self.values = values if isinstance(values, range) else frozenset(map(int, values))


class Measured(Construct):  # type: ignore[misc]
    """Up to `most` bytes that no length field counts. No part of the public API.

    `measure` gets the frame's bytes, as many as there are, and gives this part's size: while they are too few to tell,
    one that needs more of them. If it is a `guess`, such frames are sought only between those that are beyond doubt.
    """

    def __init__(self, measure: Callable[[bytes], int], most: int, guess: bool = False) -> None:
        super().__init__()
        self.measure, self.most, self.guess = measure, most, guess

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return stream_read(stream, self.measure(stream.getvalue()), path)

    def _build(self, obj: bytes, stream: Any, context: Any, path: str) -> bytes:
        stream.write(obj)
        return obj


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
