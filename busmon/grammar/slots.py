"""One part of a frame: what it is, how wide, and which values it takes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from busmon.grammar.constructs import FrameCheck, Measured
from busmon.grammar.members import Member

MAX_FRAME = 1024
Form = Literal["number", "letter", "list", "bytes", "other"]


@dataclass(frozen=True)
class Slot:
    name: str
    # "derived" parts, such as a length, follow from the rest; like markers and checks they are not fields.
    # A "group" has no name, and its members are fields of the frame.
    purpose: Literal["marker", "derived", "check", "value", "group"]
    form: Form
    size: int | None  # None for the one part whose size varies
    read: Callable[[bytes], Any]
    part: Any = field(repr=False)
    byte_order: Literal["big", "little"] = "big"
    marker: bytes = b""
    allowed: frozenset[int] | None = None  # outside these a one-byte part does not parse at all
    documented: Collection[int] | Mapping[int, str] | None = None
    check: FrameCheck | None = None
    # Only Construct can tell whether bytes are such a part, and for the form "other" what they hold.
    needs_parsing: bool = False
    members: tuple[Member, ...] = ()  # of the form "other"
    fixed_bits: float = 0  # how unlikely noise is to be accepted as this part
    # A varying size is `per_unit` times the value of the slot `sized_by`, plus `extra`; or else it is `measured`.
    sized_by: str = ""
    per_unit: int = 1
    extra: int = 0
    uneven_up_to: int = (
        0  # the largest size, where it goes by `sized_by` in some other way that Construct must work out
    )
    measured: Measured | None = None

    def number(self, data: bytes) -> int:
        return int.from_bytes(data, self.byte_order)

    def undocumented(self, data: bytes) -> list[int]:
        """The values in these bytes that the protocol does not document."""
        if self.documented is None:
            return []
        return [value for value in (data if self.form == "list" else [self.read(data)]) if value not in self.documented]
