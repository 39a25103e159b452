"""Turns the status of the sensors and the surfaces into the conditions of alarms."""

from math import isnan

from kitectl.control.health import sensors
from kitectl.control.module import Module
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import RATE_HZ
from kitectl.messages import KiteSensors, SensorConditions, SensorHealth
from kitectl.settings.known import ControllerSettings

_BAROMETRIC_M = 0.3
"""A high of 30 hPa, as a depth of water."""


def step(
    awash_m: float, was_dry: bool, health: SensorHealth, kite: KiteSensors
) -> tuple[bool, SensorConditions]:
    """Say which conditions are present. The depth gauge may read up to `awash_m` in air."""
    present = 0
    if health.stale:
        present |= BIT["sensor_stale"]
    if health.frozen:
        present |= BIT["sensor_frozen"]
    if health.non_finite:
        present |= BIT["sensor_non_finite"]
    if health.out_of_range:
        present |= BIT["sensor_out_of_range"]
    # The current at the base may truly differ from the kite's, which flies well without it.
    if health.suspect | health.contradicted & ~sensors.BIT["base_water"]:
        present |= BIT["sensor_inconsistent"]
    if health.surface_fault:
        present |= BIT["surface_fault"]
    if health.stuck_surfaces:
        present |= BIT["surface_stuck"]
    is_dry = was_dry if isnan(kite.depth_m) else kite.depth_m < awash_m
    return is_dry, SensorConditions(present, _first_surface(health.stuck_surfaces), is_dry)


def _first_surface(bits: int) -> str:
    if bits & 1:
        return "aileron"
    if bits & 2:
        return "elevator"
    return "rudder" if bits else ""


def module(settings: ControllerSettings) -> Module:
    gauge, period = settings.sensors.depth, settings.period(RATE_HZ)
    awash_m = _BAROMETRIC_M + 3.0 * (gauge.bias + gauge.error)
    inputs = SensorHealth, KiteSensors
    return Module("sensor_checks", step, awash_m, False, inputs, (SensorConditions,), period)
