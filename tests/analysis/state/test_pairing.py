"""The pairing, on Modbus as the specification gives it."""

import pytest

from busmon.analysis import overview
from busmon.protocols import registry
from tests.helpers import analyse

MODBUS = registry.choose(["modbus"])
READ, VALUES = bytes.fromhex("11 03 00 6B 00 03 76 87"), bytes.fromhex("11 03 06 AE 41 56 52 43 40 49 AD")
WRITE, REFUSAL = bytes.fromhex("11 06 00 01 00 03 9A 9B"), bytes.fromhex("11 83 02 C1 34")


def rounds(*frames, count=12, step=0.012):
    return [(second + at * step, frame) for second in range(count) for at, frame in enumerate(frames)]


def bare(frames):
    return b"".join(frame for _, frame in frames)


@pytest.mark.parametrize("form", [list, bare])
def test_a_local_echo_is_no_unanswered_request(form):
    analyzer = analyse(form(rounds(READ, READ, VALUES, WRITE, WRITE, WRITE)), MODBUS)
    (device,) = overview.addresses(analyzer)
    assert (analyzer.findings(), device["polls"], device["answered"]) == ([], 24, 24)


@pytest.mark.parametrize("form", [list, bare])
def test_a_local_echo_hides_no_dead_device(form):
    assert [finding.code for finding in analyse(form(rounds(READ, READ)), MODBUS).findings()] == ["no-reply"]


def test_a_local_echo_of_nothing_but_writes():
    assert analyse(rounds(WRITE, WRITE, WRITE), MODBUS).findings() == []


def test_a_retry_is_no_local_echo():
    assert [finding.code for finding in analyse(rounds(READ, READ, VALUES, step=0.3), MODBUS).findings()] == [
        "no-reply"
    ]


def test_steady_exceptions_are_a_device_error_and_one_is_info():
    (steady,) = analyse(rounds(READ, REFUSAL), MODBUS).findings()
    (once,) = analyse(bare(rounds(READ, VALUES)) + READ + REFUSAL, MODBUS).findings()
    assert (steady.code, steady.severity, steady.address, once.severity) == ("device-error", "error", 17, "info")
    assert "illegal data address" in steady.message
