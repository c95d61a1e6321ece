"""Reads a stream's first bytes and puts them back, which a pipe cannot do by seeking."""

import io
from collections.abc import Callable
from typing import Any

from busmon.files import detect
from busmon.files.containers import is_container

_BUFFER = 1 << 16


class _Rewound(io.RawIOBase):
    def __init__(self, head: bytes, rest: Any, count: Callable[[int], None] | None) -> None:
        self._head, self._rest, self._count = head, rest, count
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        data, self._head = self._head[: len(buffer)], self._head[len(buffer) :]
        data = data or self._rest.read1(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        if self._count:
            self._count(len(data))
        return len(data)


def peek(file: Any, count: Callable[[int], None] | None = None) -> tuple[bytes, Any]:
    """Enough bytes to tell the format, and a buffered stream from the start, which tells `count` how much it reads.

    Binary data shows at once, so a live pipe is not kept waiting.
    """
    head = b""
    while len(head) < detect.HEAD_SIZE and (more := file.read1(detect.HEAD_SIZE - len(head))):
        head += more
        if len(head) >= 12 and (is_container(head) or detect.text_sample(head) is None):
            break
    return head, io.BufferedReader(_Rewound(head, file, count), _BUFFER)
