"""Tells pcap files and packed files by their first bytes, and unpacks gzip."""

import gzip
import re
import zlib
from typing import BinaryIO

from busmon.errors import BusmonError, Warn
from busmon.files.pcap.blocks import BYTE_ORDERS, SECTION_MAGIC
from busmon.files.pcap.reader import PCAP_MAGICS
from busmon.i18n import phrase

_GZIP = re.compile(rb"\x1f\x8b\x08[\x00-\x1f]")
# Each with the command that unpacks it. Wireshark saves the first two, and opens them.
_NOT_READ = (
    (re.compile(rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18\x04\0\0\0"), "zstd", "zstd -d"),
    (re.compile(rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18"), "lz4", "lz4 -d"),
    (re.compile(rb"\xfd7zXZ\0"), "xz", "xz -d"),
    (re.compile(rb"BZh[1-9]1AY&SY"), "bzip2", "bzip2 -d"),
    (re.compile(rb"7z\xbc\xaf\x27\x1c"), "7-Zip", "7z x"),
    (re.compile(rb"Rar!\x1a\x07"), "RAR", "unrar x"),
    (_GZIP, "gzip", "gzip -d"),  # found inside gzip
)


def is_container(head: bytes) -> bool:
    return head[:4] in PCAP_MAGICS or (head[:4] == SECTION_MAGIC and (len(head) < 12 or head[8:12] in BYTE_ORDERS))


def is_gzip(head: bytes) -> bool:
    return bool(_GZIP.match(head))


def refuse_packed(head: bytes) -> None:
    for magic, method, command in _NOT_READ:
        if magic.match(head):
            raise BusmonError(
                phrase(
                    "it is compressed with {method}; unpack it first, as with '{command}'",
                    method=method,
                    command=command,
                )
            )


class Unpacked:
    """The contents of a gzip stream, as far as they go."""

    def __init__(self, packed: BinaryIO, warn: Warn) -> None:
        self._file, self._warn = gzip.GzipFile(fileobj=packed, mode="rb"), warn
        self._cut_short = False

    def read1(self, size: int) -> bytes:
        try:
            return b"" if self._cut_short else self._file.read1(size)
        except EOFError:
            self._cut_short = True
            self._warn(phrase("the gzip file is cut short; what it holds up to there was read"))
            return b""
        except (gzip.BadGzipFile, zlib.error):
            raise BusmonError(phrase("its gzip data is damaged; copy the file again")) from None
