from math import cos, radians, sin

import pytest

from kitectl.control.health.sensors import BIT
from kitectl.control.safety.alarms import ALARMS
from kitectl.ground import picture
from kitectl.messages import DockState, KiteState, SensorHealth
from kitectl.scenario.loader import load
from kitectl.scoring.alarm_words import WORDS

SETTINGS = load("reference", {"flow.water_depth_m": 60, "platform.height_m": 4})
FIN_M, TIP_M = 1.17, 4.82


def kite_at(height_m, roll_deg=0.0):
    """Heading east. Body z is down, so level flight is half a turn about x."""
    half = radians(180 + roll_deg) / 2
    attitude = cos(half), sin(half), 0.0, 0.0
    return {KiteState: KiteState((30, 40, height_m), (0, 0, 0), attitude, (0, 0, 0), (1, 0, 0))}


def test_clearance_is_from_the_nearest_part_of_the_kite():
    level = picture.kite(SETTINGS, kite_at(50))
    assert level["depth_m"] == pytest.approx(6)
    assert level["surface_clearance_m"] == pytest.approx(6 - FIN_M)
    assert level["seabed_clearance_m"] == pytest.approx(54)
    assert level["outline"][0] == pytest.approx([50, 50])
    banked = picture.kite(SETTINGS, kite_at(50, 30))
    assert (banked["roll_deg"], banked["heading_deg"]) == pytest.approx((30, 90))
    assert banked["surface_clearance_m"] == pytest.approx(6 - TIP_M / 2)


@pytest.mark.parametrize(
    ("height_m", "said"),
    [
        (56 - FIN_M - 0.3, "Part of the kite is only 0.3 m under the surface."),
        (56, "Part of the kite is at the surface."),
        (-2, "Part of the kite is only 2 m above the seabed."),
        (25, None),
    ],
)
def test_a_kite_near_the_surface_or_the_seabed_is_said_to_be(height_m, said):
    assert picture.nearness(SETTINGS, kite_at(height_m)) == said


def test_a_docked_kite_is_not_said_to_be_near_the_seabed():
    assert picture.nearness(SETTINGS, kite_at(-2) | {DockState: DockState(True)}) is None


def test_each_sensor_has_its_own_health_and_none_is_ok_unheard():
    noisy = load("reference", {"sensors.model": "noisy"})
    health = SensorHealth(BIT["depth"], BIT["gyro"], 0, 0, absent=BIT["base_water"])
    shown = picture.sensors(noisy, {SensorHealth: health})
    faulty = {name: words for name, words in shown.items() if words != "ok"}
    assert faulty == {"depth": "silent", "gyro": "frozen", "base_water": "not fitted"}
    assert set(picture.sensors(noisy, {}).values()) == {"unknown"}


def test_every_alarm_has_a_cause_and_an_action():
    assert WORDS.keys() == ALARMS.keys()
