"""The way in for every input that is not a pcap or pcapng container."""

import io
import re
from collections.abc import Iterator, Sequence
from io import BufferedReader
from itertools import accumulate
from typing import Any

from busmon.errors import BusmonError, Warn
from busmon.files import detect
from busmon.files.info import CaptureInfo
from busmon.files.logs.candidate import Reading
from busmon.files.logs.choice import choose
from busmon.files.logs.csv_log import Table, find_table, refuse_empty_table, whole_rows
from busmon.files.logs.frames import Frames
from busmon.files.logs.line_log import LineLog
from busmon.files.logs.masking import Masker
from busmon.files.logs.raw_log import find_session_log, raw_chunks
from busmon.files.logs.text_lines import Piece, encoding_of, pieces, shortened
from busmon.grammar.frame_type import Family
from busmon.i18n import phrase
from busmon.model import Chunk

_QUICK_SAMPLE = 12_000  # characters; enough for nearly every log
_SPELT_OUT = re.compile(rb"(?:[0-9A-Fa-f]{2} ){7}")


def log_chunks(
    stream: "BufferedReader[Any]",
    head: bytes,
    name: str,
    input_format: str | None,
    families: Sequence[Family],
    info: CaptureInfo,
    warn: Warn,
) -> Iterator[Chunk]:
    """`head` is a copy of the stream's first bytes."""
    if input_format == "raw":
        yield from raw_chunks(stream)
        return
    if not input_format:
        detect.refuse_foreign(head, name)
    text, frames, encoding = detect.text_sample(head), Frames(families), encoding_of(head)
    # Neither control characters nor NMEA in a text column make a hex log raw.
    may_be_log = (text is not None and not detect.is_nmea(text)) or _SPELT_OUT.search(head, 0, 300)
    if input_format or may_be_log:
        sample = _sample(head, encoding)
        if table := _table(sample, frames, input_format, warn):
            info.read_as += [table.read_as] * bool(table.read_as)
            info.sees_line_errors |= bool(table.header.errors)
            yield from table.chunks(whole_rows(pieces(stream, encoding)))
            return
        masker = Masker(sample)
        if reading := _reading(sample, masker, frames, input_format, detect.named_as_log(name)):
            log = LineLog(reading, warn)
            info.read_as.append(log.read_as)
            yield from log.chunks(masker.lines(pieces(stream, encoding)))
            return
        if input_format:
            return
        refuse_empty_table(sample)
    if text and not name.lower().endswith(".bin"):
        warn(phrase("this is text but no hex log or table of bytes, so its characters are read as the bytes"))
    if session := find_session_log(head, text is not None, frames):
        info.read_as.append(session.read_as)
        yield from session.chunks(stream, warn)
    else:
        yield from raw_chunks(stream)


def _sample(head: bytes, encoding: str) -> list[Piece]:
    """The lines of the head. Of one that its end cuts, only the start of a long one is of use."""
    found = [piece for piece in pieces(io.BytesIO(head), encoding) if piece.text.strip()]
    whole = len(head) < detect.HEAD_SIZE
    for at, piece in enumerate(found):
        if len(piece.text) > _QUICK_SAMPLE:
            return [*found[:at], shortened(piece, _QUICK_SAMPLE // 2)]
    return found if whole else found[:-1]


def _table(sample: list[Piece], frames: Frames, form: str | None, warn: Warn) -> Table | None:
    table = find_table(list(whole_rows(piece._replace(goes_on=False) for piece in sample)), frames, form, warn)
    if form == "csv" and not table:
        raise BusmonError(
            phrase("no header row names a time and a value or data column; add one, or try --input-format hex")
        )
    return table


def _reading(sample: list[Piece], masker: Masker, frames: Frames, form: str | None, named: bool) -> Reading | None:
    """From the first lines, or from all of the sample if the first ones hold no bytes."""
    count = sum(size <= _QUICK_SAMPLE for size in accumulate(len(piece.text) + 10 for piece in sample))
    for part in (sample[:count], sample[count:]):
        if part and (reading := choose(list(masker.lines(part)), frames, form, named)):
            return reading
    if form and sample:
        raise BusmonError(
            phrase("no line of it holds {form} bytes; leave out --input-format, or name the right one", form=form)
        )
    return None
