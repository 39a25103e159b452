"""Where the kite is and how it flies, in the figures that the dashboard draws."""

from collections.abc import Mapping
from math import degrees, hypot
from typing import Any

from kitectl.control.health.sensors import BIT
from kitectl.geometry.euler import compass_angles
from kitectl.geometry.rotations import body_axes, to_ground
from kitectl.messages import (
    DockState,
    FlightCondition,
    KiteSensors,
    KiteState,
    Message,
    ModeCommand,
    SensorHealth,
    SurfaceCommand,
    Topic,
)
from kitectl.models.clearance import WaterColumn
from kitectl.quantities import quantity
from kitectl.settings.schema import Settings
from kitectl.settings.vehicle import SURFACES

Fresh = Mapping[Topic, Message]
"""The newest of each topic, if that is still news."""

_SENSOR_FAULTS = {
    "absent": "not fitted",
    "beyond_link": "beyond the link",
    "stale": "silent",
    "non_finite": "not a number",
    "out_of_range": "out of range",
    "frozen": "frozen",
    "contradicted": "contradicted",
    "suspect": "disagrees",
}
"""By field of `SensorHealth`. The first that holds is shown."""


def site(settings: Settings) -> dict[str, Any]:
    """Heights are from the tether's base. In air the surface is infinitely high."""
    column, wing = WaterColumn(settings), settings.vehicle.wing
    return {
        "seabed_m": column.seabed_m,
        "surface_m": column.surface_m,
        "reach_m": max(settings.tether.length_m, *settings.length_range()),
        "near_m": settings.vehicle.half_span_m,
        "stall_deg": degrees(wing.attack_for(wing.stall_lift)),
        "travel_deg": settings.vehicle.actuators.travel_deg,
    }


def kite(settings: Settings, newest: Fresh) -> dict[str, Any] | None:
    """`outline` is its extremities, outward from the base and up."""
    if KiteState not in newest or not any(newest[KiteState].attitude):
        return None
    state, column = newest[KiteState], WaterColumn(settings)
    (east, north, up), axes = state.position_m, body_axes(state.attitude)
    distance = hypot(east, north)
    offsets = (to_ground(axes, point) for point in settings.vehicle.extremities_m)
    roll, pitch, heading = map(degrees, compass_angles(state.attitude))
    clearance, condition = (
        column.clearance(state.position_m, state.attitude),
        newest.get(FlightCondition),
    )
    return {
        "outline": [
            [distance + (x * east + y * north) / (distance or 1.0), up + z] for x, y, z in offsets
        ],
        "depth_m": column.surface_m - up,
        "seabed_clearance_m": clearance.seabed_m,
        "surface_clearance_m": clearance.surface_m,
        "roll_deg": roll,
        "pitch_deg": pitch,
        "heading_deg": heading % 360.0,
        "speed_mps": condition.apparent_speed_mps if condition else None,
        "attack_deg": degrees(condition.attack_rad) if condition else None,
        "sideslip_deg": degrees(condition.sideslip_rad) if condition else None,
    }


def nearness(settings: Settings, fresh: Fresh) -> str | None:
    """It is said in every mode, whether or not an alarm is raised."""
    seen, near_m = kite(settings, fresh), settings.vehicle.half_span_m
    if seen is None or (DockState in fresh and fresh[DockState].is_closed):
        return None
    gap_m, side, name = min(
        (seen["surface_clearance_m"], "under", "surface"),
        (seen["seabed_clearance_m"], "above", settings.flow.floor_name),
    )
    if gap_m <= 0.0:
        return f"Part of the kite is at the {name}."
    return (
        f"Part of the kite is only {quantity(gap_m, 'm')} {side} the {name}."
        if gap_m < near_m
        else None
    )


def surfaces(settings: Settings, fresh: Fresh) -> list[dict[str, Any]]:
    command, mode = fresh.get(SurfaceCommand), fresh.get(ModeCommand)
    sensed = None if "surfaces" in settings.sensors.absent else fresh.get(KiteSensors)
    return [
        {
            "name": name,
            "command_deg": degrees(command[index]) if command else None,
            "measured_deg": degrees(sensed.deflections_rad[index]) if sensed else None,
            "is_stuck": bool(mode and name in mode.stuck),
        }
        for index, name in enumerate(SURFACES)
    ]


def sensors(settings: Settings, fresh: Fresh) -> dict[str, str]:
    """Ideal sensors have no health to show."""
    if settings.sensors.model != "noisy":
        return {}
    return {name: _health(bit, fresh) for name, bit in BIT.items()}


def _health(bit: int, fresh: Fresh) -> str:
    if SensorHealth not in fresh:
        return "unknown"
    for field, words in _SENSOR_FAULTS.items():
        if getattr(fresh[SensorHealth], field) & bit:
            return words
    return "ok"
