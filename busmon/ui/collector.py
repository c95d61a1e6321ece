"""Moves Python's full garbage collections, which stall the screen for 50 ms, into the pauses between keys."""

import gc
import time

_NEVER = 10**9
_PAUSE, _USUALLY_EVERY, _AT_LEAST_EVERY = 1.0, 5.0, 60.0


class Collector:
    def __init__(self) -> None:
        gc.freeze()  # All that has been imported is there to stay.
        gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
        self._collected_at = time.monotonic()

    def tick(self, key_pressed_at: float) -> None:
        now = time.monotonic()
        if now - self._collected_at > (_USUALLY_EVERY if now - key_pressed_at > _PAUSE else _AT_LEAST_EVERY):
            gc.collect()
            self._collected_at = now
