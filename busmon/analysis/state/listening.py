"""The stretches of a capture in which nobody listened."""

_MAX_GAPS = 1000


class Listening:
    def __init__(self) -> None:
        self.gaps: list[tuple[float, float]] = []  # the latest, as clocks
        self.gap_count = 0
        self.seconds_missed = 0.0
        self.stopped_at: float | None = None

    def stop(self, clock: float) -> None:
        if self.stopped_at is None:
            self.stopped_at = clock
            self.gap_count += 1

    def resume(self, clock: float) -> None:
        if self.stopped_at is not None:
            self.gaps = [*self.gaps[-_MAX_GAPS:], (self.stopped_at, clock)]
            self.seconds_missed += clock - self.stopped_at
            self.stopped_at = None
