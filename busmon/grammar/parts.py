"""Asks Construct itself about a grammar's parts, so that busmon need not know what each construct does."""

from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cache
from io import BytesIO
from math import log2
from random import Random
from typing import Any

import construct
from construct import Container

from busmon.grammar.constructs import Documented, FrameCheck

# What they wrap is the value, as it is.
TRANSPARENT = (construct.Renamed, construct.Rebuild, construct.Default, construct.Validator, Documented, FrameCheck)
_SAMPLES = 1024


def layers_of(part: Any, through: tuple[type, ...] = TRANSPARENT) -> list[Any]:
    """The part and what it wraps, down to the first construct that is not among `through`."""
    is_wrapper = isinstance(part, through)
    return [part, *layers_of(part.subcon, through)] if is_wrapper else [part]


def inner_parts(part: Any) -> Iterator[Any]:
    for value in vars(part).values():
        held = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else [value]
        yield from (each for each in held if isinstance(each, construct.Construct))


def holds(part: Any, kind: type) -> bool:
    return isinstance(part, kind) or any(holds(inner, kind) for inner in inner_parts(part))


def size_of(part: Any, values: dict[str, int] | None = None) -> int | None:
    try:
        return int(part._sizeof(new_context(values or {}), ""))
    except Exception:  # A size worked out by a user's function may fail in any way without the fields that it needs.
        return None


def new_context(values: dict[str, Any], kind: Any = Container) -> Any:
    """What a Struct at the top hands to its parts."""
    outer = Container(_parsing=True, _building=False, _sizing=False)
    outer["_params"] = outer
    context = kind(outer, _=outer, _index=None)
    context["_root"] = context
    dict.update(context, values)
    return context


def parse_part(part: Any, stream: BytesIO, context: Any) -> Any:
    # The public `parse` would put a level of its own between the part and the fields before it.
    return part._parsereport(stream, context, "")


class _NeedsField(BaseException):
    """No Exception, since constructs catch those."""


class _Watched(Container):  # type: ignore[misc]
    """A context that tells when a field is asked for that it does not have."""

    def __missing__(self, name: str) -> None:
        raise _NeedsField(name)

    def __getattr__(self, name: str) -> Any:
        return self[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self[name]


def missing_field(parts: list[tuple[Any, int]]) -> tuple[Any, str] | None:
    """The first of these parts, given with their sizes, that asks for a field that no earlier part gives."""
    known = {"_io": BytesIO(), "_subcons": subcons_of(part for part, _ in parts)}
    for part, size in parts:
        value = 0
        try:
            value = parse_part(part, BytesIO(bytes(size)), new_context(known, _Watched))
        except _NeedsField as asked:
            if not _has_a_default(part, size, known):
                return part, str(asked)
        except Exception:  # Zeros need not parse.
            pass
        if part.name:
            known[part.name] = value
    return None


def _has_a_default(part: Any, size: int, known: dict[str, Any]) -> bool:
    """Whether a part does without the field that it asks for, as `fields.get("scale", 1)` does."""
    try:
        parse_part(part, BytesIO(bytes(size)), new_context(known))
    except Exception as error:
        return not isinstance(error, KeyError | AttributeError | TypeError)
    return True


def subcons_of(parts: Iterable[Any]) -> Any:
    return Container({part.name: part for part in parts if part.name})


def _accepted(part: Any, samples: list[bytes]) -> list[bytes] | None:
    """The samples that parse; None if that depends on other fields."""
    accepted, context = [], new_context({}, _Watched)
    for sample in samples:
        try:
            parse_part(part, BytesIO(sample), context)
            accepted.append(sample)
        except _NeedsField:
            return None
        except Exception:
            continue
    return accepted


@cache
def accepted_bytes(part: Any) -> frozenset[int] | None:
    """All that a part of one byte accepts."""
    accepted = _accepted(part, [bytes([byte]) for byte in range(256)])
    return None if accepted is None else frozenset(b"".join(accepted))


def refuses_any_change(const: Any) -> bool:
    """Whether a constant no longer parses once any one of its bytes is another."""
    try:
        built = const.build(None)
    except Exception:  # It may need other fields, or be unable to build.
        return False
    variants = {built[:at] + bytes([byte]) + built[at + 1 :] for at in range(len(built)) for byte in range(256)}
    return _accepted(const, list(variants)) == [built]


def sampled_bits(part: Any, size: int) -> float:
    """How seldom noise parses as this part, in bits, as far as a sample can show."""
    random = Random(0)
    accepted = _accepted(part, [random.randbytes(size) for _ in range(_SAMPLES)])
    return 0 if accepted is None else log2(_SAMPLES / max(1, len(accepted)))


def read_alone(part: Any, data: bytes) -> Any:
    """A part's value, where it can be had without the rest of the frame; else its bytes in hex."""
    try:
        return plain(parse_part(part, BytesIO(data), new_context({})))
    except Exception:  # A user's construct on damaged bytes may raise anything; the bytes are still worth showing.
        return data.hex()


def plain(value: Any) -> Any:
    """A parsed value in JSON's terms."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in dict.items(value) if not str(key).startswith("_")}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Enum):
        return value.name
    if value is None or isinstance(value, bool) or (isinstance(value, float) and value - value == 0):
        return value
    return int(value) if isinstance(value, int) else str(value)
