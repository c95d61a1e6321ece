"""One way to read the sample, and how well it does."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from busmon.files.logs.frames import Frames
from busmon.files.logs.layout import Layout, Row, Scanned
from busmon.files.logs.masking import Line
from busmon.files.logs.text_lines import Doubt


@dataclass(frozen=True)
class Reading:
    layout: Layout
    scanned: list[Scanned]
    frames: Frames
    doubt: Doubt | None = None
    remark: str = ""  # for the line that says how the file was read

    def changed(self, **changes: Any) -> "Reading":
        layout = replace(self.layout, **changes)
        return self if layout == self.layout else replace(self, layout=layout)

    def trimmed(self, side: str, before: int, after: int) -> "Reading":
        """With so many more words left out at each end of one side's lines."""
        first, last = self.layout.margins.get(side, (0, 0))
        margins = self.layout.margins | {side: (first + before, last + after)}
        return self.changed(margins=margins) if before or after else self

    def doubting(self, line: Line, why: str) -> "Reading":
        return self if self.doubt else replace(self, doubt=Doubt(line.number, line.text, why))

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.layout.rows(self.scanned))

    @cached_property
    def kept(self) -> list[Row]:
        return [row for row in self.rows if row.data and row.kind not in self.layout.repeats]

    @cached_property
    def data(self) -> bytes:
        return b"".join(row.data or b"" for row in self.kept)

    @property
    def size(self) -> int:
        return len(self.data)

    @cached_property
    def framed(self) -> int:
        return self.frames.bytes_in([self.data])

    @cached_property
    def words(self) -> list[str]:
        """Those that it takes for bytes."""
        return [word for row in self.kept if row.run for word in self.layout.words(row.line, row.run)]

    @cached_property
    def characters(self) -> int:
        return sum(map(len, self.words))

    @cached_property
    def proven(self) -> bool:
        """Whether the spelling alone shows that these are bytes."""
        notation = self.layout.notation
        if not notation.spelling.proof or sum(map(notation.proves, self.words)) < max(1, len(self.words) / 50):
            return False
        return notation.spelling.option in ("hex", "escaped") or len(set(self.data)) > 2
