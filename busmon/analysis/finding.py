"""A finding: values, and the sentences that are made from them when it is shown."""

from typing import ClassVar, Literal, NamedTuple

from busmon.model import Severity

Suspect = Literal["controller", "wiring", "device", "listener"]
Suspects = tuple[Suspect, ...]  # most likely first


class Statement:
    """One thing that a check can say. Each is a frozen dataclass of values, beside its check."""

    # Where these differ from the check's own.
    severity: ClassVar[Severity | None] = None
    suspects: ClassVar[Suspects | None] = None
    # False where an innocent cause would give the same bytes. The conclusion is then `unclear`.
    is_sure: ClassVar[bool] = True

    def message(self, count: int) -> str:
        """What was found, in whole sentences. `count` is how often it came."""
        raise NotImplementedError

    def advice(self) -> str:
        """The next thing to do."""
        raise NotImplementedError


class Finding(NamedTuple):
    """One fault, however often it came. `offset` and `time` are those of its first occurrence."""

    code: str
    severity: Severity
    suspects: Suspects
    address: int | None
    occurrences: int
    offset: int
    time: float | None
    last: float  # the clock when it last showed
    statement: Statement
    unchecked: bool = False  # drawn from a frame that has no checksum
    explains: tuple[str, ...] = ()  # the codes of the findings that were folded into it

    @property
    def message(self) -> str:
        return self.statement.message(self.occurrences)

    @property
    def advice(self) -> str:
        return self.statement.advice()

    @property
    def is_alarm(self) -> bool:
        return self.severity != "info"
