import subprocess
import sys

import pytest

from kitectl import api
from tests.hil.sites import STILL, connected, entry, site

TURNED = {"mounting_deg": [30, -50, 100]}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (
            "mavlink",
            TURNED | {"compass_offsets_mgauss": [50, -80, 20], "compass_scales": [1, -1.1, 1]},
        ),
        ("mavlink", {"device": "udpin:127.0.0.1:14550", "pressure_sensor": 1, "depth_scale": 1.1}),
        ("waterlinked", TURNED | {"scale": -1.02}),
        ("modbus", {}),
    ],
)
def test_it_gives_what_its_device_was_shown(name, options):
    with connected(name, site(**{name: options})) as pair:
        pair.until_well()
    for sensor, values in pair.readings.items():
        assert values == pytest.approx(STILL[sensor], abs=0.02), sensor
    assert pair.device.command is None


@pytest.mark.parametrize("name", ["mavlink", "waterlinked", "modbus"])
def test_a_silent_garbled_or_late_device_is_named_and_taken_up_again(name):
    with connected(name) as pair:
        pair.until_well()
        for fault, word in (("silent", "silent"), ("garbled", "garbled"), ("late", "late")):
            pair.device.inject(fault)
            pair.until(lambda: word in pair.driver.fault)  # noqa: B023
            pair.device.inject("")
            pair.until_well()
        pair.device.inject("restart")
        pair.until(lambda: pair.driver.fault)
        pair.device.inject("")
        pair.until_well()


@pytest.mark.parametrize(
    ("name", "believed", "cause"),
    [
        ("mavlink", {"device": "/nonexistent/tty"}, "Cannot reach /nonexistent/tty"),
        ("mavlink", {"board_id": 3}, "Set board_id"),
        ("mavlink", {"own_id": 7}, "SYSID_MYGCS is 255. Set it to 7"),
        ("mavlink", {"servos": entry("mavlink")["servos"][::-1]}, "_FUNCTION is"),
        ("modbus", {"alive": {"address": 12}}, "refuses holding registers 12 to 12"),
        ("modbus", {"unit": 2}, "the unit"),
    ],
)
def test_a_device_that_is_not_as_the_site_says_is_named_with_the_remedy(name, believed, cause):
    with connected(name, **believed) as pair:
        pair.until(lambda: cause in pair.driver.fault)


@pytest.mark.parametrize(
    ("overrides", "changes", "cause"),
    [
        ({}, {"mavlink": {"mounting": [0, 0, 0]}}, "no option mounting. Did you mean mounting_deg"),
        ({}, {"mavlink": {"device": "COM3"}}, "serial port's whole path"),
        ({}, {"mavlink": {"pressure_sensor": 3}}, "pressure_sensor must be 1 or 2"),
        ({}, {"mavlink": {"servos": []}}, "0 of drivers.flight take the surface_command"),
        ({}, {"mavlink": {"servos": entry("mavlink")["servos"][:2]}}, "no rudder"),
        ({"vehicle.actuators.travel_deg": 45}, {}, "beyond its least_us"),
        ({"sensors.model": "ideal"}, {}, "Set sensors.model to noisy"),
        ({"supervisor.start": "cross_current"}, {}, "does not start in flight"),
        ({"sensors.surfaces.fitted": True}, {}, "sensors.surfaces.fitted"),
        ({"sensors.kite_water.fitted": False}, {}, "1 of drivers.flight read kite_water"),
        ({"sensors.kite_water.rate_hz": 20}, {}, "2 Hz"),
        ({}, {"waterlinked": {"host": "192.0.2.9:16171"}}, "no port"),
        ({}, {"modbus": {"fault": {"address": 40_005}}}, "Give 4, counted from 0"),
        ({}, {"modbus": {"heartbeat": None}}, "go together"),
        ({}, {"modbus": {"tension_n": {"address": 1}}}, "overlap"),
        ({}, {"modbus": {"tension_n": {"address": 2}}}, "tension_n of 180000 does not fit"),
        (
            {},
            {"modbus": {"speed_mps": {"address": 100, "type": "uint16", "scale": 0.01}}},
            "does not fit",
        ),
        ({}, {"modbus": {"speed_mps": {"address": 100}}}, "too coarse"),
        ({}, {"modbus": {"length_m": {"address": 0, "scale": 0.1}}}, "resolution to 0.1"),
        ({}, {"modbus": {"length_m": {"address": 0, "scale": 0}}}, "must not be 0"),
    ],
)
def test_check_refuses_options_that_cannot_work(overrides, changes, cause):
    with pytest.raises(api.InputError, match=cause):
        api.check(site(overrides, **changes))


def test_the_kites_drivers_load_nothing_of_the_simulator():
    program = "import sys, hil.drivers.mavlink.driver, hil.drivers.waterlinked; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"sim_bridge", "numba", "scipy", "plotly", "rich"} & set(loaded)
