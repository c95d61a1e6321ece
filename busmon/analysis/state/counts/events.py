"""What a stream of count frames tells of itself as a whole."""

from typing import NamedTuple

from busmon.analysis.state.counts.continuity import Outcome
from busmon.model import Record


class Switched(NamedTuple):
    """A phase began or ended at some address, within the last `seconds`."""

    clock: float
    seconds: float


class Missed(NamedTuple):
    """The counts went on, but frames for some of those seconds never came."""

    record: Record
    frames: int


class MissedBeats(Missed):
    """As `Missed`, but told some seconds later, once the beat is known."""


class Resumed(NamedTuple):
    """The first good frame after a silence."""

    outcome: Outcome


class BrokeOff(NamedTuple):
    """Every running count left its phase at once, for 0 or for a higher count."""

    record: Record
    before: bytes
    after: bytes
    paused: bool
    ends: int  # how many phases have run out so far


class Woke(NamedTuple):
    """The first counts after every address was at 0."""

    counts: bytes
    seconds: float


class Intruded(NamedTuple):
    """A frame that does not belong between its neighbours."""

    record: Record
    in_series: bool  # whether it follows the last such frame
