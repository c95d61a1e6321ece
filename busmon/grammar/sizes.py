"""Finds what sets a varying part's size, by asking the grammar at the values that each earlier number can have."""

from dataclasses import replace
from typing import Any

import construct

from busmon.errors import BusmonError
from busmon.grammar import parts
from busmon.grammar.constructs import Measured
from busmon.grammar.members import integer_form
from busmon.grammar.slots import MAX_FRAME, Slot
from busmon.i18n import tr


def with_size_rule(slot: Slot, earlier: list[Slot]) -> Slot:
    core = parts.layers_of(slot.part)[-1]
    if all(each.size for each in earlier) and not isinstance(core, construct.Switch | construct.IfThenElse):
        if holds_its_length(core):
            return replace(slot, measured=_measured(core, at=sum(each.size or 0 for each in earlier)))
        for before in earlier:
            if before.form == "number" and (sized := _sized_by(slot, before)):
                return sized
    raise BusmonError(
        tr(
            "cannot tell the size of '{name}': one part of a frame may vary, in step with an earlier number, as in "
            "Bytes(this.length); write each variant of a frame as a FrameType of its own",
            name=slot.name,
        )
    )


def holds_its_length(core: Any) -> bool:
    """Whether this is a `Prefixed` whose length is a plain unsigned number."""
    form = integer_form(parts.layers_of(core.lengthfield)[-1]) if isinstance(core, construct.Prefixed) else None
    return form is not None and not form[0]


def _measured(prefixed: Any, at: int) -> Measured:
    number = parts.layers_of(prefixed.lengthfield)[-1]
    width = int(number.sizeof())

    def measure(raw: bytes) -> int:
        if len(raw) < at + width:
            return width
        length = int(number.parse(raw[at : at + width]))
        return max(width, length) if prefixed.includelength else width + length

    return Measured(measure, most=width + 256**width - 1)


def _sized_by(slot: Slot, length: Slot) -> Slot | None:
    values = _values_to_try(length)
    if parts.size_of(slot.part, {length.name: values[-1]}) is None:
        return None
    sizes = {value: parts.size_of(slot.part, {length.name: value}) for value in values}
    known = [(value, size) for value, size in sizes.items() if size is not None]
    if len({size for _, size in known}) < 2:
        return None
    (low, least), (high, most) = known[0], known[-1]
    per_unit = (most - least) // (high - low)
    extra = least - per_unit * low
    # Construct may refuse to give a size below zero, which no frame has either.
    if per_unit > 0 and all(
        size == per_unit * value + extra or (size is None and per_unit * value + extra < 0)
        for value, size in sizes.items()
    ):
        return replace(slot, sized_by=length.name, per_unit=per_unit, extra=extra)
    if len(known) < len(sizes):
        return None
    # Not every value of a wider number was tried.
    largest = max(size for _, size in known) if length.size == 1 else MAX_FRAME
    return replace(slot, sized_by=length.name, uneven_up_to=largest)


def _values_to_try(length: Slot) -> list[int]:
    if length.allowed and len(length.allowed) > 1:
        return sorted(length.allowed)
    bits = 8 * (length.size or 1)
    return sorted({*range(min(1 << bits, 2 * MAX_FRAME)), *(1 << power for power in range(bits))})
