"""Deletes the oldest of a run's files."""

from collections import deque
from pathlib import Path

from busmon.errors import Warn, reason
from busmon.files.in_use import is_in_use
from busmon.i18n import phrase

_RETRY_SECONDS = 5.0


class Retention:
    def __init__(self, keep: int | None, warn: Warn) -> None:
        self._keep, self._warn = keep, warn
        self._kept: deque[Path] = deque()
        self._overdue: list[Path] = []
        self._reported: set[Path] = set()
        self._tried_at = 0.0

    def add(self, path: Path) -> None:
        if self._keep:
            self._kept.append(path)
            if len(self._kept) > self._keep:
                self._overdue.append(self._kept.popleft())
                self.delete(report=False)  # Our own sync may hold the file for a moment more.

    def tend(self, now: float) -> None:
        if not self._overdue:
            self._tried_at = now
        elif now - self._tried_at >= _RETRY_SECONDS:
            self._tried_at = now
            self.delete(report=True)

    def delete(self, report: bool) -> None:
        for path in list(self._overdue):
            try:
                path.unlink(missing_ok=True)
                self._overdue.remove(path)
            except OSError as error:
                if report and path not in self._reported:
                    self._reported.add(path)
                    cause = phrase("it is in use by another program") if is_in_use(error, path) else reason(error)
                    self._warn(
                        phrase(
                            "cannot delete {path}: {cause}; busmon tries again for as long as it records",
                            path=path,
                            cause=cause,
                        )
                    )
