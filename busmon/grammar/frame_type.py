"""The interface that a protocol fills in: frame types, gathered in a family."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, get_args

from busmon.errors import BusmonError
from busmon.grammar import wording
from busmon.grammar.layout import Layout
from busmon.grammar.tree import field_tree
from busmon.i18n import tr
from busmon.model import DAMAGED, Field, Fields, Record, Role
from busmon.uart import Line

_NAME = re.compile(r"[a-z][a-z0-9_]*")


@dataclass(eq=False)
class FrameType:
    """One kind of frame. Only a name and a grammar are needed; each function takes the frame's fields."""

    name: str
    grammar: Any = field(repr=False)
    summary: Callable[[Fields], str] | None = field(default=None, repr=False)
    _: KW_ONLY
    role: Role = "broadcast"
    # A request and its reply give equal keys. A request that gives None expects no reply.
    exchange: Callable[[Fields], Hashable | None] | None = field(default=None, repr=False)
    # The reply to this request is the very same frame.
    echoed: bool = False
    # What fields mean, by name, where that depends on other fields.
    explain: Callable[[Fields], Mapping[str, str]] | None = field(default=None, repr=False)
    # Values that are wrong in a way that `Documented` cannot state.
    problems: Callable[[Fields], Iterable[str]] | None = field(default=None, repr=False)
    # Whether the parts before the varying one, lengths included, can start such a frame.
    accepts: Callable[[Fields], bool] | None = field(default=None, repr=False)
    # Evidence in bits, beyond the grammar's own, that these bytes are such a frame.
    evidence: Callable[[Fields], float] | None = field(default=None, repr=False)
    # A remark on a whole frame's parts, lengths included, added to its summary.
    remark: Callable[[Fields], str] | None = field(default=None, repr=False)

    # The rest serves the built-in families, and is no part of the public API.
    # A reply's summary, from its own fields and its request's.
    answer: Callable[[Fields, Fields], str] | None = field(default=None, repr=False)
    # Whether this reply, given with a request that has its key, is of the size and kind that was asked for.
    suits: Callable[[Fields, Fields], bool] | None = field(default=None, repr=False)
    # Whether this reply is a refusal, which answers whatever its address was asked last.
    refuses: Callable[[Fields], bool] | None = field(default=None, repr=False)
    # The line settings that the bus has after this frame, if it changes them.
    new_line: Callable[[Fields], Line | None] | None = field(default=None, repr=False)
    # Frames on one topic are folded while they say the same. Without this, each exchange is a topic.
    topic: Callable[[Fields], Hashable] | None = field(default=None, repr=False)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.grammar)

    @cached_property
    def family(self) -> str:
        return self.name.partition(".")[0]

    @cached_property
    def counts_at(self) -> slice | None:
        """Where the frame holds countdowns. A list named `counts` feeds the timelines."""
        has_counts = any(slot.name == "counts" and slot.form == "list" for slot in self.layout.slots)
        return self.layout.slices["counts"] if has_counts else None

    @cached_property
    def only_counts(self) -> bool:
        """Whether the counts are all that there is to check in such a frame."""
        documented = [slot.name for slot in self.layout.slots if slot.documented is not None]
        return documented == ["counts"] and self.role == "broadcast" and not self.problems

    def build(self, **fields: Any) -> bytes:
        return bytes(self.grammar.build(fields))

    def fields(self, record: Record) -> Fields:
        return self.layout.read_start(record.raw) if record.verdict == "truncated" else self.layout.read(record.raw)

    def describe(self, record: Record) -> tuple[Fields, str]:
        layout, raw, fields = self.layout, record.raw, self.fields(record)
        if record.verdict == "truncated":
            return fields, wording.cut_short(layout, raw)
        if record.verdict == "bad":
            return fields, wording.damage(layout, raw)
        summary = self.summary(fields) if self.summary else wording.listed(fields)
        if self.remark and (remark := self.remark(layout.read_head(raw))):
            summary += f" ({remark})"
        return fields, summary

    def tree(self, record: Record) -> tuple[Field, ...]:
        cut_short = record.verdict == "truncated"
        meanings = self.explain(self.layout.read(record.raw)) if self.explain and not cut_short else {}
        return field_tree(self.layout, record.raw, cut_short, meanings)


@dataclass(frozen=True)
class Family:
    """A protocol: frame types whose names start with the family's name and a dot."""

    name: str
    types: Sequence[FrameType]

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name) or self.name in ("unknown", "event"):
            raise BusmonError(
                tr("'{name}' cannot name a family: use a word of lower-case letters and digits", name=self.name)
            )
        names = [kind.name for kind in self.types]
        for name in names:
            family, _, rest = name.partition(".")
            if family != self.name or not _NAME.fullmatch(rest) or names.count(name) > 1:
                raise BusmonError(
                    tr(
                        "'{name}' cannot name a frame type: use '{family}.' and a word of its own",
                        name=name,
                        family=self.name,
                    )
                )
        if any(kind.role not in get_args(Role) for kind in self.types):
            raise BusmonError(tr("a frame type's role is one of {roles}", roles=", ".join(get_args(Role))))
        if not names:
            raise BusmonError(tr("the family '{name}' needs at least one FrameType", name=self.name))


def frame_types(families: Iterable[Family]) -> list[FrameType]:
    return [kind for family in families for kind in family.types]


def summary_in_exchange(record: Record, request: Record | None) -> str:
    """A record's summary, with what the request that it answers adds to it."""
    kind = record.kind
    if request and isinstance(kind, FrameType) and kind.answer and record.verdict not in DAMAGED:
        return kind.answer(record.fields, request.fields)
    return record.summary
