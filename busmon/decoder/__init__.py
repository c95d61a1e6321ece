"""Bytes in, records out. It knows no protocol by name, reads no clock and does no I/O."""

from busmon.decoder.stream import Decoder

__all__ = ["Decoder"]
