"""Says which conditions of the sensors and the surfaces are present now."""

from math import inf, isnan, radians
from typing import NamedTuple

from kitectl.control.estimation import sensor_health
from kitectl.control.module import Late, Module
from kitectl.control.safety import surface_watch
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import RATE_HZ
from kitectl.control.safety.surface_watch import Surfaces
from kitectl.messages import (
    AGREED,
    CrossCheck,
    FlightCondition,
    KiteSensors,
    ModeCommand,
    SensorConditions,
    SensorHealth,
    SurfaceCommand,
    Surprise,
    WinchState,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

_ATTACK_ERROR_RAD = radians(3.5)
_BAROMETRIC_M = 0.3
"""A high of 30 hPa, as a depth of water."""
_STARTING_S = 8.0
"""A run that starts in flight throws the kite about until the estimate has settled."""


class Params(NamedTuple):
    above_lift_n: float
    below_lift_n: float
    least_n: float = inf
    unsure_lift: float = 0.0
    """What the error in the estimated angle of attack may add to half the lift, at unit speed."""
    awash_m: float = 0.0
    """The depth gauge may read up to this in air."""


def step(
    params: Params,
    surfaces: Surfaces | None,
    health: SensorHealth,
    surprise: Surprise,
    kite: KiteSensors,
    condition: FlightCondition,
    winch: WinchState,
    command: SurfaceCommand,
    mode: ModeCommand,
    check: CrossCheck = AGREED,
) -> tuple[Surfaces, SensorConditions]:
    """Sensors are checked against one another, and the surfaces against their commands.

    In cross-current flight the tether carries the lift, which vouches for the load cell.
    """
    present = 0
    if health.stale:
        present |= BIT["sensor_stale"]
    if health.frozen:
        present |= BIT["sensor_frozen"]
    if health.non_finite:
        present |= BIT["sensor_non_finite"]
    if health.out_of_range:
        present |= BIT["sensor_out_of_range"]
    # Tension outlasts the lift as the wing is unloaded, so it may be further above it than below.
    tension, lift = winch.tension_n, condition.lift_n
    is_high = 0.5 * tension - lift > params.above_lift_n
    is_low = 0.5 * lift - tension > params.below_lift_n
    # In a weak flow a kite that only believes it is pulling sinks, at a small part of its load.
    unsure_n = max(params.least_n, params.unsure_lift * condition.apparent_speed_mps**2)
    is_limp = mode.path_share == 1.0 and 0.5 * lift - tension > unsure_n
    is_limp = is_limp and mode.time_s > _STARTING_S
    # The current at the base may truly differ from the kite's, which flies well without it.
    contradicted = health.contradicted & ~sensor_health.BIT["base_water"]
    is_contradicted = (surprise.sensors | contradicted) != 0 or check.disagrees
    if is_contradicted or is_limp or (mode.on_path and (is_high or is_low)):
        present |= BIT["sensor_inconsistent"]
    is_dry = mode.out_of_water if isnan(kite.depth_m) else kite.depth_m < params.awash_m
    if surfaces is None:
        return surface_watch.unmeasured(command), SensorConditions(present, "", is_dry)
    if sensor_health.failed(health) & sensor_health.BIT["surfaces"]:
        return surface_watch.unmeasured(command), SensorConditions(present, "", is_dry)
    surfaces, is_faulty, stuck = surface_watch.watched(surfaces, command, kite.deflections_rad)
    if is_faulty:
        present |= BIT["surface_fault"]
    if stuck:
        present |= BIT["surface_stuck"]
    return surfaces, SensorConditions(present, stuck, is_dry)


def module(settings: ControllerSettings, mode: Late) -> Module:
    load_n, airframe = settings.tether.working_load_n, derive(settings)
    gauge = settings.sensors.depth
    params = Params(
        above_lift_n=0.1 * load_n,
        below_lift_n=0.05 * load_n,
        least_n=max(settings.flight.min_tension_n, 0.005 * load_n),
        unsure_lift=0.5 * airframe.lift_per_coefficient * airframe.lift_slope * _ATTACK_ERROR_RAD,
        awash_m=_BAROMETRIC_M + 3.0 * (gauge.bias + gauge.error),
    )
    sensed = SensorHealth, Surprise, KiteSensors, FlightCondition, WinchState
    commanded = Late(SurfaceCommand(0.0, 0.0, 0.0)), mode
    inputs, period = (*sensed, *commanded, CrossCheck), settings.period(RATE_HZ)
    return Module("sensor_checks", step, params, None, inputs, (SensorConditions,), period)
