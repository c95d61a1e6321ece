"""What the ATmega32 two-light controller's commands, lamp bits, status bits and codes mean."""

RED, GREEN, BLINK_RED, BLINK_GREEN = 1, 2, 4, 8
LIGHT = RED | GREEN
EXIT_SHIFT = 2
LAMPS = LIGHT | LIGHT << EXIT_SHIFT
BOTH_RED = RED | RED << EXIT_SHIFT
INPUT_1, INPUT_2, ERROR, READY = 0x10, 0x20, 0x40, 0x80

COMMANDS = {
    "A": "set entry light",
    "B": "set exit light",
    "C": "reset",
    "D": "read status",
    "E": "read error register",
    "F": "set link timeout",
    "G": "read link timeout",
    "H": "set baud rate",
    "I": "set address",
    "J": "read address",
    "K": "entry allowed",
    "L": "exit allowed",
    "M": "stop",
    "N": "all lamps off",
    "O": "transit",
    "P": "enter programming mode",
}
STATUS_COMMANDS = "ABDKLMNO"
# The lamps that a command sets, as status bits.
PRESETS = {
    "K": GREEN | RED << EXIT_SHIFT,
    "L": RED | GREEN << EXIT_SHIFT,
    "M": BOTH_RED,
    "N": 0,
    "O": GREEN | GREEN << EXIT_SHIFT,
}
BAUD_CODES = {9: 9600, 19: 19200, 38: 38400, 57: 57600, 115: 115200}
ERRORS = {0: "no error", 1: "receive error", 2: "bad command", 3: "bad data", 4: "EEPROM write failed"}


def light_words(bits: int) -> str:
    """One light's lamp bits."""
    lit = [
        f"blinking {colour}" if bits & blink else colour
        for colour, on, blink in (("red", RED, BLINK_RED), ("green", GREEN, BLINK_GREEN))
        if bits & on
    ]
    return " + ".join(lit) or "off"


def lamp_words(status: int) -> str:
    return f"entry {light_words(status & LIGHT)}, exit {light_words(status >> EXIT_SHIFT & LIGHT)}"


def status_words(status: int) -> str:
    flags = ((status & INPUT_1, "input 1 on"), (status & INPUT_2, "input 2 on"), (status & ERROR, "ERROR bit set"))
    return ", ".join(
        [lamp_words(status), *(word for on, word in flags if on), "ready" if status & READY else "not ready"]
    )


def timeout_seconds(tenths: int) -> float:
    return tenths / 10 or 1.0


def error_words(code: int) -> str:
    return ERRORS.get(code, f"undocumented error {code}")


def data_words(command: str, data: int) -> str:
    """What a command's data byte asks for; empty where the device ignores it."""
    if command in "AB":
        return light_words(data)
    if command == "F":
        return f"{timeout_seconds(data):g} s"
    if command == "H":
        return f"{BAUD_CODES[data]} baud" if data in BAUD_CODES else f"undocumented baud code {data}"
    return f"address {data}" if command == "I" else ""


def result_words(command: str, result: int) -> str:
    if command in STATUS_COMMANDS:
        return status_words(result)
    if command == "E":
        return error_words(result)
    if command in "FG":
        return f"link timeout is {timeout_seconds(result):g} s"
    if command in "IJ":
        return f"address is {result}"
    if command == "P":
        return f"programming mode not entered ({result})" if result else "in programming mode"
    return f"{COMMANDS[command]} answered with {result}"
