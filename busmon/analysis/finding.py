"""A finding: values, and the sentences that are made from them when it is shown."""

from inspect import get_annotations
from typing import ClassVar, Literal, NamedTuple, dataclass_transform

from busmon.model import Severity

Suspect = Literal["controller", "wiring", "device", "listener"]
Suspects = tuple[Suspect, ...]  # most likely first


@dataclass_transform()
class Statement:
    """One thing that a check can say. A subclass lists its values as annotations, and takes them in that order.

    They are not dataclasses, because making eighty of those would be a tenth of the time that `check` takes.
    """

    # Where these differ from the check's own.
    severity: ClassVar[Severity | None] = None
    suspects: ClassVar[Suspects | None] = None
    # False where an innocent cause would give the same bytes. The conclusion is then `unclear`.
    is_sure: ClassVar[bool] = True
    _names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls._names = (*cls._names, *get_annotations(cls))

    def __init__(self, *values: object) -> None:
        vars(self).update(zip(self._names, values, strict=True))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}{tuple(vars(self).values())}"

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
