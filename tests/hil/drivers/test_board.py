"""What real boards do, and what other programs do to them, on a virtual clock."""

import os
from math import radians

import pytest
from pymavlink.dialects.v20 import common as mavlink

from hil.drivers.threaded import DeviceError
from kitectl.messages import SurfaceCommand
from tests.hil.boards import Wire
from tests.hil.sites import connected, site

COMMAND = SurfaceCommand(radians(10), radians(10), radians(-30))

REQUESTS = {
    "QGroundControl": lambda mav: mav.request_data_stream_send(1, 1, 1, 2, 1),
    "MAVProxy": lambda mav: mav.request_data_stream_send(1, 1, 0, 4, 1),
    "BlueOS": lambda mav: mav.command_long_send(1, 1, 511, 0, 137, 1e6, 0, 0, 0, 0, 0),
    "one that stops all": lambda mav: mav.request_data_stream_send(1, 1, 0, 0, 0),
}


@pytest.mark.parametrize("program", REQUESTS)
def test_the_rates_are_taken_back_from_a_second_station(program):
    wire = Wire()
    wire.run(3, COMMAND)
    for _ in range(4):
        REQUESTS[program](wire.station)
        assert wire.run(2, COMMAND) == ""
        assert wire.counts["gyro"] >= 195
        assert wire.counts["depth"] >= 17


def test_a_rate_that_is_only_halved_is_taken_back_too():
    wire = Wire()
    wire.run(3)
    wire.station.request_data_stream_send(1, 1, 1, 50, 1)
    wire.run(3)
    assert (wire.run(2), wire.counts["gyro"]) == ("", 200)


def test_a_station_that_insists_is_named_until_it_stops():
    wire = Wire()
    wire.run(3)
    for _ in range(30):
        REQUESTS["MAVProxy"](wire.station)
        complaint = wire.run(0.1)
    assert "RAW_IMU at" in complaint
    assert "not 100. Close any other program" in complaint
    wire.run(2)
    assert wire.run(1) == ""


def test_the_whole_driver_beside_a_second_station_on_its_serial_line():
    with connected("mavlink") as pair:
        pair.until_well()
        descriptor = os.open(pair.device.port.path, os.O_WRONLY | os.O_NOCTTY)
        with os.fdopen(descriptor, "wb", buffering=0) as line:
            station = mavlink.MAVLink(line, 255, 190)
            pair.until(lambda: REQUESTS["MAVProxy"](station) or "RAW_IMU at" in pair.driver.fault)
        pair.until_well()


def test_ardusub_4_7_names_its_station_otherwise():
    wire = Wire()
    wire.device.parameters["MAV_GCS_SYSID"] = wire.device.parameters.pop("SYSID_MYGCS")
    assert (wire.run(4, COMMAND), wire.device.outputs_us[8:11]) == ("", [1633, 1367, 1121])
    wire.device.parameters["MAV_GCS_SYSID"] = 7
    wire.connect(wire.settings)
    with pytest.raises(DeviceError, match=r"MAV_GCS_SYSID is 7\. Set it to 255"):
        wire.run(1)


def test_ardusub_4_0_has_no_type_of_leak_probe():
    wire = Wire()
    del wire.device.parameters["LEAK1_TYPE"]
    assert (wire.run(4), wire.board.is_set_up) == ("", True)


@pytest.mark.parametrize(
    ("name", "off"), [("FS_LEAK_ENABLE", 0), ("LEAK1_PIN", -1), ("LEAK1_TYPE", -1)]
)
def test_a_board_that_would_hide_a_leak_is_named_and_still_commanded(name, off):
    wire = Wire()
    wire.device.parameters[name] = off
    assert f"Set its {name}" in wire.run(1, COMMAND)
    assert wire.device.command is not None
    wire.connect(site(mavlink={"leak_probe": False}))
    assert wire.run(1) == ""


@pytest.mark.parametrize(
    ("sensor", "bit", "is_withheld"),
    [
        ("gyro", mavlink.MAV_SYS_STATUS_SENSOR_3D_GYRO, False),
        ("accelerometer", mavlink.MAV_SYS_STATUS_SENSOR_3D_ACCEL, False),
        ("compass", mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG, True),
        ("depth", mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE, True),
    ],
)
def test_a_sensor_that_the_board_calls_failed_is_named(sensor, bit, is_withheld):
    """The inertial bits also fall for a spare unit, so those readings are still given."""
    wire = Wire()
    wire.device.failed_sensors = bit
    wire.run(1)
    assert f"failed sensor: {sensor}." in wire.run(1)
    assert (wire.counts[sensor] == 0) == is_withheld
    wire.device.failed_sensors = 0
    wire.run(1)
    assert wire.run(1) == ""


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (b"Depth sensor error!", "depth gauge"),
        (b"Internal pressure critical!", "seals"),
        (b"Internal temperature critical!", "too hot"),
    ],
)
def test_the_boards_warnings_are_faults(text, word):
    wire = Wire()
    wire.device._mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Lost manual control")
    assert wire.run(1) == ""
    wire.device._mav.statustext_send(mavlink.MAV_SEVERITY_WARNING, text)
    assert word in wire.run(0.1)


def test_the_compass_is_given_as_often_as_the_board_reads_it():
    wire = Wire()
    wire.run(1)
    wire.run(5)
    assert wire.counts["gyro"] == 500
    assert 45 <= wire.counts["compass"] <= 50


def test_a_port_that_speaks_mavlink_1_is_named():
    wire = Wire()
    wire.device.parameters["SERIAL1_PROTOCOL"] = 1
    complaint = wire.run(3, COMMAND)
    assert "SERIALn_PROTOCOL to 2" in complaint
    assert "do not follow" not in complaint
