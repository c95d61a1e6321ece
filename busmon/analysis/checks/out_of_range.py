"""A frame that arrived whole has a value that it should not have."""

from dataclasses import dataclass
from functools import lru_cache

from busmon.analysis.checks.check import Check
from busmon.analysis.finding import Statement
from busmon.analysis.state.bus import Heard
from busmon.grammar.frame_type import FrameType
from busmon.grammar.wording import documented_values


@lru_cache(maxsize=4096)
def out_of_range(kind: FrameType, raw: bytes) -> tuple[tuple[int | None, str], ...]:
    """For each such value, the address that it concerns and what is wrong."""
    layout = kind.layout
    fields = layout.read(raw)
    address = fields["address"] if isinstance(fields.get("address"), int) else None
    found: list[tuple[int | None, str]] = []
    for slot in layout.slots:
        data = raw[layout.slices[slot.name]]
        if not (slot.documented and slot.undocumented(data)):
            continue
        limits, value = documented_values(slot.documented), slot.read(data)
        if slot.name == "counts" and slot.form == "list":
            found += [
                (at, f"Address {at} is sent the count {count}, outside {limits}")
                for at, count in enumerate(value, 1)
                if count not in slot.documented
            ]
        else:
            found.append((address, f"{kind.name} has {slot.name} {value}, outside {limits}"))
    who = f"Address {address}" if address is not None else kind.name
    return (*found, *((address, f"{who}: {problem}") for problem in (kind.problems(fields) if kind.problems else ())))


@dataclass(frozen=True)
class Said(Statement):
    problem: str

    def message(self, count: int) -> str:
        return self.problem

    def advice(self) -> str:
        return "The sender really sent this value. Check its programme and firmware version."


class OutOfRange(Check):
    code = "out-of-range"
    severity = "warning"
    suspect = "controller"

    def watch(self) -> None:
        self.bus.signals.on(Heard, self._seen)

    def _seen(self, seen: Heard) -> None:
        for address, problem in out_of_range(seen.kind, seen.record.raw):
            self.note(address, seen.record, Said(problem))
