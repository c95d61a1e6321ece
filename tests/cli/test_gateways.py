"""Gateways played by a loopback socket. With no pty and no signal, these run on Windows too."""

import json
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from tests import spec
from tests.cli.bus import Live, recorded
from tests.helpers import BUSMON, PATIENCE, assert_refused, run, wait_for
from tests.ports.test_telnet import SER2NET

BYTES = b"".join(spec.MIXED) + b"\xff\x00\xff"
ESCAPED = BYTES.replace(b"\xff", b"\xff\xff")
LAST_SETTING = b"\xff\xfa\x2c\x04"


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(PATIENCE)
        yield listening


def url(scheme, server):
    return f"{scheme}://127.0.0.1:{server.getsockname()[1]}"


@contextmanager
def gateway(server, greeting, answer=b""):
    """Greets at once, and gives `answer` when asked for line settings. Yields the future connection."""

    def serve():
        connection, received = server.accept()[0], b""
        connection.settimeout(PATIENCE)
        connection.sendall(greeting)
        while answer and LAST_SETTING not in received:
            received += connection.recv(100) or pytest.fail("no settings were asked for")
        connection.sendall(answer)
        return connection

    with ThreadPoolExecutor(1) as pool:
        connection = pool.submit(serve)
        yield connection
        connection.result().close()


def answers(baud, parity, stop_bits):
    values = (baud.to_bytes(4), b"\x08", bytes([parity]), bytes([stop_bits]))
    return b"".join(bytes([255, 250, 44, 101 + at]) + value + b"\xff\xf0" for at, value in enumerate(values))


def sent_to(connection):
    with suppress(ConnectionResetError):
        return connection.recv(100)
    return b""


def test_tcp_keeps_the_first_and_last_bytes_reconnects_and_sends_nothing(server):
    with Live(url("tcp", server), "--no-record") as live:
        for _ in range(2):
            with server.accept()[0] as connection:
                connection.sendall(BYTES)
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(100) == b""
        live.wait_to_hear(BYTES * 2)
    assert live.events[:2] == ["port-lost", "port-back"]


def test_the_time_limit_ends_a_recording_whole(server):
    with gateway(server, BYTES):
        done = run("live", url("tcp", server), "--no-ui", "--duration", 2, "--line", "9600-8N1", "-w", "out.pcapng")
    assert (done.returncode, recorded("out.pcapng")) == (0, BYTES)
    assert "--line has no effect" in done.err
    assert "9600-8N1" not in run("check", "out.pcapng").out


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_a_stream_on_standard_output_is_pcapng_and_nothing_else(server, save, name):
    with gateway(server, BYTES):
        done = run_for_bytes("live", url("tcp", server), "--duration", 2, "--bell", "komkon", "-w", name)
    assert (done.returncode, recorded(save(done.stdout, "out.pcapng"))) == (0, BYTES)
    assert run("decode", "out.pcapng").err == ""


def run_for_bytes(*arguments):
    return subprocess.run([*BUSMON, *map(str, arguments)], capture_output=True, timeout=120, start_new_session=True)


@pytest.mark.parametrize("first", ["", "fffe00 80c0 fffd41", "fffd2c", "fffb01 3a fffd2c fffb03", "00" + SER2NET.hex()])
def test_rfc2217_sends_nothing_to_a_gateway_that_would_put_it_on_the_bus(server, first):
    with gateway(server, bytes.fromhex(first)) as connection:
        assert_refused(run("live", url("rfc2217", server), "--no-ui"), "try tcp://")
        assert sent_to(connection.result()) == b""


def test_a_raw_gateway_that_takes_the_place_of_a_telnet_one_is_sent_nothing(server):
    with gateway(server, SER2NET, answers(115200, 2, 2)):
        live = Live(url("rfc2217", server), "--no-record")
    with live, gateway(server, bytes.fromhex("fffe00 80c0 fffd41")) as connection:
        assert sent_to(connection.result()) == b""


def test_tcp_aimed_at_a_telnet_port_says_so_and_shows_only_the_bus(server):
    with gateway(server, SER2NET + ESCAPED) as connection:
        with Live(url("tcp", server), "--no-record") as live:
            live.wait_to_hear(BYTES)
            assert url("rfc2217", server) in live.wait_to_say("Telnet")
        assert sent_to(connection.result()) == b""


def test_tcp_leaves_bus_bytes_that_look_a_little_like_telnet_alone(server):
    data = bytes.fromhex("fffe00 80c0 fffd41") + BYTES
    with gateway(server, data), Live(url("tcp", server), "--no-record") as live:
        live.wait_to_hear(data)
    assert not any("Telnet" in text for text in live.event_texts("note"))


@pytest.mark.parametrize(
    ("answer", "claimed", "warning"),
    [
        (answers(115200, 2, 2), "115200-8O2", None),
        (answers(9600, 1, 1), "9600-8N1", "has set 9600-8N1, not 115200-8O2"),
        (b"", None, "has not confirmed 115200-8O2"),
    ],
    ids=["as asked", "others", "none"],
)
def test_only_acknowledged_settings_are_claimed(server, answer, claimed, warning):
    with (
        gateway(server, SER2NET, answer) as connection,
        Live(url("rfc2217", server), "--line", "115200-8O2", "-w", "out.pcapng") as live,
    ):
        live.wait_to_say(warning or claimed)
        connection.result().sendall(ESCAPED)
        live.wait_to_hear(BYTES)
    line = json.loads(run("check", "out.pcapng", "--format", "json").out)["summary"]["line"]
    assert line == claimed
    assert claimed == "115200-8O2" or "115200" not in live.wait_to_say("listening to")


def test_a_late_acknowledgement_is_recorded_when_it_comes(server):
    with gateway(server, SER2NET) as connection, Live(url("rfc2217", server), "--line", "9600-8N1") as live:
        assert "not confirmed" in live.wait_to_say("listening to")
        connection.result().sendall(answers(9600, 1, 1))
        live.wait_to_say("line: 9600-8N1")
        assert wait_for(lambda: connection.result().sendall(b"\0") or live.event_texts("line")) == ["9600-8N1"]


def test_a_gateway_that_is_not_there():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert_refused(run("live", url("tcp", unused), "--no-ui"), "cannot connect")
