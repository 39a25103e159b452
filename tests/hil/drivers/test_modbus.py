import asyncio
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from hil.drivers.modbus.driver import ModbusDriver
from hil.drivers.modbus.registers import Register
from kitectl.errors import InputError
from kitectl.messages import WinchCommand
from tests.hil.sites import Pair, connected, entry, site

HAUL = WinchCommand(-0.25)


@given(
    st.sampled_from(["int16", "uint16", "int32", "uint32", "float32"]),
    st.booleans(),
    st.integers(-32_000, 32_000),
)
def test_words_are_as_pymodbus_has_them(kind, low_word_first, raw):
    raw = (abs(raw) if kind.startswith("u") else raw) * (65_537 if kind.endswith("int32") else 1)
    register = Register(address=0, type=kind, low_word_first=low_word_first, scale=-0.5, offset=3)
    order, theirs = "little" if low_word_first else "big", ModbusTcpClient.DATATYPE[kind.upper()]
    words = ModbusTcpClient.convert_to_registers(raw, theirs, word_order=order)
    assert (register.words_for(3 - 0.5 * raw), register.value_of(words)) == (words, 3 - 0.5 * raw)


def test_it_reads_and_commands_the_server_of_pymodbus_itself():
    async def listening():
        held = [1, 0xE848, 0x4148, 0, 65_536 - 9000, 3000, 1500, 65_536 - 250, 0, 0, 1] + [0] * 99
        device = SimDevice(1, [SimData(0, values=held, datatype=DataType.REGISTERS)])
        server = ModbusTcpServer(device, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listening())
    port = server.transport.sockets[0].getsockname()[1]
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    pair = Pair(ModbusDriver(site(), **entry("modbus", host="127.0.0.1", port=port)), None)
    try:
        pair.until(lambda: len(pair.readings) == len(pair.driver.sensors))
        with ModbusTcpClient("127.0.0.1", port=port) as client:
            pair.until(lambda: client.read_holding_registers(101).registers[0] > 2, HAUL)
            assert client.read_holding_registers(100).registers == [65_536 - 250]
    finally:
        pair.driver.close()
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
    assert [
        value for sensor in pair.driver.sensors for value in pair.readings[sensor]
    ] == pytest.approx([-1.5707963, 0.5235988, 125.0, 12_500.0, 1.5, -0.25, 1.0])


def test_the_winch_stops_when_commands_cease_though_the_driver_lives():
    with connected("modbus") as pair:
        pair.until(lambda: pair.device.command == HAUL, HAUL)
        pair.until(lambda: pair.device.command == (0.0,))


@pytest.mark.parametrize(
    ("fault", "cause"), [("stopped", "program has stopped"), ("tripped", "fault 1")]
)
def test_a_plc_that_answers_but_does_not_run_is_named(fault, cause):
    with connected("modbus") as pair:
        pair.until_well()
        pair.device.inject(fault)
        pair.until(lambda: cause in pair.driver.fault)


def test_a_count_that_begins_again_has_a_new_origin_and_a_lost_connection_does_not():
    with connected("modbus") as pair:
        origins = []
        for fault in ("silent", "restart"):
            pair.until_well()
            origins.append(pair.driver.encoder_origin)
            pair.device.inject(fault)
            pair.until(lambda: pair.driver.fault)
            pair.device.inject("")
        pair.until(lambda: pair.readings["encoder"] == (0.0,))
        assert origins[0] == origins[1] != pair.driver.encoder_origin


def test_a_plc_needs_its_counter_and_an_input_module_does_not():
    with pytest.raises(InputError, match="alive is missing"):
        ModbusDriver.check(site(), **entry("modbus", alive=None))
    reading = dict.fromkeys(("alive", "fault", "speed_mps", "heartbeat"))
    assert ModbusDriver.check(site(), **entry("modbus", **reading)).command is None


def test_a_drive_that_knows_only_function_6_is_commanded():
    with connected("modbus") as pair:
        pair.device.functions = {3, 6}
        pair.until(lambda: pair.device.command == HAUL, HAUL)
        assert pair.driver.fault == ""


def test_a_speed_of_two_words_is_not_written_one_word_at_a_time():
    wide = {"speed_mps": {"address": 98, "type": "int32", "scale": 0.001}}
    with connected("modbus", site(modbus=wide)) as pair:
        pair.device.functions = {3, 6}
        pair.until(lambda: "Give speed_mps 16 bits" in pair.driver.fault, HAUL)
        assert pair.device.command is None


def test_an_exception_is_named_and_a_device_that_is_busy_for_a_moment_is_no_fault():
    with connected("modbus", timeout_s=5) as pair:
        pair.until_well()
        connections, pair.device.exceptions = pair.device.port.connections, [6] * 3
        pair.until(lambda: not pair.device.exceptions)
        pair.until_well()
        assert pair.device.port.connections == connections
        for code, meaning in ((4, "device failure"), (11, "the gateway's target is silent")):
            pair.device.exceptions = [code] * 1000
            pair.until(lambda: f"exception {code}: {meaning}" in pair.driver.fault)  # noqa: B023


@pytest.mark.parametrize(
    "place", [{"table": "coil"}, {"table": "discrete"}, {"bit": 15}, {"table": "input", "bit": 0}]
)
def test_a_switch_is_read_from_a_coil_an_input_or_a_bit(place):
    with connected("modbus", site(modbus={"fault": {"address": 8} | place})) as pair:
        pair.until_well()
        pair.device.inject("tripped")
        pair.until(lambda: "fault 1" in pair.driver.fault)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tension_n": {"address": 2, "table": "coil"}}, "cannot be one bit"),
        ({"fault": {"address": 8, "table": "coil", "bit": 1}}, "Remove bit"),
        ({"fault": {"address": 20, "type": "int32", "bit": 1}}, "Remove type"),
        ({"fault": {"address": 9, "bit": 1}}, "overlap"),
        ({"fault": {"address": 10_001, "table": "discrete"}}, "Give 0, counted from 0"),
    ],
)
def test_a_bit_that_cannot_be_one_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        ModbusDriver.check(site(), **entry("modbus", **change))
