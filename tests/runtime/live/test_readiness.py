"""What a recorded check holds for."""

import pytest

from kitectl.runtime.live import readiness
from kitectl.runtime.live.readiness import check_shortfall, record_check, terms
from tests.hil.sites import site

NODES = "flight", "winch"


@pytest.mark.parametrize(
    ("overrides", "drivers", "voided"),
    [
        ({"duration_s": 60, "description": "Other", "flow.speed_mps": 1.4}, {}, []),
        ({"network.flight": "tcp://192.0.2.9:1", "realtime.priority": 0}, {}, []),
        ({}, {"mavlink": {"device": "/dev/ttyS9"}, "modbus": {"host": "plc", "port": 1}}, []),
        ({}, {"mavlink": {"mounting_deg": [0.0, 0.0, 0.0]}}, []),
        ({}, {"mavlink": {"mounting_deg": [180, 0, 0]}}, ["flight"]),
        ({}, {"waterlinked": {"scale": -1}}, ["flight"]),
        ({"sensors.magnetic_declination_deg": 20}, {}, ["flight"]),
        ({"vehicle.actuators.travel_deg": 35}, {}, ["flight"]),
        ({}, {"modbus": {"speed_mps": {"address": 100, "scale": -0.001}}}, ["winch"]),
        ({"drivers.emulated": True}, {}, ["flight", "winch"]),
    ],
)
def test_only_what_a_check_covers_voids_it(overrides, drivers, voided):
    for node in NODES:
        record_check(site(), node)
    changed = site(overrides, **drivers)
    assert [node for node in NODES if check_shortfall(changed, node)] == voided


def test_a_failed_check_and_another_design_each_end_an_arming():
    record_check(site(), "winch")
    armed = terms(site(), "winch")
    assert terms(site({"description": "Other"}), "winch") == armed
    assert terms(site({"tether.length_m": 110}), "winch") != armed
    record_check(site(), "winch", failed=["direction"])
    assert terms(site(), "winch") != armed


def test_a_finding_that_predicts_a_loss_is_an_objection():
    assert readiness.predicted_losses(site()) == []
    assert readiness.predicted_losses(site({"vehicle.mass_kg": 4000, "vehicle.volume_m3": 2.857}))
