"""Tells a capture's format from its first bytes."""

import re

from busmon.errors import BusmonError
from busmon.files.logs.csv_log import find_header
from busmon.files.logs.hex_line import split_line
from busmon.files.logs.text_lines import encoding_of, tidy
from busmon.files.pcap.blocks import BYTE_ORDERS, SECTION_MAGIC
from busmon.files.pcap.reader import PCAP_MAGICS

FORMATS = ("raw", "pcap", "pcapng", "hex", "csv")
HEAD_SIZE = 1 << 16
_SAMPLE_LINES = 300
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_RAW_NAMES = (".bin", ".raw", ".dat")
_TEXT_NAMES = (".txt", ".log", ".hex", ".csv", ".tsv", ".c", ".h")
_ARCHIVES = {
    b"\x1f\x8b\x08": "a gzip archive; unpack it",
    b"PK\x03\x04": "a zip archive or workbook; unpack it or save it as CSV",
}


def is_container(head: bytes) -> bool:
    return head[:4] in PCAP_MAGICS or (head[:4] == SECTION_MAGIC and (len(head) < 12 or head[8:12] in BYTE_ORDERS))


def text_sample(head: bytes) -> list[str] | None:
    """The first lines, or None if these bytes are not text."""
    text = tidy(head.decode(encoding_of(head), errors="ignore"))
    if len(_CONTROL.findall(text)) > len(text) // 200:
        return None
    return [line for line in re.split(r"[\r\n]+", text) if line.strip()][:_SAMPLE_LINES]


def detect_format(head: bytes, name: str) -> str:
    """One of FORMATS. The file's name only settles what the content leaves open."""
    if is_container(head):
        return "pcap"
    name = name.lower()
    for magic, what in _ARCHIVES.items():
        if head.startswith(magic) and not name.endswith(_RAW_NAMES):
            raise BusmonError(f"it is {what} first, or give --input-format raw")
    lines = text_sample(head)
    if not lines:
        return "raw"
    if find_header(lines):
        return "csv"
    if len(head) >= HEAD_SIZE:
        lines[-1] = lines[-1][: len(lines[-1]) // 4 * 2].rpartition(" ")[0] or lines[-1][: len(lines[-1]) // 4 * 2]
    read = [(line, split_line(line).data) for line in lines]
    in_hex = "".join(line for line, data in read if data)
    if name.endswith(_TEXT_NAMES):
        return "hex" if in_hex else "raw"
    # "DDDD" and "123456" are hex too, but far more likely what a device sent.
    varied = re.search(r"\d", in_hex) and re.search(r"[a-fA-F]|\d\d[ ,]\d\d", in_hex)
    return "hex" if varied and len(in_hex) >= sum(len(line) for line, data in read if data is None) else "raw"
