"""Reads a Construct grammar into slots, one for each of its parts."""

from dataclasses import replace
from functools import partial
from math import log2
from typing import Any, Literal

import construct

from busmon.errors import BusmonError
from busmon.grammar import parts, refusals
from busmon.grammar.constructs import ByteList, Documented, FrameCheck, Letter, Measured
from busmon.grammar.members import integer_form, members_of
from busmon.grammar.sizes import holds_its_length, with_size_rule
from busmon.grammar.slots import MAX_FRAME, Slot
from busmon.i18n import tr


def slots_of(grammar: Any) -> tuple[Slot, ...]:
    if not isinstance(grammar, construct.Struct) or not grammar.subcons:
        raise BusmonError(tr("the grammar must be a Construct Struct with at least one part"))
    slots: list[Slot] = []
    for index, part in enumerate(grammar.subcons):
        slot = _slot(part, part.name or f"part_{index}")
        if slot.check and not 0 <= slot.check.skip <= sum(before.size or 0 for before in slots):
            raise BusmonError(tr("the skip of '{name}' must lie between the frame's start and itself", name=slot.name))
        slots.append(slot if slot.size is not None or slot.measured else with_size_rule(slot, slots))
    if sum(slot.purpose == "check" for slot in slots) > 1:
        raise BusmonError(tr("a frame has one FrameCheck at most"))
    names = [slot.name for slot in slots]
    for group in (slot for slot in slots if slot.purpose == "group"):
        names += {str(member.path[0]) for member in group.members if member.path}
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise BusmonError(tr("two parts are named '{name}'", name=twice))
    if any(slot.needs_parsing for slot in slots):
        refusals.refuse_missing_fields(slots)
    return tuple(slots)


def _slot(part: Any, name: str) -> Slot:
    refusals.refuse_unsupported(part, name)
    layers, size = parts.layers_of(part, (*parts.TRANSPARENT, ByteList, Letter)), parts.size_of(part)
    core = layers[-1]
    if holds_its_length(core):
        size = None  # Construct gives the size of what it holds, but reads as far as the length says

    def layer(kind: type) -> Any:
        return next((found for found in layers if isinstance(found, kind)), None)

    if size is not None and size <= 0:
        raise BusmonError(tr("the part '{name}' takes no bytes; work values out in the summary instead", name=name))
    if size is not None and size > MAX_FRAME:
        raise BusmonError(tr("a frame has 1 to {most} bytes", most=MAX_FRAME))
    check, documented = layer(FrameCheck), layer(Documented)
    slot = Slot(name, "value", "other", size, partial(parts.read_alone, part), part, check=check)
    is_constant = isinstance(core, construct.Const)
    if is_constant and size and not check and _has_one_spelling(core):
        marker = core.build(None)
        return replace(slot, purpose="marker", form="bytes", read=bytes.hex, marker=marker, fixed_bits=8 * size)

    slot = _with_form(slot, core, [type(each) for each in layers if isinstance(each, ByteList | Letter)])
    if check and slot.form != "number":
        raise BusmonError(tr("FrameCheck takes an unsigned integer such as Byte or Int16ub (at '{name}')", name=name))
    if documented and slot.form in ("number", "list"):
        slot = replace(slot, documented=documented.values)
    else:
        refusals.refuse_unheeded_ranges(part, name, slot.members)
    if check or is_constant or layer(construct.Rebuild) or not part.name:
        is_group = not part.name and any(member.path and isinstance(member.path[0], str) for member in slot.members)
        slot = replace(slot, purpose="check" if check else "group" if is_group else "derived")
    has_hook = any(each.parsed for each in layers)
    return _with_limits(slot, has_hook) if slot.form == "other" or has_hook or layer(construct.Validator) else slot


def _has_one_spelling(const: Any) -> bool:
    """Unlike a true `Flag`, which is any byte but 0."""
    is_plain = isinstance(const.subcon, construct.Bytes) or integer_form(const.subcon)
    return bool(is_plain) or parts.refuses_any_change(const)


def _with_form(slot: Slot, core: Any, adapters: list[type]) -> Slot:
    """Give a part that is plainly a number or bytes a reader that does without Construct."""
    integer = None if isinstance(core, construct.BitsInteger) else integer_form(core)
    if integer and not integer[0]:
        order: Literal["big", "little"] = "little" if integer[1] else "big"
        if not adapters:
            read = ord if slot.size == 1 else partial(int.from_bytes, byteorder=order)
            return replace(slot, form="number", read=read, byte_order=order)
        if adapters == [Letter] and slot.size == 1:
            return replace(slot, form="letter", read=partial(bytes.decode, encoding="latin-1"))
    elif isinstance(core, construct.Bytes | Measured) and adapters in ([], [ByteList]):
        measured = core if isinstance(core, Measured) else None
        if adapters:
            return replace(slot, form="list", read=list)
        return replace(slot, form="bytes", read=bytes.hex, measured=measured)
    return replace(slot, members=members_of(slot.part, slot.size))


def _with_limits(slot: Slot, has_hook: bool) -> Slot:
    """Find out what a part that may refuse some bytes accepts."""
    # What a Peek accepts may depend on the bytes behind the part.
    if slot.check or slot.size is None or parts.holds(slot.part, construct.Peek):
        return replace(slot, needs_parsing=True)
    if slot.size > 1:
        constant = sum(len(member.bits) for member in slot.members if member.kind == "constant")
        return replace(slot, needs_parsing=True, fixed_bits=max(constant, parts.sampled_bits(slot.part, slot.size)))
    allowed = parts.accepted_bytes(slot.part)
    if allowed == frozenset():
        raise BusmonError(tr("no byte parses as the part '{name}'; check its values", name=slot.name))
    slot = replace(slot, needs_parsing=allowed is None or has_hook or slot.form == "other")
    if allowed is None or len(allowed) == 256:
        return slot
    return replace(slot, allowed=allowed, fixed_bits=log2(256 / len(allowed)))
