"""What a reader gives besides chunks."""

from typing import NamedTuple

from busmon.errors import Warn
from busmon.files.pcap.upper_pdu import Origin
from busmon.model import Chunk, Event, Kind, LineErrors, Verdict

# Count frames come every second, so times that lie no further apart than this can belong to one unbroken capture.
PAUSE = 2.0
Decoded = tuple[Kind, Verdict, bytes, LineErrors]


class Frames(NamedTuple):
    """Records that need no decoding and whose times need no checking, all but their offsets."""

    times: list[float | None]
    decoded: list[Decoded]


class FileStart(NamedTuple):
    warn: Warn


class SectionStart(NamedTuple):
    joined: bool  # several captures were made into this one, and nothing shows where
    sliced: bool = False  # some of them were pieces of one recording, so its stamps do not show the joins either


class WrittenBy(NamedTuple):
    """Holds for what follows. None is another tool, or a busmon that did not say."""

    origin: Origin | None


class Listened(NamedTuple):
    since: float | None
    until: float | None
    stopped: bool = False


class SoftGap(Event):
    """A gap that lies in the times only. No byte is missing, so a frame may run across it."""

    @property
    def breaks_stream(self) -> bool:
        return False


class Gap(NamedTuple):
    """A gap that is still to be stamped with the last moment known good."""

    text: str
    soft: bool = False


Item = Chunk | Frames | FileStart | SectionStart | WrittenBy | Listened | Gap
