"""What a report plots against time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes, to_ground
from kitectl.geometry.vectors import ZERO
from kitectl.logs.columns import Columns
from kitectl.models.clearance import WaterColumn
from kitectl.settings.schema import Settings

Values = Callable[[Columns], Any]
"""From a topic's columns to an array of what is drawn."""


class Line(NamedTuple):
    panel: str
    name: str
    topic: str
    value: Values
    rests: bool = False
    """Whether its topic is only held, and so means nothing, while the kite is off its path."""


class Limit(NamedTuple):
    panel: str
    name: str
    values: tuple[float, ...]


POWER, TENSION, LENGTH = "Power (kW)", "Tension (kN)", "Tether (m)"
DEPTH, HEIGHT, PATH_ERROR = "Depth (m)", "Height (m)", "Path error (°)"
_SPEED, _ATTACK, _ROLL = "Speed (m/s)", "Angle of attack (°)", "Tangent roll (°)"
_SURFACES, _UNMET = "Surfaces (°)", "Saturation (kN·m)"
_RIG_SPEED, _RIG_TENSION, _RIG_POWER = "Rig speed (m/s)", "Rig tension (N)", "Rig power (W)"

_SURFACE_NAMES = "aileron", "elevator", "rudder"
_AXES = "roll", "pitch", "yaw"


def _angle(field: str) -> Values:
    return lambda fields: np.degrees(fields[field])


def _kilo(field: str) -> Values:
    return lambda fields: fields[field] / 1e3


def _element(field: str, index: int, factor: float) -> Values:
    return lambda fields: factor * fields[field][index]


POWERS = (
    Line(POWER, "at the winch", "winch_state", lambda w: w["tension_n"] * w["speed_mps"] / 1e3),
    Line(POWER, "at the turbine", "turbine_state", _kilo("power_w")),
)
_LOADS = (
    Line(TENSION, "at the winch", "winch_state", _kilo("tension_n")),
    Line(TENSION, "co-state", "spool_plan", _kilo("costate_n"), rests=True),
    *(
        Line(TENSION, name, "lines_state", _element("tension_n", index, 1e-3))
        for index, name in enumerate(("port", "aft", "starboard"))
    ),
)
_FLIGHT = (
    Line(PATH_ERROR, "from the path", "path_fix", _angle("error_rad"), rests=True),
    *(Line(_SURFACES, name, "surface_command", _angle(f"{name}_rad")) for name in _SURFACE_NAMES),
    *(Line(_UNMET, f"{axis} not met", "saturation", _kilo(f"{axis}_nm"), True) for axis in _AXES),
    Line(_ROLL, "flown", "flight_condition", _angle("tangent_roll_rad")),
    Line(_ROLL, "commanded", "roll_command", _angle("tangent_roll_rad"), rests=True),
    Line(_ATTACK, "flown", "flight_condition", _angle("attack_rad")),
    Line(_ATTACK, "commanded", "attack_command", _angle("attack_rad"), rests=True),
    Line(_ATTACK, "sideslip", "flight_condition", _angle("sideslip_rad")),
    Line(_SPEED, "kite", "kite_state", lambda k: np.linalg.norm(k["velocity_mps"], axis=0)),
    Line(_SPEED, "flow", "kite_state", lambda k: np.linalg.norm(k["current_mps"], axis=0)),
    Line(_SPEED, "spooling", "winch_state", lambda w: w["speed_mps"]),
    Line(LENGTH, "paid out", "winch_state", lambda w: w["length_m"]),
)
_MEASURED_SURFACES = tuple(
    Line(
        _SURFACES,
        f"{name}, measured",
        "kite_sensors",
        _element("deflections_rad", i, np.degrees(1)),
    )
    for i, name in enumerate(_SURFACE_NAMES)
)
_RIG = (
    Line(_RIG_SPEED, "measured", "rig_state", lambda r: r["speed_mps"]),
    Line(_RIG_SPEED, "commanded", "rig_command", lambda r: r["speed_mps"]),
    Line(_RIG_TENSION, "measured", "rig_state", lambda r: r["tension_n"]),
    Line(_RIG_TENSION, "commanded", "rig_command", lambda r: r["tension_n"]),
    Line(_RIG_POWER, "electrical", "rig_state", lambda r: r["electrical_power_w"]),
    Line(_RIG_POWER, "mechanical", "rig_state", lambda r: r["tension_n"] * r["speed_mps"]),
    Line("Battery (V)", "measured", "rig_state", lambda r: r["battery_voltage_v"]),
)


def lines_of(settings: Settings) -> list[Line]:
    """In the order of their panels. One whose topic is not in the log is not drawn."""
    measured = () if "surfaces" in settings.sensors.absent else _MEASURED_SURFACES
    attitude = _attitude(settings) if settings.tether.count > 1 else ()
    return [*POWERS, *_LOADS, *_place(settings), *_FLIGHT, *measured, *attitude, *_RIG]


def limits_of(settings: Settings) -> list[Limit]:
    travel_deg, flow = settings.vehicle.actuators.travel_deg, settings.flow
    limits = [
        Limit(_SURFACES, "stops", (-travel_deg, travel_deg)),
        Limit(HEIGHT, "ground", (0.0,)),
        Limit(DEPTH, "surface, seabed", (0.0, flow.ceiling_m)),
    ]
    if settings.tether.count == 1:
        limits.append(Limit(TENSION, "working load", (settings.tether.working_load_n / 1e3,)))
    return limits


def _place(settings: Settings) -> list[Line]:
    column = WaterColumn(settings)
    if settings.flow.is_air:
        return [Line(HEIGHT, "kite", "kite_state", lambda k: k["position_m"][2] - column.seabed_m)]

    def clearance(kite: Any) -> Any:
        axes, parts = body_axes(kite["attitude"]), settings.vehicle.extremities_m
        heights = kite["position_m"][2] + [to_ground(axes, part)[2] for part in (ZERO, *parts)]
        return np.minimum(heights - column.seabed_m, column.surface_m - heights).min(axis=0)

    return [
        Line(DEPTH, "kite", "kite_state", lambda k: column.surface_m - k["position_m"][2]),
        Line("Clearance (m)", "to the nearer", "kite_state", clearance),
    ]


def _attitude(settings: Settings) -> list[Line]:
    """As the three-tether law has them, with the yaw from upstream."""
    downstream = settings.flow.downstream_rad

    def angle(index: int) -> Values:
        return lambda kite: np.degrees(
            [euler.angles_of(body_axes(q), downstream)[index] for q in kite["attitude"].T.tolist()]
        )

    return [Line("Attitude (°)", name, "kite_state", angle(i)) for i, name in enumerate(_AXES)]
