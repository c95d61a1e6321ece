"""A made-up call button: busmon decode capture.bin --grammar call_button.py"""

from construct import Byte, Bytes, Const, Int16ul, Rebuild, Struct, len_, this

from busmon import Crc16, Documented, Family, FrameCheck, FrameType

STATES = {0: "idle", 1: "pressed", 2: "stuck"}
crc = "crc" / FrameCheck(Int16ul, Crc16(0xA001, start=0xFFFF, reflected=True), skip=1)

STATE = FrameType(
    "button.state",
    Struct("marker" / Const(b"\x7e\x01"), "address" / Byte, "state" / Documented(Byte, STATES), crc),
    summary=lambda fields: f"button {fields['address']} is {STATES.get(fields['state'], 'confused')}",
)

LABEL = FrameType(
    "button.label",
    Struct(
        "marker" / Const(b"\x7e\x02"),
        "address" / Byte,
        "size" / Rebuild(Byte, len_(this.text)),
        "text" / Bytes(this.size),
        crc,
    ),
    summary=lambda fields: f"button {fields['address']} is called {bytes.fromhex(fields['text']).decode('latin-1')}",
)

FAMILY = Family("button", [STATE, LABEL])
