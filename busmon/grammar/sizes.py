"""Finds which earlier number sets a varying part's size, by asking the grammar at the values that it can have."""

from dataclasses import replace

from busmon.errors import BusmonError
from busmon.grammar import parts
from busmon.grammar.slots import MAX_FRAME, Slot
from busmon.i18n import tr


def with_size_rule(slot: Slot, earlier: list[Slot]) -> Slot:
    for before in earlier if all(each.size for each in earlier) else ():
        if before.form != "number" or not before.size:
            continue
        values = _values_to_try(before)
        if parts.size_of(slot.part, {before.name: values[-1]}) is None:
            continue
        sizes = {value: parts.size_of(slot.part, {before.name: value}) for value in values}
        known = [(value, size) for value, size in sizes.items() if size is not None]
        if len(known) < 2:
            continue
        (low, least), (high, most) = known[0], known[-1]
        per_unit = (most - least) // (high - low)
        extra = least - per_unit * low
        # Construct may refuse to give a size below zero, which no frame has either.
        if per_unit > 0 and all(
            size == per_unit * value + extra or (size is None and per_unit * value + extra < 0)
            for value, size in sizes.items()
        ):
            return replace(slot, sized_by=before.name, per_unit=per_unit, extra=extra)
    raise BusmonError(
        tr(
            "cannot tell the size of '{name}': one part of a frame may vary, in step with an earlier number, as in "
            "Bytes(this.length); write each variant of a frame as a FrameType of its own",
            name=slot.name,
        )
    )


def _values_to_try(length: Slot) -> list[int]:
    if length.allowed and len(length.allowed) > 1:
        return sorted(length.allowed)
    bits = 8 * (length.size or 1)
    return sorted({*range(min(1 << bits, 2 * MAX_FRAME)), *(1 << power for power in range(bits))})
