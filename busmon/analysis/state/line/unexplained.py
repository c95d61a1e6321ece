"""Unknown bytes that are neither strays nor one of our frames garbled. They are sorted a block at a time."""

from dataclasses import dataclass

from busmon.analysis.state.line.orderliness import is_orderly
from busmon.model import Record

_BLOCK = 2048


@dataclass
class Heap:
    first: Record | None = None
    last: Record | None = None
    places: int = 0
    size: int = 0

    def plus(self, records: list[Record]) -> "Heap":
        size = self.size + sum(len(record.raw) for record in records)
        return Heap(self.first or records[0], records[-1], self.places + len(records), size)


class Unexplained:
    def __init__(self) -> None:
        self._heaps = {True: Heap(), False: Heap()}  # by whether they are orderly
        self._block: list[Record] = []
        self._size = 0
        self._before: list[bytes] = []
        self._orderly: bool | None = None

    def add(self, record: Record) -> None:
        self._block.append(record)
        self._size, self._orderly = self._size + len(record.raw), None
        if self._size >= _BLOCK:
            self._heaps = self._with_block()
            self._before, self._block, self._size = [each.raw for each in self._block], [], 0

    def _with_block(self) -> dict[bool, Heap]:
        if not self._block:
            return self._heaps
        if self._orderly is None:
            # Too little to judge by itself is judged with what came before it.
            earlier = self._before if self._size < _BLOCK // 2 else []
            self._orderly = is_orderly([*earlier, *(record.raw for record in self._block)])
        return self._heaps | {self._orderly: self._heaps[self._orderly].plus(self._block)}

    @property
    def foreign(self) -> Heap:
        return self._with_block()[True]

    @property
    def noise(self) -> Heap:
        return self._with_block()[False]
