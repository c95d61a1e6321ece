"""The scenarios by name: a healthy bus of each kind, a noisy line, and one fault for each finding."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from busmon.errors import no_such
from busmon.files.info import CaptureInfo
from busmon.idle import IdleDetector
from busmon.model import Chunk
from busmon.simulate import controllers, crossings
from busmon.simulate.traffic import Traffic, during, through_uart, with_jitter, with_noise
from busmon.uart import CONTROLLER_LINE, COUNTDOWN_LINE, Line


class Scenario(NamedTuple):
    name: str
    description: str
    traffic: Callable[[Random], Traffic]
    line: Line = COUNTDOWN_LINE
    finding: str | None = None  # the warning or error that it is made to cause

    def info(self) -> CaptureInfo:
        return CaptureInfo(self.name, str(self.line), simulated=self.name, sees_line_errors=True)

    def chunks(self, start: float = 0, seed: int = 1) -> Iterator[Chunk]:
        """The traffic as an adapter would deliver it, without end."""
        idle = IdleDetector()
        idle.byte_seconds = self.line.byte_seconds
        for time, data, errors in with_jitter(self.traffic(Random(seed)), Random(seed)):
            yield Chunk(data, round(start + time, 6), errors, idle.idle_before(time, len(data)))


def _komkon(random: Random) -> Traffic:
    return crossings.komkon_frames(crossings.fixed_plan(), rate=2)


def _altered(address: int, start: int, length: int, value: Callable[[int], int]) -> Callable[[Random], Traffic]:
    return lambda _: crossings.komkon_frames(crossings.altered(crossings.fixed_plan(), address, start, length, value))


def _swapped_crc(random: Random) -> Traffic:
    for burst in crossings.sea_frames(crossings.fixed_plan()):
        yield burst._replace(data=burst.data[:-2] + burst.data[:-3:-1])


def _fault(code: str, description: str, traffic: Callable[[Random], Traffic], line: Line = COUNTDOWN_LINE) -> Scenario:
    return Scenario(code, description, traffic, line, code)


def _controller_fault(code: str, description: str) -> Scenario:
    return _fault(code, description, lambda random: controllers.two_lights(random, code), CONTROLLER_LINE)


MAIN = (
    Scenario("komkon", "A fixed-time crossing, Komkon frames", _komkon),
    Scenario("sea", "An adaptive crossing, SEA frames", lambda r: crossings.sea_frames(crossings.adaptive_plan(r))),
    Scenario("pedestrian", "A pedestrian-call crossing", lambda r: crossings.sea_frames(crossings.pedestrian_plan(r))),
    Scenario("setup", "Setting displays up with SEA service frames", lambda _: crossings.display_setup()),
    Scenario("two-light", "Three ATmega32 two-light controllers", controllers.two_lights, CONTROLLER_LINE),
    Scenario("firmware", "A firmware update of those controllers", controllers.firmware_update, CONTROLLER_LINE),
    Scenario(
        "noisy",
        "The fixed-time crossing on a noisy line",
        lambda r: with_noise(_komkon(r), r, flips=0.06, cuts=0.03, strays=0.05),
        finding="bad-checksum",
    ),
)
_SLOW = Line(57600)
FAULTY = (
    _fault("count-stall", "Address 7 sticks", _altered(7, 45, 25, lambda first: first)),
    _fault("bus-silent", "Counts stop for 8 s", lambda r: (b for b in _komkon(r) if not during(b.time, 55, 8))),
    _fault(
        "count-pace",
        "The controller's clock is slow",
        lambda _: crossings.komkon_frames(crossings.fixed_plan(), tick=1.12),
    ),
    Scenario("count-jump", "A count is extended, which is no fault", _altered(3, 50, 1, lambda first: first + 9)),
    _fault("out-of-range", "Address 3 is sent 120", _altered(3, 56, 2, lambda _: 120)),
    _fault("bad-checksum", "Bits flip on the line", lambda r: with_noise(_komkon(r), r, flips=0.08)),
    _fault("checksum-variant", "SEA frames with their CRC bytes swapped", _swapped_crc),
    _fault("line-noise", "Stray bytes from an unbiased line", lambda r: with_noise(_komkon(r), r, strays=0.2)),
    _fault(
        "line-errors",
        "Listening with the wrong parity",
        lambda r: through_uart(_komkon(r), COUNTDOWN_LINE, COUNTDOWN_LINE._replace(parity="E")),
        COUNTDOWN_LINE._replace(parity="E"),
    ),
    _fault(
        "no-frames", "A and B are swapped", lambda r: through_uart(_komkon(r), COUNTDOWN_LINE, COUNTDOWN_LINE, True)
    ),
    Scenario(
        "wrong-baud",
        "Listening at 57600 baud",
        lambda r: through_uart(_komkon(r), COUNTDOWN_LINE, _SLOW),
        _SLOW,
        "no-frames",
    ),
    Scenario(
        "no-echo", "A display that is not in service mode", lambda _: crossings.display_setup(None), finding="no-reply"
    ),
    _controller_fault("no-reply", "Controller 2 stops answering"),
    _controller_fault("late-reply", "Controller 2 answers slowly"),
    _controller_fault("device-error", "Controller 2 reports an error"),
    _controller_fault("lamp-mismatch", "Controller 2's entry green stays dark"),
    _controller_fault("link-timeout", "The PC forgets controller 2"),
    _controller_fault("service-on-network", "An address is read with three devices connected"),
)
SCENARIOS = {scenario.name: scenario for scenario in (*MAIN, *FAULTY)}


def scenario_named(name: str) -> Scenario:
    if name.lower() not in SCENARIOS:
        raise no_such("scenario", name, SCENARIOS)
    return SCENARIOS[name.lower()]
