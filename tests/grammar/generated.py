"""Random grammars, each with a way to make bytes that it often accepts."""

import construct as c
from construct import obj_, this

from busmon import ByteList, Crc16, Documented, FrameCheck, Sum, Xor

INTEGERS = [c.Byte, c.Int8sb, c.Int16ub, c.Int16ul, c.Int16un, c.Int16sb, c.Int16sl, c.Int24ub, c.Int24ul, c.Int24sb]
INTEGERS += [c.Int24sl, c.Int32ub, c.Int32sl, c.Int64ub, c.Int64ul, c.Int64sb, c.Int64sl]
FLOATS = [c.Float16b, c.Float16l, c.Float32b, c.Float32l, c.Float64b, c.Float64l]
LIKELY_BYTES = bytes([0, 0, 0, 0, 1, 1, 2, 65])


def bit_struct(random):
    width = random.randint(1, 6)
    return c.BitStruct(
        "on" / c.Flag,
        "level" / c.BitsInteger(width, signed=random.random() < 0.5),
        c.Padding(7 - width),
        "mode" / c.Enum(c.BitsInteger(3), day=1, night=2),
        "rest" / random.choice([c.BitsInteger(5), c.Array(5, c.Bit), c.OneOf(c.BitsInteger(5), range(3))]),
    )


def value(random, depth=0):
    """A part that says what it holds by itself."""
    integer = random.choice(INTEGERS)
    makers = [
        lambda: integer,
        lambda: random.choice(FLOATS),
        lambda: c.Flag,
        lambda: c.Bytes(random.randint(1, 3)),
        lambda: c.Enum(integer, off=0, on=1),
        lambda: c.FlagsEnum(random.choice([c.Byte, c.Int16ul]), low=1, pair=3, high=0x80),
        lambda: c.OneOf(integer, [0, 1, 256]),
        lambda: c.NoneOf(integer, [1, 256]),
        lambda: c.PaddedString(random.randint(1, 4), "ascii"),
        lambda: c.Padded(integer.sizeof() + 1, integer),
        lambda: c.Default(c.Hex(integer), 0),
        lambda: bit_struct(random),
        lambda: random.choice([c.ByteSwapped, c.BitsSwapped])(random.choice([integer, bit_struct(random)])),
    ]
    if depth < 2:
        makers += [
            lambda: c.Array(random.randint(1, 3), value(random, depth + 1)),
            lambda: c.Struct("x" / value(random, depth + 1), c.Const(b"\0"), "y" / value(random, depth + 1)),
        ] * 2
    return random.choice(makers)()


def any_part(random):
    """These may also depend on the field `first`, or run a user's code."""
    makers = [
        lambda: ByteList(c.Bytes(2)),
        lambda: Documented(c.Int16ul, range(2)),
        lambda: c.Mapping(c.Byte, {"a": 0, "b": 1}),
        lambda: c.OneOf(c.Bytes(2), [b"\0\0", b"\0\1"]),
        lambda: c.ExprValidator(c.Byte, lambda byte, fields: byte <= fields.first),
        lambda: c.ExprValidator(c.Byte, lambda byte, fields: byte == fields.get("first")),
        lambda: c.ExprAdapter(c.Byte, lambda byte, fields: byte * fields.first, obj_),
        lambda: c.Struct("x" / c.Byte, c.Check(this.x <= this._.first), "sum" / c.Computed(this.x + this._root.first)),
        lambda: c.Struct("sure" / c.Const(True, c.Flag)),
        lambda: c.Sequence(c.Byte, c.Int8sb),
        lambda: c.FixedSized(2, c.Switch(this.first, {0: c.Int16sb, 1: c.Struct("z" / c.Byte)}, c.Error)),
        lambda: c.Padded(3, c.PascalString(c.Byte, "utf8")),
        lambda: c.BytesInteger(2, swapped=this.first == 1),
        lambda: c.Aligned(2, c.Byte),
        lambda: c.ExprValidator(c.Byte, lambda byte, fields: byte <= fields._subcons.first.sizeof()),
    ]
    return random.choice(makers)() if random.random() < 0.4 else value(random)


def varying(random):
    """A part sized by `n`, and its size for that `n`."""
    item = value(random)
    return random.choice(
        [
            (c.Bytes(this.n), lambda n: n),
            (c.Bytes(2 * this.n - 1), lambda n: 2 * n - 1),
            (c.PaddedString(this.n, "utf8"), lambda n: n),
            (c.Array(this.n, item), lambda n: n * item.sizeof()),
            (c.Struct("head" / c.Byte, "rest" / c.Bytes(this._.n)), lambda n: n + 1),
            (c.Array(this.n // 2, item), lambda n: n // 2 * item.sizeof()),
            (c.Aligned(2, c.Bytes(this.n)), lambda n: n + n % 2),
        ]
    )


def grammar(random, make_part=any_part):
    """A Struct, and a function that gives a frame for it with the right marker, length and checksum."""
    fixed = ["first" / c.Byte, *(f"f{index}" / make_part(random) for index in range(random.randint(1, 3)))]
    length, (body, body_size) = random.choice([c.Byte, c.Int16ul, c.Int24ub]), varying(random)
    has_body, tail = random.random() < 0.5, make_part(random)
    width, rule = random.choice([(c.Byte, Xor(7)), (c.Byte, Sum()), (c.Int16ul, Crc16(0xA001, 0xFFFF, True))])
    middle = ["n" / length, "body" / body] if has_body else []

    def noise(size):
        likely = random.choice([0, 0.9, 1])
        return bytes(
            random.choice(LIKELY_BYTES) if random.random() < likely else random.randrange(256) for _ in range(size)
        )

    def frame():
        n = random.randint(1, 3)
        data = b"ACME" + noise(sum(part.sizeof() for part in fixed))
        data += (length.build(n) + noise(body_size(n))) * has_body + noise(tail.sizeof())
        return data + width.build(rule(data))

    return c.Struct(c.Const(b"ACME"), *fixed, *middle, "tail" / tail, "check" / FrameCheck(width, rule)), frame
