"""What the state of the two-light controllers tells."""

from typing import NamedTuple

from busmon.model import Record
from busmon.uart import Line


class ToEveryDevice(NamedTuple):
    record: Record


class HeardFrom(NamedTuple):
    """Told when an address is first heard, and again after each command to every device."""

    record: Record
    address: int


class ErrorShown(NamedTuple):
    record: Record
    address: int
    code: int | None  # None where only the error bit shows it
    is_old: bool = False  # read while the error bit is clear


class FellBack(NamedTuple):
    record: Record
    address: int
    alone: float
    timeout: float | None


class LampsDiffer(NamedTuple):
    record: Record
    address: int
    told: int
    shows: int
    again: bool  # whether the status before it differed too


class RedWithGreen(NamedTuple):
    record: Record
    address: int
    is_entry: bool
    confirmed: bool  # by a status that shows both


class VerifiedOtherBytes(NamedTuple):
    record: Record
    address: int
    memory: str
    at: int


class NewLine(NamedTuple):
    record: Record
    line: Line
