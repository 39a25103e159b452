"""Works out each residual of the table, while the sensors that it needs can be read."""

from math import inf, nan, radians
from typing import NamedTuple

from kitectl.control.health import balance, flow, height, inertial, sensors, surfaces
from kitectl.control.health.checks import CHECKS, Residuals
from kitectl.control.health.monitor import NO_EVIDENCE, NOT_APPLICABLE, Residual, scalar
from kitectl.control.health.sensors import BIT, LINE
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, Vector, norm
from kitectl.messages import (
    BaseSensors,
    KiteSensors,
    KiteState,
    MeanFlow,
    ModeCommand,
    SensorHealth,
    Surprise,
    WinchState,
)
from kitectl.settings.known import ControllerSettings

_NONE_APPLIES = Residuals._make((NOT_APPLICABLE,) * len(CHECKS))
_FOR_BALANCE = BIT["gyro"] | BIT["accelerometer"] | BIT["line_angles"] | BIT["load_cell"]


class Params(NamedTuple):
    inertial: inertial.Params
    height: height.Params
    flow: flow.Params
    balance: balance.Params
    deflection_rad: float
    has_surfaces: bool


class Memory(NamedTuple):
    """What the residuals carry from one step to the next."""

    compass: inertial.Compass = inertial.Compass()
    geometry: height.Geometry = height.Geometry()
    sea_change: Vector = ZERO
    loads: balance.State = balance.State()
    servos: surfaces.Surfaces = surfaces.UNMEASURED


class Inputs(NamedTuple):
    sensed: KiteSensors
    base: BaseSensors
    health: SensorHealth
    """As screening has just left it."""
    unusable: int
    """The sensors that cannot be read, or that the last step left out."""
    kite: KiteState
    innovations: Surprise
    mean: MeanFlow
    winch: WinchState
    command: Vector
    mode: ModeCommand
    is_settled: bool
    """Whether the filter has found the kite."""
    has_converged: bool
    """Whether it has learnt the biases too."""


def evaluate(params: Params, memory: Memory, now: Inputs) -> tuple[Memory, Residuals]:
    memory, found = _inertial(params, memory, _NONE_APPLIES, now)
    memory, found = _height(params, memory, found, now)
    memory, found = _flow(params, memory, found, now)
    memory, found = _encoders(params, memory, found, now)
    return _balance(params, memory, found, now)


def _inertial(
    params: Params, memory: Memory, found: Residuals, now: Inputs
) -> tuple[Memory, Residuals]:
    limits, innovations = params.inertial, now.innovations
    unreadable = sensors.unreadable(now.health)
    has_compass = not unreadable & BIT["compass"]
    if has_compass:
        size = norm(now.sensed.magnetic_field)
        found = found._replace(field=scalar(size - 1.0, limits.field_share))
    if not unreadable & BIT["accelerometer"]:
        gravity, dip = inertial.gravity_and_dip(limits, now.sensed, now.kite, now.mode, has_compass)
        found = found._replace(gravity=gravity, dip=dip)
    if now.is_settled:
        found = found._replace(
            gyro_bias=scalar(innovations.gyro_bias_radps, limits.gyro_bias_radps),
            force_bias=scalar(innovations.force_bias_mps2, limits.force_bias_mps2),
        )
    if now.has_converged:
        found = found._replace(
            gyro_drift=Residual(innovations.attitude_correction_radps, limits.gyro_drift_radps),
            force_drift=Residual(innovations.velocity_correction_mps2, limits.force_drift_mps2),
            force_jump=scalar(1.0 if innovations.sensors & BIT["depth"] else 0.0, 0.5),
        )
    has_both = not now.unusable & (BIT["gyro"] | BIT["compass"])
    innovation = innovations.compass if has_both else (nan, nan, nan)
    compass, jump = inertial.gyro_jump(limits, memory.compass, innovation, now.kite)
    return memory._replace(compass=compass), found._replace(gyro_jump=jump)


def _height(
    params: Params, memory: Memory, found: Residuals, now: Inputs
) -> tuple[Memory, Residuals]:
    unreadable, geometry = sensors.unreadable(now.health), memory.geometry._replace(distance_m=0.0)
    if not unreadable & BIT["depth"]:
        length_m = inf if now.unusable & BIT["encoder"] else now.winch.length_m
        found = found._replace(
            depth_offset=scalar(now.innovations.depth_offset_m, params.height.offset_m),
            reach=height.reach(params.height, now.sensed.depth_m, length_m),
        )
    if not unreadable & (BIT["depth"] | BIT["line_angles"]):
        gap = NO_EVIDENCE
        if now.is_settled and not unreadable & BIT["load_cell"]:
            geometry, gap = height.against_tether(
                params.height, geometry, now.base, now.kite, now.winch
            )
        found = found._replace(height=gap)
    return memory._replace(geometry=geometry), found


def _flow(
    params: Params, memory: Memory, found: Residuals, now: Inputs
) -> tuple[Memory, Residuals]:
    """Both need the kite's velocity over the ground, which the tether and the depth give."""
    unreadable = sensors.unreadable(now.health)
    if not now.is_settled or now.unusable & (LINE | BIT["depth"]) or unreadable & BIT["kite_water"]:
        return memory, found
    # A sensor that has been left out must not be let back only because the kite has parked.
    is_strict = now.mode.on_path or now.unusable & BIT["kite_water"] != 0
    sea_change, offset = flow.sensor(
        params.flow,
        memory.sea_change,
        now.sensed,
        now.innovations.flow_mps,
        now.kite,
        now.mean,
        is_strict,
    )
    if not unreadable & BIT["base_water"]:
        is_strict = now.mode.on_path or now.unusable & BIT["base_water"] != 0
        meter = flow.meter(params.flow, now.base, now.kite, now.mean, is_strict)
        found = found._replace(meter=meter)
    return memory._replace(sea_change=sea_change), found._replace(flow=offset)


def _encoders(
    params: Params, memory: Memory, found: Residuals, now: Inputs
) -> tuple[Memory, Residuals]:
    if not params.has_surfaces or now.unusable & BIT["surfaces"]:
        return memory._replace(servos=surfaces.UNMEASURED), found
    servos, deflection = surfaces.compare(
        params.deflection_rad, memory.servos, now.command, now.sensed.deflections_rad
    )
    return memory._replace(servos=servos), found._replace(deflection=deflection)


def _balance(
    params: Params, memory: Memory, found: Residuals, now: Inputs
) -> tuple[Memory, Residuals]:
    if not now.is_settled or now.unusable & _FOR_BALANCE or now.health.docked:
        idle = memory.loads._replace(rate=now.kite.body_rate_radps, slow_n=0.0, quick_n=0.0)
        return memory._replace(loads=idle), found
    loads, tension, offset, moment = balance.residuals(
        params.balance,
        memory.loads,
        now.kite,
        now.sensed.specific_force_mps2,
        now.command if now.unusable & BIT["surfaces"] else now.sensed.deflections_rad,
        outward(*now.base.line_angles_rad),
        now.base.tension_n,
    )
    if params.has_surfaces and now.health.absent & BIT["surfaces"]:
        found = found._replace(moment=moment)
    return memory._replace(loads=loads), found._replace(tension=tension, tension_offset=offset)


def params_of(settings: ControllerSettings, step_s: float, has_surfaces: bool) -> Params:
    return Params(
        inertial=inertial.params_of(settings, step_s),
        height=height.params_of(settings, step_s),
        flow=flow.params_of(settings, step_s),
        balance=balance.params_of(settings, step_s),
        deflection_rad=radians(settings.health.deflection_deg),
        has_surfaces=has_surfaces,
    )
