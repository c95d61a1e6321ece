"""The reading, filtering and saving that go on behind the screen, in slices short enough not to be felt."""

import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from busmon.errors import BusmonError, Warn, reason
from busmon.i18n import shown, tr
from busmon.session.session import Session

_SLICE = 0.012


class Background:
    def __init__(self, session: Session, tell: Warn, warn: Warn) -> None:
        self._session, self._tell, self._warn = session, tell, warn
        self._saves: deque[tuple[Path, Iterator[float]]] = deque()
        self._saved_share = 0.0

    def save(self, path: Path, steps: Iterator[float]) -> None:
        self._saves.append((path, steps))

    @property
    def is_saving(self) -> bool:
        return bool(self._saves)

    def describe(self) -> str | None:
        feed = self._session.feed
        if not (feed.is_live or feed.done):
            return tr("reading") if feed.progress is None else tr("reading {share:.0%}", share=feed.progress)
        return tr("saving {share:.0%}", share=self._saved_share) if self._saves else None

    def work(self) -> bool:
        """One slice. True if more is waiting."""
        feed = self._session.feed
        busy = self._session.work(_SLICE)
        # A file is saved only once all of it has been read.
        if self._saves and (feed.is_live or feed.done):
            self._save_some()
        return busy or bool(self._saves)

    def _save_some(self) -> None:
        (path, steps), deadline = self._saves[0], time.monotonic() + _SLICE
        try:
            for share in steps:
                self._saved_share = share
                if time.monotonic() >= deadline:
                    return
        except Exception as error:  # A user's grammar may fail too, and that save must not pass for done.
            self._warn(
                str(error) if isinstance(error, BusmonError) else tr("not saved: {why}", why=shown(reason(error)))
            )
        else:
            if path.suffix.lower() != ".bin":
                self._session.notebook.unsaved = 0
            self._tell(tr("Saved {path}", path=path.resolve()))
        self._saves.popleft()
