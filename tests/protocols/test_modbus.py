import asyncio
import os
import select
import threading

import pytest

from busmon.protocols import registry
from tests import spec
from tests.helpers import analyse, decode, run

MODBUS = registry.choose(["modbus"])
# The examples of the Modbus application protocol specification, sent to device 17.
CONVERSATION = [
    ("11 01 0013 0013", "read_request"),
    ("11 01 03 CD6B05", "read_reply"),
    ("11 03 006B 0003", "read_request"),
    ("11 03 06 022B 0000 0064", "read_reply"),
    ("11 05 00AC FF00", "write_single"),
    ("11 05 00AC FF00", "write_single"),
    ("11 0F 0013 000A 02 CD01", "write_request"),
    ("11 0F 0013 000A", "write_reply"),
    ("11 10 0001 0002 04 000A 0102", "write_request"),
    ("11 90 02", "exception"),
]
BYTES = b"".join(spec.modbus(text) for text, _ in CONVERSATION)


def test_it_is_off_unless_asked_for():
    assert {record.type for record in decode(BYTES)} == {"unknown"}


def test_frames_are_found_and_paired():
    records = decode(BYTES, MODBUS)
    assert [(each.type, each.verdict) for each in records] == [(f"modbus.{name}", "ok") for _, name in CONVERSATION]
    assert [records[3].summary, records[9].summary] == [
        "#17 replies: 555 0 100",
        "#17 refuses write registers: illegal data address",
    ]
    replies = analyse(BYTES, MODBUS).exchanges.replies["modbus", 17]
    assert (replies.requests, replies.answered) == (5, 5)


def test_a_damaged_frame_between_good_ones_is_bad():
    frames = [spec.modbus(text) for text, _ in CONVERSATION[:4]]
    frames[2] = spec.hit(frames[2], 3)
    assert [record.verdict for record in decode(b"".join(frames), MODBUS)] == ["ok", "ok", "bad", "ok"]


@pytest.mark.parametrize(("others", "flag"), [(b"", "--protocol modbus"), (spec.komkon(5), "--protocol komkon,modbus")])
def test_check_names_the_flag(save, others, flag):
    assert flag in " ".join(run("check", save(BYTES + others)).out.split())


@pytest.mark.skipif(os.name == "nt", reason="needs ptys")
async def test_a_real_client_and_server():
    from pymodbus.client import AsyncModbusSerialClient
    from pymodbus.server import ModbusSerialServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    (left, client_end), (right, server_end) = os.openpty(), os.openpty()
    heard, stop = bytearray(), threading.Event()

    def tap():
        while not stop.is_set():
            for ready in select.select([left, right], [], [], 0.02)[0]:
                data = os.read(ready, 4096)
                heard.extend(data)
                os.write(right if ready == left else left, data)

    thread = threading.Thread(target=tap, daemon=True)
    thread.start()
    device = SimDevice(9, [SimData(0, count=50, values=7, datatype=DataType.REGISTERS)])
    server = ModbusSerialServer(device, port=os.ttyname(server_end))
    await server.serve_forever(background=True)
    client = AsyncModbusSerialClient(os.ttyname(client_end), timeout=20, retries=0)
    assert await client.connect()
    for call, *arguments in (
        (client.read_coils, 0),
        (client.read_discrete_inputs, 0),
        (client.read_holding_registers, 0),
        (client.read_input_registers, 0),
        (client.write_coil, 1, True),
        (client.write_register, 2, 513),
        (client.write_coils, 0, [True] * 11),
        (client.write_registers, 3, [1, 2, 3]),
        (client.read_holding_registers, 900),
    ):
        await call(*arguments, device_id=9)
    client.close()
    await server.shutdown()
    stop.set()
    await asyncio.to_thread(thread.join)

    records = decode(bytes(heard), MODBUS)
    assert {record.verdict for record in records} == {"ok"}
    assert [record.fields["function"] for record in records] == [
        1,
        1,
        2,
        2,
        3,
        3,
        4,
        4,
        5,
        5,
        6,
        6,
        15,
        15,
        16,
        16,
        3,
        0x83,
    ]
    assert records[10].fields == {"address": 9, "function": 6, "target": 2, "value": 513}
    assert analyse(bytes(heard), MODBUS).exchanges.replies["modbus", 9].answered == 9
