import pytest

from kitectl.control.safety import alarms, monitors
from kitectl.geometry.vectors import ZERO
from kitectl.messages import Clock, Devices, FlightCondition, PathFix, WinchState, WinchStatus
from tests.control.reference import FLYING, KITE, SETTINGS

CASES = [
    (None, {}),
    ("overload", {"winch": WinchState(125, 0, 180e3)}),
    ("slack", {"winch": WinchState(125, 0, 0)}),
    ("tether_end", {"winch": WinchState(195, 0, 5e4)}),
    ("stall", {"condition": FlightCondition(4, 0.6, 0, 0, 0, ZERO, ZERO)}),
    ("near_seabed", {"kite": KITE._replace(position_m=(0, 0, 9), velocity_mps=(0, 0, -4))}),
    ("near_surface", {"kite": KITE._replace(position_m=(0, 0, 195))}),
    ("lost_path", {"fix": PathFix(0, 0, 0.3, 0, 0, 0, 125, 4)}),
    ("lost_link", {"clock": Clock(0.6)}),
    ("winch_stalled", {"status": WinchStatus(0, "", True)}),
    ("winch_fault", {"status": WinchStatus(0, "", False, failed=True)}),
    ("dock_fault", {"status": WinchStatus(0, "", False, dock_fault=True)}),
    ("device_fault", {"devices": Devices(True)}),
]


def found(change):
    inputs = {
        "clock": Clock(0.1),
        "devices": Devices(False),
        "kite": KITE,
        "condition": FlightCondition(4, 0.2, 0, 0, 0, ZERO, ZERO),
        "winch": WinchState(125, 0, 5e4),
        "status": WinchStatus(0, "", False),
        "fix": PathFix(0, 0, 0, 0, 0, 0, 125, 4),
        "mode": FLYING,
    }
    _, conditions = monitors.step(monitors.modules(SETTINGS)[0].params, None, **inputs | change)
    return alarms.names(conditions.present)


@pytest.mark.parametrize(("name", "change"), CASES)
def test_each_condition_is_detected_alone(name, change):
    assert found(change) == ([name] if name else [])


@pytest.mark.parametrize("change", [change for name, change in CASES if "winch" not in change])
def test_no_condition_hides_the_end_of_the_tether(change):
    overloaded = {"winch": WinchState(195, 0, 180e3), "devices": Devices(False, leaking=True)}
    assert "tether_end" in found(overloaded | change)
