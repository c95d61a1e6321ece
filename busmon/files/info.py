"""What is known about a capture besides its bytes, and how a pcapng file's comment keeps it."""

import re
from dataclasses import dataclass, field

from busmon.errors import BusmonError
from busmon.text import printable
from busmon.version import __version__

FORMAT_VERSION = 1
_ENTRY = re.compile(r"busmon\.([a-z-]+): ?([^\n]*)")
_MAX_NOTES, _MAX_VALUE = 20, 2000


@dataclass
class CaptureInfo:
    source: str = ""
    line: str | None = None
    notes: list[str] = field(default_factory=list)
    protocols: tuple[str, ...] | None = None  # the families that it was decoded with
    simulated: str | None = None  # the scenario
    filter: str | None = None  # set when records were left out
    sees_line_errors: bool = False
    end_time: float | None = None  # when listening stopped, if that is known
    channels: int = 1  # how many interfaces or files were decoded apart and then merged
    read_as: list[str] = field(default_factory=list)  # how each text log was understood
    warnings: list[str] = field(default_factory=list)  # from reading

    def comment(self) -> str:
        entries = [
            ("format", FORMAT_VERSION),
            ("version", __version__),
            ("line", self.line),
            ("line-errors", "visible" if self.sees_line_errors else "unavailable"),
            ("protocols", ",".join(self.protocols or ())),
            ("simulated", self.simulated),
            ("filter", self.filter),
            *(("note", note) for note in self.notes),
        ]
        return "".join(f"busmon.{key}: {printable(str(value))[:_MAX_VALUE]}\n" for key, value in entries if value)

    def read_comment(self, comment: str) -> None:
        """Take over what `comment` wrote. Other tools join comments and add their own text, which is passed over."""
        for key, text in _ENTRY.findall(comment):
            value = printable(text.strip())[:_MAX_VALUE]
            if key == "format" and value != str(FORMAT_VERSION):
                raise BusmonError(
                    f"it is in busmon format {value[:20]}, and this busmon reads {FORMAT_VERSION}; upgrade busmon"
                )
            if key in ("line", "simulated", "filter"):
                setattr(self, key, value)
            elif key == "line-errors":
                self.sees_line_errors |= value == "visible"
            elif key == "protocols":
                self.protocols = tuple(value.split(","))
            elif key == "note" and value not in self.notes and len(self.notes) < _MAX_NOTES:
                self.notes.append(value)
