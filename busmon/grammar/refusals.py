"""Constructs that busmon cannot give the meaning that they have in Construct, and so refuses on loading."""

from collections.abc import Iterator
from typing import Any

import construct

from busmon.errors import BusmonError
from busmon.grammar.constructs import Documented, FrameCheck
from busmon.grammar.members import Member
from busmon.grammar.parts import inner_parts, layers_of, missing_field
from busmon.grammar.sizes import holds_its_length
from busmon.grammar.slots import Slot
from busmon.i18n import tr

# They leave the part's own bytes, put their reading off, or end the frame early.
_UNSUPPORTED = (
    *(construct.Pointer, construct.Seek, construct.StopIf),
    *(construct.Lazy, construct.LazyStruct, construct.LazyArray, construct.LazyBound),
)
_FENCES = (construct.Padded, construct.FixedSized)


def _within(part: Any, fenced: bool = False) -> Iterator[tuple[Any, bool]]:
    """Every construct in a part, and whether one around it fixes how many bytes it takes."""
    yield part, fenced
    for inner in inner_parts(part):
        yield from _within(inner, fenced or isinstance(part, _FENCES))


def refuse_unsupported(part: Any, name: str) -> None:
    outermost = layers_of(part)
    for inner, fenced in _within(part):
        if isinstance(inner, construct.Checksum | construct.RawCopy) and inner in outermost:
            raise BusmonError(
                tr("write the checksum with FrameCheck, not with Checksum and RawCopy (at '{name}')", name=name)
            )
        if isinstance(inner, FrameCheck) and inner not in outermost:
            raise BusmonError(tr("move FrameCheck out of '{name}': it is a part of the frame's own Struct", name=name))
        if isinstance(inner, construct.Prefixed) and not (fenced or _is_measurable(inner, outermost)):
            raise BusmonError(
                tr("'{name}' holds its own length: make that a part before it, as in Bytes(this.length)", name=name)
            )
        if isinstance(inner, _UNSUPPORTED):
            raise BusmonError(
                tr(
                    "{construct} is not supported (at '{name}'): list the frame's parts in the order of their bytes",
                    construct=type(inner).__name__,
                    name=name,
                )
            )


def _is_measurable(prefixed: Any, outermost: list[Any]) -> bool:
    is_fixed = isinstance(layers_of(prefixed.lengthfield)[-1], construct.Const)
    return is_fixed or (prefixed in outermost and holds_its_length(prefixed))


def refuse_missing_fields(slots: list[Slot]) -> None:
    """A part that asks for one would never parse, and its frames would be unknown with no word why."""
    if missing := missing_field([(slot.part, slot.size or 0) for slot in slots]):
        name = next(slot.name for slot in slots if slot.part is missing[0])
        raise BusmonError(
            tr("'{name}' uses '{field}', which names no part before it; check the name", name=name, field=missing[1])
        )


def refuse_unheeded_ranges(part: Any, name: str, members: tuple[Member, ...]) -> None:
    """A `Documented` that wraps no plain integer, or is hidden in an adapter, would never be looked at."""
    heeded = [each.documented for each in members if each.path and each.kind in ("unsigned", "signed")]
    for inner, _ in _within(part):
        if isinstance(inner, Documented) and not any(inner.values is values for values in heeded):
            raise BusmonError(tr("Documented takes a named integer or a ByteList (at '{name}')", name=name))
