"""Keeps a busy screen from stretching a short run of system calls."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def in_haste() -> Iterator[None]:
    """After each system call Python lets a busy thread run on for 5 ms. That is 50 bytes to echo, with RTS high."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
