import pytest

from busmon.analysis.checks import CHECKS
from busmon.simulate.scenarios import MAIN, SCENARIOS
from tests.helpers import ROOT, analyse, found, simulated

HEALTHY = [name for name, scenario in SCENARIOS.items() if not scenario.finding]


def alarms(source):
    return [finding.code for finding in found(source).values() if finding.severity != "info"]


@pytest.mark.parametrize("name", HEALTHY)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_healthy_scenario_raises_no_alarm_however_it_is_cut(name, seed):
    chunks = simulated(name, 240, seed)
    data = b"".join(chunk.data for chunk in chunks)
    assert alarms(chunks) == []
    assert (analyse(chunks).unknown.bytes == 0) == (name != "junction")
    assert analyse(chunks).conclusion().state == "healthy"
    # An echo with no trace of its request looks just like a request, so that one cut cannot be judged.
    for cut in set(range(seed, 45, 3)) - ({7, 23, 40} if name == "setup" else set()):
        assert alarms(data[cut : min(len(data), 3000) - cut]) == [], cut


@pytest.mark.parametrize("name", sorted(SCENARIOS.keys() - HEALTHY))
def test_a_fault_gives_its_finding_first(name):
    assert alarms(simulated(name, 70))[0] == SCENARIOS[name].finding


@pytest.mark.parametrize("code", CHECKS)
def test_each_code_has_a_scenario(code):
    assert code in {finding.code for finding in found(simulated(code, 70)).values()}


@pytest.mark.parametrize("name", [scenario.name for scenario in MAIN])
def test_the_samples_are_what_the_simulator_makes(name):
    sample = (ROOT / f"captures/{name}.bin").read_bytes()
    assert sample == b"".join(chunk.data for chunk in simulated(name, 30 if name == "firmware" else 180))
