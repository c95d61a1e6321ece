"""Makes up log layouts: any fields in any order around bytes in any spelling."""

from random import Random

from tests.files.logs.tools import Message, dots
from tests.files.logs.traffic import TRAFFIC, foreign

SPELLINGS = [
    *(("{:02X}", between) for between in (" ", " ", " ", "", "-", ":", ",", ", ", "  ")),
    *(("{:02x}", between) for between in (" ", " ", "")),
    *(("0x{:02X}", between) for between in (" ", ", ", ",")),
    *((form, " ") for form in ("{:X}", "{:#x}", "{:02X}h", "${:02X}", "{}", "{:03}")),
    *((form, "") for form in ("[{:02X}]", "<{:02x}>", "\\x{:02x}")),
    ("{}", ", "),
    ("{}", ","),
]
WAYS = [("TX", "RX"), ("[Tx]", "[Rx]"), ("->", "<-"), (">>", "<<"), ("Sent:", "Received:"), ("W", "R"), ("PC", "PLC")]
LABELS = ["COM3", "/dev/ttyUSB0", "DEBUG", "[uart1]", "bus.reader", "9600", "OK", "Порт 1", "(main)"]
CHATTER = ["Waiting for a reply", "timeout after 500 ms", "register 12 = 2301", "poll 7 done", "port reopened"]


def _fields(random):
    """One maker for each kind of field, with the forms that it has throughout one log."""
    first, way, label = random.choice([0, 1, 7, 95, 4000]), random.choice(WAYS), random.choice(LABELS)
    counter = random.choice(["{}", "{:04}", "{:06}", "#{}", "{}:", "[{}]", "{:5}"])
    length = random.choice(["{}", "({})", "len={}", "[{:3}]", "{} bytes", "{:02}", "Length {}:"])
    offset = random.choice(["{:04X}", "{:08x}:", "0x{:04x}", "{:06}"])
    time = random.choice(
        [
            lambda m: m.time,
            lambda m: f"[{m.clock}]",
            lambda m: f"2026-09-16 {m.clock},006",
            lambda m: f"16.09.2026 {m.time}",
            lambda m: f"2026-09-16T{m.time}Z",
            lambda m: f"{m.seconds:.3f}",
            lambda m: f"[{m.seconds:11.6f}]",
            lambda m: f"{1789569052 + m.seconds:.3f}",
            lambda m: f"{1000 * m.n + 6}ms",
            lambda m: f"{1000 * m.n + 6}",
        ]
    )
    return {
        "counter": lambda m: counter.format(first + m.n),
        "time": time,
        "way": lambda m: m.way(*way),
        "length": lambda m: length.format(m.size),
        "label": lambda m: label,
        "offset": lambda m: offset.format(m.offset),
        "pause": lambda m: str(Random(m.n).choice([3, 17, 20, 45, 99, 120, 980])),
    }


def made_up_log(seed):
    """The text, and the bytes that it holds."""
    random = Random(seed)
    frames = random.choice([*TRAFFIC.values(), foreign(seed), foreign(seed, 30)])[:40]
    fields = _fields(random)
    chosen = random.sample(list(fields), random.choice([0, 1, 1, 2, 2, 3, 3, 4, 5]))
    count = len(chosen) if random.random() < 0.6 else random.randint(0, len(chosen))
    before, after = ([fields[name] for name in names] for names in (chosen[:count], chosen[count:]))
    form, between = random.choice(SPELLINGS)
    gap = random.choice([" ", " ", " ", "  ", "\t", " | ", ";", " - ", ","])
    text_column = random.choice([None, None, None, "  {}", "  |{}|"]) if "x" in form.lower() else None
    width = random.choice([256, 256, 256, 16, 8])
    own_line, chatter = bool(before) and random.random() < 0.15, random.random() < 0.2

    lines, offset = [random.choice(["", "Cabinet 12, Monday", "Log started 2026-09-16 17:30:00"])], 0
    for number, data in enumerate(frames):
        message = Message(number, data, offset)
        head, tail = [field(message) for field in before], [field(message) for field in after]
        offset += len(data)
        for at in range(0, len(data), size := 256 if after else width):
            spelt = between.join(map(form.format, part := data[at : at + size]))
            if own_line and not at:
                lines.append(gap.join(head))
            line = "    " + gap.join([spelt, *tail]) if at or own_line else gap.join([*head, spelt, *tail])
            lines.append(line + (text_column.format(dots(part)) if text_column else ""))
        if chatter and random.random() < 0.4:
            lines.append(random.choice(CHATTER))
    return "\n".join(lines) + "\n", b"".join(frames)
