"""The way in for every input that is not a pcap or pcapng container."""

from collections.abc import Iterator, Sequence
from io import BufferedReader

from busmon.errors import BusmonError, Warn
from busmon.files import detect
from busmon.files.info import CaptureInfo
from busmon.files.logs.csv_log import csv_chunks
from busmon.files.logs.hex_log import hex_chunks
from busmon.files.logs.text_lines import encoding_of, numbered_lines
from busmon.grammar.frame_type import Family
from busmon.model import Chunk

_READ_SIZE = 4096


def log_chunks(
    stream: BufferedReader,
    head: bytes,
    name: str,
    input_format: str | None,
    families: Sequence[Family],
    info: CaptureInfo,
    warn: Warn,
) -> Iterator[Chunk]:
    """`head` is a copy of the stream's first bytes."""
    form = input_format or detect.detect_format(head, name)
    if form == "raw":
        if not input_format and not name.lower().endswith(".bin") and detect.text_sample(head):
            warn("this is text but no hex log or table of bytes, so its characters are read as the bytes")
        while data := stream.read1(_READ_SIZE):
            yield Chunk(data)
            if len(data) < _READ_SIZE:
                yield Chunk(b"")
        return
    lines = numbered_lines(stream, encoding_of(head))
    if form == "csv":
        columns, chunks = csv_chunks(lines, warn)
        info.sees_line_errors |= bool(columns.errors)
    else:
        chunks = hex_chunks(lines, warn)
    if first := next(chunks, None):
        yield first
        yield from chunks
    elif form == "hex" and detect.text_sample(head) != []:
        raise BusmonError("no line of it holds hex bytes; leave out --input-format, or name the right one")
