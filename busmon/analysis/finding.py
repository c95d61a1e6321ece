"""A finding: values, and the sentences that are made from them when it is shown."""

from typing import Literal, NamedTuple

from busmon.model import Severity

Suspect = Literal["controller", "wiring", "device", "listener"]


class Statement:
    """What a check has to say. Each is a frozen dataclass of values, beside its check."""

    def message(self, count: int) -> str:
        """`count` is how often it came."""
        raise NotImplementedError

    def advice(self) -> str:
        raise NotImplementedError


class Finding(NamedTuple):
    """One fault, however often it came. `offset` and `time` are those of its first occurrence."""

    code: str
    severity: Severity
    address: int | None
    occurrences: int
    offset: int
    time: float | None
    statement: Statement

    @property
    def message(self) -> str:
        return self.statement.message(self.occurrences)

    @property
    def advice(self) -> str:
        return self.statement.advice()
