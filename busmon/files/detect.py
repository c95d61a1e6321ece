"""Tells text from binary data, and knows the kinds of file that must be converted first."""

import re
from functools import reduce
from operator import xor

from busmon.errors import BusmonError
from busmon.files.logs.text_lines import encoding_of, tidy
from busmon.i18n import phrase
from busmon.text import printable

FORMATS = (
    *("raw", "pcap", "pcapng", "hex", "csv", "dec", "oct", "bits", "escaped", "base64"),
    *("hex-skip-first", "hex-skip-last", "dec-skip-first", "dec-skip-last"),
)
HEAD_SIZE = 1 << 16
_SAMPLE_LINES = 300
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_RAW_NAMES = (".bin", ".raw", ".dat")
_LOG_NAMES = (".txt", ".log", ".hex", ".csv", ".tsv", ".c", ".h", ".json", ".jsonl")
_ZIP = b"PK\x03\x04"
_SIGROK_MEMBER = re.compile(rb"PK\x03\x04.{26}(?:version|metadata|logic-1)", re.DOTALL)
_NMEA = re.compile(r"[$!]([ -)+-~]{5,120})\*([0-9A-F]{2})")
_INTEL_HEX = re.compile(r":([0-9A-F]{2})[0-9A-F]{4}0[0-5]((?:[0-9A-F]{2})+)")


def text_sample(head: bytes) -> list[str] | None:
    """The first lines, or None if these bytes are not text."""
    text = tidy(head.decode(encoding_of(head), errors="ignore"))
    if len(_CONTROL.findall(text)) > len(text) // 200:
        return None
    return [line for line in re.split(r"[\r\n]+", text) if line.strip()][:_SAMPLE_LINES]


def named_as_log(name: str) -> bool:
    """A file's name only settles what its content leaves open."""
    return name.lower().endswith(_LOG_NAMES)


def is_nmea(lines: list[str]) -> bool:
    """Its sentences are full of numbers, but their checksums show that the text itself was sent."""
    sentences = (sentence for line in lines if (sentence := _NMEA.search(line[:300])))
    return 2 * sum(reduce(xor, each[1].encode()) == int(each[2], 16) for each in sentences) >= len(lines) > 0


def refuse_foreign(head: bytes, name: str) -> None:
    if head.startswith(_ZIP) and (_SIGROK_MEMBER.match(head) or name.lower().endswith(".sr")):
        raise BusmonError(
            phrase(
                "it is a sigrok session, which holds samples, not bytes; put in its channel and baud rate and run: "
                'sigrok-cli -i "{name}" -P uart:rx=D0:baudrate=115200:parity=odd -B uart=rx > capture.bin',
                name=printable(name),
            )
        )
    if head.startswith(_ZIP) and not name.lower().endswith(_RAW_NAMES):
        raise BusmonError(
            phrase("it is a zip archive or workbook; unpack it or save it as CSV first, or give --input-format raw")
        )
    records = [_INTEL_HEX.fullmatch(line) for line in head[:4096].decode("latin-1").split()[:20]]
    if len(records) > 1 and all(each and len(each[2]) == 2 * int(each[1], 16) + 2 for each in records):
        raise BusmonError(
            phrase("it is in Intel HEX format; convert it to a binary file first, or give --input-format raw")
        )
