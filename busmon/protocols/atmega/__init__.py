"""ATmega32 two-light controllers: their frames, and what the values in them mean."""

from busmon.protocols.atmega.frames import COMMAND, FAMILY, PROG_REPLY, PROG_REQUEST, REPLY

__all__ = ["COMMAND", "FAMILY", "PROG_REPLY", "PROG_REQUEST", "REPLY"]
