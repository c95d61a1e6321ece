"""A live port. Decoding and recording run on a thread of their own, so a busy screen cannot cost a byte."""

import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread

from busmon.decoder import Decoder
from busmon.errors import BusmonError, Warn, reason
from busmon.files.info import CaptureInfo
from busmon.files.pcap.recorder import Recorder, RecordingPlan
from busmon.grammar.frame_type import Family
from busmon.model import Record
from busmon.ports.auto_line import AutoLine
from busmon.ports.listener import Listener, now
from busmon.ports.port import Port
from busmon.session.feed import Feed
from busmon.session.pacer import Pacer
from busmon.uart import COUNTDOWN_LINE, Line

_TICK_SECONDS = 0.01
_SAVE_HELD_AFTER = 0.5
_STAMP_DELAY = 0.2  # a chunk gets its time a moment before it reaches the queue


class LiveFeed(Feed):
    is_live = True

    def __init__(
        self, port: Port, line: Line | None, families: Sequence[Family], plan: RecordingPlan | None, warn: Warn
    ) -> None:
        """With no `line`, the settings are found by listening."""
        if plan:
            plan.check()
        self.auto = AutoLine(families) if line is None and port.sets_line else None
        self.listener = Listener(port, line or COUNTDOWN_LINE)
        known_line = str(self.listener.line) if line or self.auto else None
        super().__init__(CaptureInfo(port.name, known_line, sees_line_errors=port.sees_line_errors), families)
        self.info.protocols = self.protocol_names
        try:
            self.recorder = Recorder(plan, self.info, warn) if plan else None
        except BusmonError:
            port.close()
            raise
        self.is_recorded = self.recorder is not None
        self.started = time.monotonic()
        self._batches: SimpleQueue[tuple[list[Record], float | None] | None] = SimpleQueue()
        self._thread = Thread(target=self._run, name="busmon-decode", daemon=True)
        self.listener.start()
        self._thread.start()

    @property
    def line_state(self) -> str:
        if not self.info.line:
            return "line set on the gateway"
        return f"{'auto' if self.auto.found else 'trying'} {self.auto.line}" if self.auto else self.info.line

    def poll(self, wait: float = 0) -> list[Record]:
        if self.recorder:
            self.inputs = [self.recorder.path]
        with suppress(Empty):
            while not self.done:
                batch = self._batches.get(timeout=wait)
                if batch is None:
                    self.done = True
                    break
                records, heard_until = batch
                self.heard_until = heard_until or self.heard_until
                if records or wait:
                    return records
        return []

    def note(self, text: str) -> bool:
        self.listener.announce("note", text)
        return True

    def close(self) -> None:
        if self._thread.is_alive():
            self.listener.stop()
            self._thread.join()

    def _run(self) -> None:
        try:
            self._decode()
        except Exception as error:  # Otherwise the screen would go on saying that it listens.
            self.error = BusmonError(f"decoding stopped: {reason(error)}; start busmon again, and report this")
        finally:
            self.info.end_time = now()
            if self.recorder:
                self.recorder.close(self.info.end_time)
            self._batches.put(None)

    def _decode(self) -> None:
        pacer, chunks, ended, reported = Pacer(Decoder(self.families)), self.listener.chunks, False, 0.0
        while not ended:
            records: list[Record] = []
            with suppress(Empty):
                chunk = chunks.get(timeout=_TICK_SECONDS)
                ended = chunk is None
                records = pacer.decoder.finish() if chunk is None else pacer.feed(chunk, time.monotonic())
            moment = time.monotonic()
            if chunks.empty():
                records += pacer.tick(moment)
            if self.auto:
                self.listener.wanted_line = self.auto.hear(records, moment)
                self.info.line = str(self.listener.line)
            held_for = pacer.held_for(moment)
            if self.recorder:
                self.recorder.write(records, pacer.decoder.held() if held_for > _SAVE_HELD_AFTER else None, now())
            if records or moment - reported > _STAMP_DELAY:
                reported = moment
                self._batches.put((records, now() - _STAMP_DELAY - held_for if chunks.empty() else None))
