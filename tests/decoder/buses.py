"""Random buses whose frames are known, with every kind of damage."""

from tests import spec

MAYBE = "maybe"  # too damaged to insist on, but never to be called intact


def count_frames(random, make, size):
    counts = [random.randint(1, 99) for _ in range(size)]
    while True:
        counts = [count - 1 or random.randint(5, 99) for count in counts]
        yield make(*counts)


def noisy_counts(random, family, frames=120):
    """(bytes, type or None, verdict) for each piece."""
    make, size = (spec.komkon, random.randint(1, 32)) if family == "komkon" else (spec.sea, random.randint(1, 32))
    name, source, header = f"{family}.count", count_frames(random, make, size), 7 if family == "komkon" else 3
    pieces = [(next(source)[random.randint(2, 5) :], name, MAYBE)]
    for _ in range(frames):
        frame, dice = next(source), random.random()
        at, bit = random.randrange(len(frame)), 1 << random.randrange(8)
        if dice < 0.1:
            pieces.append((spec.hit(frame, at, bit), name, "bad" if at >= header else MAYBE))
        elif dice < 0.15:
            pieces.append((spec.hit(frame, random.randrange(header), bit), name, MAYBE))
        elif dice < 0.2:
            pieces += [(frame[: random.randint(1, len(frame) - 1)], name, MAYBE), (next(source), name, "ok")]
        else:
            pieces.append((frame, name, "ok"))
            if dice < 0.3:
                pieces.append(
                    (random.choice([b"\0", b"\xff", b"\xff\xff", random.randbytes(random.randint(1, 20))]), None, None)
                )
    return [*pieces, (next(source)[:4], name, MAYBE)]


def polling(random, addresses, dead=(), glitches=0.0, rounds=40, commands=True):
    pieces = []
    for _ in range(rounds):
        for address in addresses:
            letter = random.choice("DDDDKLMNOABFG")
            data = random.randrange(16) if letter in "AB" else random.randrange(256) if letter == "F" else 0
            if commands:
                pieces.append((spec.command(address, letter, data), "atmega.command", "none"))
            if address not in dead:
                result = random.randrange(256) if letter in "FG" else 0x80 | random.randrange(64)
                pieces.append((spec.reply(address, letter.replace("F", "G"), result), "atmega.reply", "none"))
            if random.random() < glitches:
                pieces.append((random.choice([b"\0", b"\xff", b"\0\0"]), None, None))
    return pieces


def programming(random, packets=30):
    pieces = []
    for number in range(packets):
        data = bytearray(random.randbytes(random.choice([0, 1, 16, 128, 249, 250, 254, 255])))
        inner = random.choice([spec.komkon(5), spec.sea(1, 2), spec.exchange(1, "D"), spec.prog_reply(1, 1, 0)])
        if len(data) > 100:
            data[20 : 20 + len(inner)] = inner
        pieces.append((spec.prog_request(7, 1, 128 * number, bytes(data)), "atmega.prog_request", "ok"))
        pieces.append((spec.prog_reply(7, 1, 128 * number), "atmega.prog_reply", "ok"))
    return pieces


def mistakes(pieces, records):
    frames, wrong, offset = {record.offset: record for record in records if record.type != "unknown"}, [], 0
    for data, name, verdict in pieces:
        if verdict == MAYBE:
            for at in range(offset, offset + len(data)):
                if at in frames and frames[at].type == name and frames[at].verdict in ("bad", "truncated"):
                    del frames[at]
        elif name:
            got = frames.pop(offset, None)
            if not got or (got.raw, got.type, got.verdict) != (data, name, verdict):
                wrong.append(("missed", offset, data.hex()))
        offset += len(data)
    return wrong + [("invented", at, record.type, record.verdict, record.raw.hex()) for at, record in frames.items()]


BUSES = {
    "komkon": lambda random: noisy_counts(random, "komkon"),
    "sea": lambda random: noisy_counts(random, "sea"),
    "awkward addresses": lambda random: polling(random, [0xFF, 0xAA, 0x55, 0xFE, 0x03, 0x44]),
    "glitches": lambda random: polling(random, [1, 2, 3], glitches=0.3),
    "all dead": lambda random: polling(random, *[random.sample(range(1, 256), random.randint(1, 5))] * 2),
    "some dead": lambda random: polling(random, addresses := random.sample(range(1, 256), 5), addresses[1:4]),
    "dead with glitches": lambda random: polling(random, [1, 2, 3, 4], [2, 4], glitches=0.2),
    "replies only": lambda random: polling(random, random.sample(range(1, 256), 3), commands=False),
    "programming": programming,
}
