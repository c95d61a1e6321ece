"""Every finding that busmon can make: how grave it is, and what to check next. Listed worst first."""

from typing import NamedTuple

from busmon.model import Severity


class Fault(NamedTuple):
    severity: Severity
    suspect: str  # the part of the installation most likely at fault, where one can be named
    advice: str
    needs_time: bool = False
    # Judged by what is absent or came just before, so a filtered capture would raise it falsely.
    needs_all_records: bool = False


FAULTS = {
    "no-frames": Fault("error", "", "Try the likely causes in that order."),
    "bus-silent": Fault(
        "error",
        "controller or wiring",
        "Check the controller's power and mode, then the cable from it. Listen at its terminals to tell them apart.",
        needs_time=True,
        needs_all_records=True,
    ),
    "checksum-variant": Fault(
        "error",
        "firmware",
        "The wiring is fine. Compare the controller's and the displays' firmware, and send this capture to the maker.",
    ),
    "count-stall": Fault(
        "error",
        "controller",
        "The controller itself sends the frozen count, so the display is not at fault. Check that phase's programme.",
    ),
    "lamp-mismatch": Fault(
        "error",
        "device",
        "Look at the lamps. Check the device's lamp outputs, and whether another master commands it over RS-232.",
        needs_all_records=True,
    ),
    "no-reply": Fault(
        "error",
        "device or wiring",
        "Check that device's power, address and baud rate, then its A and B wires.",
        needs_all_records=True,
    ),
    "link-timeout": Fault(
        "error",
        "controller",
        "Have the PC poll this device more often, or set a longer link timeout with command F.",
        needs_time=True,
        needs_all_records=True,
    ),
    "device-error": Fault(
        "error", "device", "Check the command before it: 'bad data' means that the device refused its data byte."
    ),
    "service-on-network": Fault(
        "error",
        "set-up",
        "Every device obeys address 0. Connect one device at a time, and check each one's address afterwards.",
    ),
    "bad-checksum": Fault(
        "warning",
        "wiring",
        "Check the terminals, the ground wire, the shield and the termination; keep the cable away from lamp wiring.",
    ),
    "out-of-range": Fault(
        "warning", "controller", "The sender really sent this value. Check its programme and firmware version."
    ),
    "count-pace": Fault(
        "warning",
        "controller",
        "Time a phase with a stopwatch, then check the controller's clock.",
        needs_time=True,
        needs_all_records=True,
    ),
    "late-reply": Fault(
        "warning",
        "device",
        "Check the device's supply and load, and any radio link or gateway on the way.",
        needs_time=True,
        needs_all_records=True,
    ),
    "line-errors": Fault(
        "warning", "wiring or settings", "Check the parity and baud rate (--line), then the ground wire and terminals."
    ),
    "line-noise": Fault(
        "warning",
        "wiring",
        "The idle line floats. Check the bias resistors, and that only the bus's two ends are terminated.",
    ),
    "count-jump": Fault(
        "info",
        "",
        "Normal under adaptive control. On a fixed-time plan, check the controller's programme.",
        needs_all_records=True,
    ),
}

ECHO_ADVICE = (
    "Put the display in service mode: power red, yellow and green together for over 10 s. Then check its wiring."
)
