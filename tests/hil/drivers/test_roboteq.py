import pytest

from hil.rig import arming
from kitectl import InputError
from kitectl.messages import WinchCommand
from tests.hil.rigs import PATIENT
from tests.hil.sites import connected, entry, site

ANGLES = {
    k: v
    for k, v in entry("modbus").items()
    if k == "host" or k.endswith(("_deg", "st_mps", "th_mps", "dock_switch"))
}
SMALL = {
    "rig.port": "/dev/ttyS0",
    "tether.working_load_n": 400,
    "winch.max_speed_mps": 0.15,
    "drivers.winch": [{"name": "roboteq"}, {"name": "modbus", **ANGLES}],
}
OUT = WinchCommand(0.1)


def is_paying_out(pair):
    return pair.device.command == pytest.approx(OUT, abs=0.01)


def test_it_winches_rides_out_a_restart_and_after_a_trip_waits_to_be_armed():
    settings = site(PATIENT | SMALL)
    start_m = settings.start_length_m
    with connected("roboteq", settings) as pair:
        pair.until_well()
        pair.until(lambda: pair.readings["load_cell"] == pytest.approx((250,), abs=10))
        assert pair.device.command is None
        pair.until(lambda: is_paying_out(pair) and pair.readings["encoder"][0] > start_m + 0.1, OUT)

        pair.device.inject("restart")
        pair.until(lambda: pair.driver.fault, OUT)
        pair.device.inject("")
        pair.until_well(OUT)
        pair.until(lambda: is_paying_out(pair), OUT)
        assert 0.1 < pair.readings["encoder"][0] - start_m < 5

        pair.device.rig.inject("over_voltage", 0.3)
        pair.until(lambda: "order arm" in pair.driver.fault, OUT)
        pair.readings = {}
        pair.until(lambda: pair.readings and abs(pair.device.command.speed_mps) < 0.01, OUT)
        assert "order arm" in pair.driver.fault
        pair.driver.arm()
        pair.until(lambda: is_paying_out(pair) and not pair.driver.fault, OUT)

        arming.record_preflight(pair.driver._settings.rig, passed=False)
        with pytest.raises(InputError, match="preflight"):
            pair.driver.arm()


def test_only_the_order_arm_releases_a_latched_stop():
    with connected("roboteq", site(PATIENT | SMALL)) as pair:
        controller = pair.device.rig.controller
        pair.until_well()
        pair.driver.arm()
        pair.until(lambda: is_paying_out(pair), OUT)

        pair.device.inject("silent")
        pair.until(lambda: pair.driver.fault, OUT)
        controller.is_stopped = True
        pair.device.inject("")
        pair.until(lambda: "EMERGENCY_STOP" in pair.driver.fault, OUT)
        assert controller.is_stopped
        pair.driver.arm()
        pair.until(lambda: is_paying_out(pair) and not pair.driver.fault, OUT)
