"""Reads a Construct grammar into slots: what each part of a frame is, how wide, and which values it takes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, partial
from typing import Any, Literal

import construct

from busmon.errors import BusmonError
from busmon.grammar.constructs import ByteList, Documented, FrameCheck, Letter

Form = Literal["number", "letter", "list", "bytes", "other"]
_WRAPPERS = (construct.Renamed, construct.Rebuild, construct.Default, construct.Validator, Documented, FrameCheck)


@dataclass(frozen=True)
class Slot:
    name: str
    # "derived" parts, such as a length, follow from the rest; like markers and checks they are not fields.
    purpose: Literal["marker", "derived", "check", "value"]
    form: Form
    size: int | None  # None for the one part whose size varies
    read: Callable[[bytes], Any]
    byte_order: Literal["big", "little"] = "big"
    marker: bytes = b""
    allowed: frozenset[int] | None = None  # outside these a one-byte part does not parse at all
    documented: Collection[int] | Mapping[int, str] | None = None
    check: FrameCheck | None = None
    # A varying size is `per_unit` times the value of the slot `sized_by`, plus `extra`.
    sized_by: str = ""
    per_unit: int = 1
    extra: int = 0

    def number(self, data: bytes) -> int:
        return int.from_bytes(data, self.byte_order)

    def undocumented(self, data: bytes) -> list[int]:
        """The values in these bytes that the protocol does not document."""
        if self.documented is None:
            return []
        return [value for value in (data if self.form == "list" else [self.read(data)]) if value not in self.documented]


def slots_of(grammar: Any) -> tuple[Slot, ...]:
    if not isinstance(grammar, construct.Struct) or not grammar.subcons:
        raise BusmonError("the grammar must be a Construct Struct with at least one part")
    slots: list[Slot] = []
    for index, part in enumerate(grammar.subcons):
        slot = _slot(part, part.name or f"part_{index}")
        slots.append(slot if slot.size is not None else _with_size_rule(slot, part, slots))
    if sum(slot.purpose == "check" for slot in slots) > 1:
        raise BusmonError("a frame has one FrameCheck at most")
    for slot in slots:
        if sum(other.name == slot.name for other in slots) > 1:
            raise BusmonError(f"two parts are named '{slot.name}'")
        if slot.size == 0 or slot.allowed == frozenset():
            raise BusmonError(f"the part '{slot.name}' takes no bytes; work values out in the summary instead")
    return tuple(slots)


def _slot(part: Any, name: str) -> Slot:
    layers = [part]
    while isinstance(layers[-1], (*_WRAPPERS, ByteList, Letter)):
        layers.append(layers[-1].subcon)
    core = layers[-1]

    def layer(kind: type) -> Any:
        return next((found for found in layers if isinstance(found, kind)), None)

    if isinstance(core, construct.Checksum | construct.RawCopy):
        raise BusmonError(f"write the checksum with FrameCheck, not with Checksum and RawCopy (at '{name}')")
    try:
        size: int | None = part.sizeof()
    except (construct.SizeofError, KeyError, AttributeError):
        size = None
    if isinstance(core, construct.Const):
        return Slot(name, "marker", "bytes", size, bytes.hex, marker=core.build(None))

    form: Form = "other"
    read: Callable[[bytes], Any] = partial(_parse_other, part)
    order: Literal["big", "little"] = "big"
    if isinstance(core, construct.FormatField) and core.fmtstr[1] in "BHLQ":
        order = "little" if core.fmtstr[0] == "<" else "big"
        form, read = "number", ord if size == 1 else partial(int.from_bytes, byteorder=order)
        if layer(Letter):
            form, read = "letter", partial(bytes.decode, encoding="latin-1")
    elif isinstance(core, construct.Bytes):
        form, read = ("list", list) if layer(ByteList) else ("bytes", bytes.hex)
    elif size is None and isinstance(core, construct.Array):
        read = partial(_parse_other, construct.GreedyRange(core.subcon))
    elif size is None:
        form, read = "bytes", bytes.hex

    check, documented = layer(FrameCheck), layer(Documented)
    if check and form != "number":
        raise BusmonError(f"FrameCheck takes an unsigned integer such as Byte or Int16ub (at '{name}')")
    if documented and form not in ("number", "list"):
        raise BusmonError(f"Documented takes an unsigned integer or a ByteList (at '{name}')")
    validator = layer(construct.Validator)
    return Slot(
        name,
        "check" if check else "derived" if layer(construct.Rebuild) or not part.name else "value",
        form,
        size,
        read,
        order,
        allowed=_allowed_bytes(validator) if validator and size == 1 else None,
        documented=documented.values if documented else None,
        check=check,
    )


@cache
def _allowed_bytes(validator: Any) -> frozenset[int]:
    def parses(byte: int) -> bool:
        try:
            validator.parse(bytes([byte]))
        except construct.ConstructError:
            return False
        return True

    return frozenset(filter(parses, range(256)))


def _with_size_rule(slot: Slot, part: Any, earlier: list[Slot]) -> Slot:
    """Find which earlier number sets this part's size, by asking the grammar at three values of each."""
    if all(before.size is not None for before in earlier):
        for before in earlier:
            try:
                first, second, third = (part.sizeof(**{before.name: value}) for value in (64, 128, 192))
            except (construct.SizeofError, KeyError, AttributeError, TypeError):
                continue
            per_unit, rest = divmod(second - first, 64)
            if before.form == "number" and per_unit > 0 and not rest and third - second == second - first:
                return replace(slot, sized_by=before.name, per_unit=per_unit, extra=first - 64 * per_unit)
    raise BusmonError(
        f"cannot tell the size of '{slot.name}': one part of a frame may vary, "
        "sized by an earlier number, as in Bytes(this.length)"
    )


def _parse_other(part: Any, data: bytes) -> Any:
    try:
        return _plain(part.parse(data))
    except Exception:  # A user's construct on damaged bytes may raise anything; the bytes are still worth showing.
        return data.hex()


def _plain(value: Any) -> Any:
    """A parsed value in JSON's terms."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items() if not str(key).startswith("_")}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, int) or (isinstance(value, float) and value - value == 0):
        return value
    return str(value)
