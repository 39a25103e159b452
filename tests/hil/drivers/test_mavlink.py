import socket
from contextlib import closing
from math import radians

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

from hil.drivers.mavlink.driver import MavlinkDriver
from hil.drivers.mavlink.line import _Datagrams
from hil.drivers.options import mounted_axes
from kitectl.errors import InputError
from kitectl.geometry.rotations import to_ground
from kitectl.messages import SurfaceCommand
from tests.hil.sites import connected, entry, site

COMMAND = SurfaceCommand(radians(10), radians(10), radians(-30))


def test_the_boards_units_and_a_mounting_worked_by_hand():
    """The board's x is to the kite's starboard, and it is upside down, so its y is to the nose."""
    fresh = site({"flow.density_kgpm3": 1000})
    driver = MavlinkDriver(fresh, **entry("mavlink", mounting_deg=[180, 0, 90]))
    driver._take(mavlink.MAVLink_raw_imu_message(0, 100, 200, 1000, 10, 20, 30, 0, 300, -400))
    driver._take(mavlink.MAVLink_raw_imu_message(0, 100, 200, 1000, 30, 20, 30, 0, 300, -400))
    driver._take(mavlink.MAVLink_scaled_pressure2_message(0, 1013.25 + 980.665, 0, 0))
    readings = driver._readings
    assert readings["gyro"] == pytest.approx((0.02, 0.02, -0.03))
    assert readings["accelerometer"] == pytest.approx((1.96133, 0.980665, -9.80665))
    assert readings["compass"] == pytest.approx((0.6, 0.0, 0.8))
    assert readings["depth"] == pytest.approx((10.0,))


def test_the_servos_get_their_pulses_within_their_limits():
    with connected("mavlink") as pair:
        board = pair.device
        pair.until(lambda: board.outputs_us[8:11] == [1633, 1367, 1121], COMMAND)
        pair.until(lambda: board.command == pytest.approx(COMMAND, abs=1e-3), COMMAND)
        pair.until(lambda: board.outputs_us[8:11] == [2000, 1000, 2000], SurfaceCommand(2, 2, 2))


def test_a_gauge_that_the_board_lacks_is_named():
    with connected("mavlink", site(mavlink={"pressure_sensor": 1}), pressure_sensor=2) as pair:
        pair.until(lambda: "sends no SCALED_PRESSURE2" in pair.driver.fault)


def test_outputs_that_do_not_follow_are_named():
    with connected("mavlink") as pair:
        pair.until_well(COMMAND)
        pair.device.parameters["SERVO10_FUNCTION"] = 0
        pair.until(
            lambda: "do not follow" in pair.driver.fault or "SERVO10" in pair.driver.fault, COMMAND
        )


def test_a_leak_is_reported_and_a_board_that_would_hide_one_is_named():
    with connected("mavlink") as pair:
        pair.device.parameters["FS_LEAK_ENABLE"] = 0
        pair.until(lambda: "FS_LEAK_ENABLE" in pair.driver.fault)
        pair.device.parameters["FS_LEAK_ENABLE"] = 1
        pair.until_well()
        assert not pair.driver.is_leaking
        pair.device.inject("leak")
        pair.until(lambda: pair.driver.is_leaking)


@given(st.tuples(*[st.floats(-180, 180)] * 3))
def test_a_mounting_is_yaw_then_pitch_then_roll_as_scipy_has_it(angles_deg):
    theirs = Rotation.from_euler("ZYX", angles_deg[::-1], degrees=True).apply((1.0, 2.0, 3.0))
    assert to_ground(mounted_axes(angles_deg), (1.0, 2.0, 3.0)) == pytest.approx(theirs, abs=1e-9)


def test_a_listener_beyond_loopback_needs_its_peer():
    with pytest.raises(InputError, match="peer"):
        MavlinkDriver.check(site(), device="udpin:0.0.0.0:14550")
    assert MavlinkDriver.check(site(), device="udpin:0.0.0.0:14550", peer="192.0.2.9")


def test_a_listener_hears_its_peer_and_no_earlier_sender():
    with closing(_Datagrams(("127.0.0.1", 0), True, "127.0.0.3")) as line:
        for host in ("127.0.0.2", "127.0.0.3"):
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
                sender.bind((host, 0))
                sender.sendto(host.encode(), line._socket.getsockname())
        assert [line.receive(30), line.receive(30)] == [b"", b"127.0.0.3"]
