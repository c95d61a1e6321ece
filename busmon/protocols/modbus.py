"""Modbus RTU: functions 1-6, 15 and 16, and exceptions."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from construct import Byte, Bytes, Int16ub, Int16ul, OneOf, Rebuild, Struct, len_, this

from busmon.grammar.checksums import Crc16
from busmon.grammar.constructs import Documented, FrameCheck
from busmon.grammar.frame_type import Family, FrameType
from busmon.model import Fields
from busmon.text import as_hex

_FUNCTIONS = {
    1: "read coils",
    2: "read discrete inputs",
    3: "read holding registers",
    4: "read input registers",
    5: "write coil",
    6: "write register",
    15: "write coils",
    16: "write registers",
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    5: "acknowledged, still working",
    6: "device busy",
    8: "memory parity error",
    10: "gateway path unavailable",
    11: "gateway target did not respond",
}
_EXCEPTION_BIT = 0x80
_REGISTER_FUNCTIONS = (3, 4, 16)
_READS, _WRITE_ONE, _WRITE_MANY = (1, 2, 3, 4), (5, 6), (15, 16)

_range = ("start" / Int16ub, "quantity" / Documented(Int16ub, range(1, 2001)))
_data = ("byte_count" / Rebuild(OneOf(Byte, range(1, 251)), len_(this.data)), "data" / Bytes(this.byte_count))


def _action(fields: Fields) -> str:
    function = fields["function"] & ~_EXCEPTION_BIT
    return _FUNCTIONS.get(function, f"function {function}")


def _span(fields: Fields) -> str:
    return f"{_action(fields)}: {fields['quantity']} from {fields['start']}"


def _values(fields: Fields) -> str:
    data = bytes.fromhex(fields["data"])
    if fields["function"] not in _REGISTER_FUNCTIONS:
        return as_hex(data)
    return " ".join(str(int.from_bytes(data[at : at + 2])) for at in range(0, len(data), 2))


def _single(fields: Fields) -> str:
    value = fields["value"]
    shown = {0: "off", 0xFF00: "on"}.get(value, value) if fields["function"] == 5 else value
    return f"{_action(fields)} {fields['target']}: {shown}"


def _byte_count_fits(head: Fields) -> bool:
    registers = head["function"] in _REGISTER_FUNCTIONS
    if "quantity" not in head:
        return not (registers and head["byte_count"] % 2)
    return bool(head["byte_count"] == (2 * head["quantity"] if registers else (head["quantity"] + 7) // 8))


def _exchange(fields: Fields) -> Hashable | None:
    # Nobody answers the broadcast address 0.
    return (fields["address"], fields["function"] & ~_EXCEPTION_BIT) if fields["address"] else None


def _frame(
    name: str, functions: Iterable[int], parts: Iterable[Any], words: Callable[[Fields], str], **options: Any
) -> FrameType:
    return FrameType(
        f"modbus.{name}",
        Struct(
            "address" / Documented(Byte, range(248)),
            "function" / OneOf(Byte, set(functions)),
            *parts,
            "crc" / FrameCheck(Int16ul, Crc16(0xA001, start=0xFFFF, reflected=True)),
        ),
        lambda fields: f"#{fields['address']} {words(fields)}",
        exchange=_exchange,
        explain=lambda fields: {"function": _action(fields)},
        **options,
    )


FAMILY = Family(
    "modbus",
    [
        _frame("read_request", _READS, _range, _span, role="request"),
        _frame("read_reply", _READS, _data, lambda f: f"replies: {_values(f)}", role="reply", accepts=_byte_count_fits),
        _frame(
            "write_single", _WRITE_ONE, ("target" / Int16ub, "value" / Int16ub), _single, role="request", echoed=True
        ),
        _frame(
            "write_request",
            _WRITE_MANY,
            (*_range, *_data),
            lambda f: f"{_span(f)}: {_values(f)}",
            role="request",
            accepts=_byte_count_fits,
        ),
        _frame("write_reply", _WRITE_MANY, _range, lambda f: f"confirms {_span(f)}", role="reply"),
        _frame(
            "exception",
            range(_EXCEPTION_BIT + 1, 256),
            ["code" / Documented(Byte, _EXCEPTIONS)],
            lambda f: f"refuses {_action(f)}: {_EXCEPTIONS.get(f['code'], 'undocumented code')}",
            role="reply",
        ),
    ],
)
