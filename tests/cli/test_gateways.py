import socket
import subprocess

import pytest

from tests import spec
from tests.helpers import PATIENCE, assert_refused, require, run, wait_for

termios = pytest.importorskip("termios")
from tests.cli.bus import Bus, Live  # noqa: E402

BYTES = b"".join(spec.MIXED)


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(PATIENCE)
        yield listening


def test_tcp_keeps_the_first_and_last_bytes_reconnects_and_sends_nothing(server):
    with Live(f"tcp://127.0.0.1:{server.getsockname()[1]}", "--no-record") as live:
        for _ in range(2):
            with server.accept()[0] as connection:
                connection.sendall(BYTES)
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(100) == b""
        live.wait_to_hear(BYTES * 2)
        assert live.stop() == 0
    assert live.events[:2] == ["port-lost", "port-back"]


def test_rfc2217_sends_nothing_to_a_gateway_that_would_put_it_on_the_bus(server):
    assert_refused(run("live", f"rfc2217://127.0.0.1:{server.getsockname()[1]}", "--no-ui"), "try tcp://")
    with server.accept()[0] as connection:
        assert connection.recv(100) == b""


def test_a_gateway_that_is_not_there():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert_refused(run("live", f"tcp://127.0.0.1:{unused.getsockname()[1]}", "--no-ui"), "cannot connect")


def test_rfc2217_against_ser2net(server, save):
    require("ser2net")
    bus, port = Bus(), server.getsockname()[1]
    server.close()
    config = save(
        f"connection: &tap\n  accepter: telnet(rfc2217),tcp,127.0.0.1,{port}\n"
        f"  connector: serialdev,{bus.name},9600n81,local\n  options:\n    kickolduser: true\n",
        "ser2net.yaml",
    )

    def start():
        bus_speed = termios.tcgetattr(bus.master)
        bus_speed[4] = bus_speed[5] = termios.B9600
        termios.tcsetattr(bus.master, termios.TCSANOW, bus_speed)
        return subprocess.Popen(["ser2net", "-n", "-c", config, "-P", "ser2net.pid"], stderr=subprocess.DEVNULL)

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    gateway = start()
    try:
        wait_for(is_listening)
        with Live(f"rfc2217://127.0.0.1:{port}", "--line", "115200-8O2", "--no-record") as live:
            for times in (1, 2):
                wait_for(lambda: termios.tcgetattr(bus.master)[4] == termios.B115200)
                bus.send(BYTES)
                live.wait_to_hear(BYTES * times)
                gateway.kill()
                gateway.wait()
                gateway = start()
            assert live.events[:2] == ["port-lost", "port-back"]
    finally:
        gateway.kill()
    assert bus.read_back() == b""
