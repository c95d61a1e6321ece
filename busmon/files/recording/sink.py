"""What the recorder writes to."""

from pathlib import Path

from busmon.files.pcap.writer import Draft


class Sink:
    """A write that raises OSError has left nothing behind, and can be tried again."""

    path: Path
    reader_gone = False

    def open(self) -> None:
        """Write the header, if that is still to do."""

    def add(self, draft: Draft) -> None:
        raise NotImplementedError

    def hold(self, draft: Draft | None) -> None:
        """Write a packet that the next write takes back, if that can be done here."""

    def mark(self, since: float, until: float, silence: float) -> None:
        """State that listening has gone on until then, the last `silence` seconds of it with nothing heard."""
        raise NotImplementedError

    def move_on(self) -> None:
        """Leave a file that cannot be written for a new one."""

    def tend(self, now: float) -> None:
        """Do what has become due."""

    def finish(self, since: float, until: float) -> None:
        """State that listening has stopped."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError
