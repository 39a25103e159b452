"""The sensors by number, their readings and ranges, and what their status allows."""

from math import pi
from typing import NamedTuple

from kitectl.geometry.vectors import Vector
from kitectl.messages import BaseSensors, KiteSensors, SensorHealth
from kitectl.settings.known import ControllerSettings
from kitectl.settings.sensors import BASE_SENSORS, SENSORS

RATE_HZ = 10.0
"""Of the checks, and of the filter's corrections."""

BIT = {name: 1 << index for index, name in enumerate(SENSORS)}
AT_BASE = sum(BIT[name] for name in BASE_SENSORS)
LINE = BIT["line_angles"] | BIT["encoder"] | BIT["load_cell"]
"""It takes all three to place the kite by its tether."""

SOUND = SensorHealth(0, 0, 0, 0)

LARGEST_RATE_RADPS = 10.0
"""About the range of an industrial gyro, 500°/s."""
LARGEST_FORCE_MPS2 = 160.0
"""The range of an industrial accelerometer, 16 g."""
_OVER_RANGE = 1.2
"""A reading this many times what the site and the gear allow is no measurement (chosen)."""


class Reading(NamedTuple):
    time_s: float
    values: Vector
    """Zeros make up those that it does not have."""


def readings(kite: KiteSensors, base: BaseSensors) -> tuple[Reading, ...]:
    """Return each sensor's reading, in the order of `SENSORS`."""
    return (
        Reading(kite.gyro_time_s, kite.gyro_radps),
        Reading(kite.accelerometer_time_s, kite.specific_force_mps2),
        Reading(kite.compass_time_s, kite.magnetic_field),
        Reading(kite.depth_time_s, (kite.depth_m, 0.0, 0.0)),
        Reading(kite.water_time_s, kite.water_velocity_mps),
        Reading(kite.surfaces_time_s, kite.deflections_rad),
        Reading(base.line_time_s, (*base.line_angles_rad, 0.0)),
        Reading(base.encoder_time_s, (base.length_m, 0.0, 0.0)),
        Reading(base.load_cell_time_s, (base.tension_n, 0.0, 0.0)),
        Reading(base.water_time_s, (*base.current_mps, 0.0)),
    )


def largest_readings(settings: ControllerSettings) -> dict[str, float]:
    """Return the size past which each sensor's reading is out of range."""
    longest = settings.longest_m
    return {
        "gyro": LARGEST_RATE_RADPS,
        "accelerometer": LARGEST_FORCE_MPS2,
        "compass": 1.5,
        "depth": _OVER_RANGE * (settings.flow.water_depth_m + longest),
        "kite_water": 100.0,
        "surfaces": 0.5 * pi,
        "line_angles": _OVER_RANGE * pi,
        "encoder": _OVER_RANGE * longest,
        "load_cell": _OVER_RANGE * settings.tether.breaking_load_n,
        "base_water": 50.0,
    }


def unreadable(health: SensorHealth) -> int:
    """Return the sensors that give no valid reading here, whatever the others say."""
    invalid = health.stale | health.frozen | health.non_finite | health.out_of_range
    return invalid | health.absent | health.beyond_link


def failed(health: SensorHealth) -> int:
    """Return the sensors that are not to be used."""
    return unreadable(health) | health.contradicted
