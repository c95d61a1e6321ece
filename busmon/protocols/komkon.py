"""Komkon: a road controller sends the counts of 32 displays in one frame. Nothing is escaped, nobody replies."""

from construct import Byte, Const, Struct

from busmon.grammar.checksums import Xor
from busmon.grammar.constructs import FrameCheck
from busmon.grammar.counts import ADDRESSES, counts, counts_summary
from busmon.grammar.frame_type import Family, FrameType

HEADER = bytes.fromhex("FF 3A 00 3E 83 22 34")

COUNT = FrameType(
    "komkon.count",
    Struct(
        "header" / Const(HEADER),
        "counts" / counts(ADDRESSES),
        "brightness" / Byte,
        "checksum" / FrameCheck(Byte, Xor(0xAB), skip=len(HEADER)),
        "trailer" / Const(b"\xff"),
    ),
    lambda fields: f"{counts_summary(fields)}; brightness {fields['brightness']}",
)

FAMILY = Family("komkon", [COUNT])
