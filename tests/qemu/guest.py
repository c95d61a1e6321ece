"""A Linux guest with no network, whose FTDI adapter and 8250 UART are seen from the chip's side."""

import json
import re
import socket
import subprocess
import time
from contextlib import suppress

from tests.qemu import image

# Emulation is slow, and slower on a loaded machine. Nothing waits this long unless it fails.
PATIENCE = 180
_SET_LINES, _SET_LATENCY = 0x4001, 0x4009
_BITS = {"dtr": 1, "rts": 2}


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


class Wire:
    """The bus behind a chip. What comes out of it was transmitted."""

    def __init__(self):
        self.socket, self.far_end = socket.socketpair()
        self.send = self.socket.sendall

    def transmitted(self):
        """Since the last time of asking."""
        return _take_all(self.socket)

    def drop_unheard(self):
        """QEMU would keep for the next adapter what was sent while there was none."""
        _take_all(self.far_end)


def _take_all(end):
    data = b""
    with suppress(BlockingIOError):
        while more := end.recv(4096, socket.MSG_DONTWAIT):
            data += more
    return data


class Guest:
    def __init__(self, packages, scratch):
        self.out, self._trace = scratch / "out", scratch / "trace"
        self.out.mkdir()
        self.out.chmod(0o777)
        self.usb, self.uart, shell, monitor = wires = [Wire() for _ in range(4)]
        ends = dict(zip(("usb", "uart", "shell", "monitor"), (wire.far_end.fileno() for wire in wires), strict=True))
        shares = [f"path={path},mount_tag=share{n},readonly=on" for n, path in enumerate(image.READ_ONLY)]
        options = [
            ("-accel", "tcg"), ("-m", "768"), ("-nic", "none"), ("-display", "none"), ("-vga", "none"),
            ("-kernel", next(packages.glob("boot/vmlinuz-*"))), ("-initrd", image.build(packages, scratch)),
            ("-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests"), ("-no-reboot",),
            *(("-chardev", f"socket,id={name},fd={end}") for name, end in ends.items()),
            ("-serial", f"file:{scratch / 'console'}"), ("-serial", "chardev:uart"), ("-mon", "monitor,mode=control"),
            ("-device", "virtio-serial"), ("-device", "virtserialport,chardev=shell"), ("-device", "qemu-xhci"),
            *(("-virtfs", f"local,{share},security_model=none,multidevs=remap") for share in shares),
            ("-virtfs", f"local,path={self.out},mount_tag=out,security_model=none"),
            ("-trace", "usb_serial_*"), ("-D", self._trace), ("-msg", "timestamp=on"),
        ]  # fmt: skip
        words = [str(word) for option in options for word in option]
        self._qemu = subprocess.Popen(["qemu-system-x86_64", *words], stdin=subprocess.DEVNULL, pass_fds=ends.values())
        for wire in (shell, monitor):
            wire.far_end.close()
            wire.socket.settimeout(PATIENCE)
        self._shell, self._monitor = shell.socket.makefile("rw"), monitor.socket.makefile("rw")
        self._traced, self._started = 0, []
        self.monitor("qmp_capabilities")

    def close(self):
        self._qemu.kill()
        self._qemu.wait()

    def sh(self, command, check=True):
        print(f"{{ {command}\n}} </dev/null; s=$?; echo; echo status $s", file=self._shell, flush=True)
        lines = []
        while not (status := re.fullmatch(r"status (\d+)\n", line := self._shell.readline())):
            assert line, "the guest has gone"
            lines.append(line)
        assert not (check and int(status[1])), (command, lines)
        return "".join(lines).strip()

    def start(self, command):
        """In the background; gives its process number."""
        self._started.append(int(self.sh(f"{command} & echo $!")))
        return self._started[-1]

    def end_programs(self):
        while self._started:
            self.sh("kill -9 {0} && wait {0}".format(self._started.pop()), check=False)

    def monitor(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._monitor, flush=True)
        while not {"return", "error"} & set(answer := json.loads(self._monitor.readline())):
            pass
        assert "return" in answer, answer
        return answer["return"]

    def plug(self):
        device = {"driver": "usb-serial", "id": "ftdi", "chardev": "usb", "serial": "A1", "always-plugged": True}
        # QEMU lets go of the wire some time after the guest has lost the adapter.
        wait_for(
            lambda: not any(each["frontend-open"] for each in self.monitor("query-chardev") if each["label"] == "usb")
        )
        self.usb.drop_unheard()
        self.monitor("device_add", **device)
        return wait_for(self._adapter)

    def unplug(self):
        self.monitor("device_del", id="ftdi")
        wait_for(lambda: not self._adapter())

    def _adapter(self):
        return self.sh("ls /dev/ttyUSB* 2>/dev/null", check=False)

    def forget(self):
        """What the chip has been told, and has transmitted, so far."""
        self._traced = self._trace.stat().st_size
        self.usb.transmitted()

    @property
    def trace(self):
        return self._trace.read_text()[self._traced :]

    def _values(self, request):
        return [int(value, 16) for value in re.findall(rf"control 0x{request:x}, value 0x(\w+)\n", self.trace)]

    def levels(self, line):
        """Each level that RTS or DTR has gone to, from low: [1, 0] is one pulse."""
        bit, levels = _BITS[line], [0]
        for value in self._values(_SET_LINES):
            if value >> 8 & bit and (level := int(bool(value & bit))) != levels[-1]:
                levels.append(level)
        return levels[1:]

    @property
    def latencies(self):
        return self._values(_SET_LATENCY)
