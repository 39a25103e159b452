"""Holds altitude and pitch, and rolls to each side, with three lines (Siddiqui et al., 4.2)."""

from math import atan2, hypot, radians
from typing import NamedTuple

from kitectl.control.module import Input, Module, interpreted
from kitectl.errors import InputError
from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO
from kitectl.messages import Clock, KiteState, LinesRequest, MeanFlow, Pose, SurfaceCommand, Swing
from kitectl.settings.known import ControllerSettings

_NEUTRAL, _HOLD = SurfaceCommand(0.0, 0.0, 0.0), LinesRequest(0.0, 0.0, 0.0)
_SEEN = Pose(True, ZERO, (1.0, 0.0, 0.0, 0.0), 0)
_LEAST_TICKS_A_PERIOD = 8


class Lead(NamedTuple):
    proportional: float
    derivative: float
    share: float
    step_s: float


class Params(NamedTuple):
    settle_s: float
    period_s: float
    altitude: float
    pitch: float
    roll: float
    altitude_loop: Lead
    pitch_loop: Lead
    roll_loop: Lead


class Errors(NamedTuple):
    altitude: float
    pitch: float
    roll: float


def lead(law: Lead, lagged: float, error: float) -> tuple[float, float]:
    """u = (k_d·s + k_p)/(τ·s + 1)·e, as k_p·f + k_d·ḟ of the lagged error f. Returns f and u."""
    change = law.share * (error - lagged)
    lagged += change
    return lagged, law.proportional * lagged + law.derivative * change / law.step_s


def square_wave(params: Params, time_s: float) -> tuple[int, float]:
    """The count of periods, and sgn(sin(2π·t/T)) (35), with t from the end of settling."""
    # Rounded, so that a switch that falls on a tick does so at every scale.
    periods = round(1e9 * (time_s - params.settle_s) / params.period_s) / 1e9
    if periods < 0.0:
        return 0, 0.0
    return 1 + int(periods), 1.0 if periods % 1.0 < 0.5 else -1.0


def step(
    params: Params,
    state: Errors | None,
    clock: Clock,
    kite: KiteState,
    flow: MeanFlow,
    pose: Pose = _SEEN,
) -> tuple[Errors | None, LinesRequest, Swing, SurfaceCommand]:
    """Altitude is left free once rolling starts. Without a pose the winches hold."""
    lap, side = square_wave(params, clock.time_s)
    x, y, z = euler.to_upstream_frame(kite.position_m, flow.downstream_rad)
    swing = Swing(lap, side, atan2(y, hypot(x, z)), flow.downstream_rad)
    if not pose.found:
        return _forget(swing)
    roll, pitch, _ = euler.angles_of(body_axes(kite.attitude), flow.downstream_rad)
    errors = Errors(params.altitude + z, params.pitch - pitch, side * params.roll - roll)
    lagged = errors if state is None else state
    too_low, climbing = lead(params.altitude_loop, lagged.altitude, errors.altitude)
    nose_down, pitching = lead(params.pitch_loop, lagged.pitch, errors.pitch)
    to_port, rolling = lead(params.roll_loop, lagged.roll, errors.roll)
    request = LinesRequest(0.0 if side else climbing, pitching, rolling)
    return Errors(too_low, nose_down, to_port), request, swing, _NEUTRAL


@interpreted
def _forget(swing: Swing) -> tuple[None, LinesRequest, Swing, SurfaceCommand]:
    return None, _HOLD, swing, _NEUTRAL


def modules(settings: ControllerSettings) -> list[Module]:
    law, step_s = settings.flight.three_tether, settings.step_s
    if law.period_s < _LEAST_TICKS_A_PERIOD * step_s:
        raise InputError("flight.three_tether.period_s is too short for rate_hz. Raise either.")
    (forward, starboard, _), aft = settings.vehicle.wing_bridle_m, settings.vehicle.aft_bridle_m[0]
    if starboard <= 0.0 or aft >= forward:
        raise InputError(
            "vehicle.wing_bridle_m must be to starboard, and vehicle.aft_bridle_m aft of it. "
            "Check their signs."
        )
    altitude, pitch, roll = (
        Lead(proportional, derivative, lag_share(step_s, filter_s), step_s)
        for proportional, derivative, filter_s in (
            (law.altitude_p_per_s, law.altitude_d, law.altitude_filter_s),
            (law.pitch_p_m_per_rad_s, law.pitch_d_m_per_rad, law.pitch_filter_s),
            (law.roll_p_m_per_rad_s, law.roll_d_m_per_rad, law.roll_filter_s),
        )
    )
    params = Params(
        settle_s=law.settle_s,
        period_s=law.period_s,
        altitude=law.altitude_m,
        pitch=radians(law.pitch_deg),
        roll=radians(law.roll_deg),
        altitude_loop=altitude,
        pitch_loop=pitch,
        roll_loop=roll,
    )
    inputs: tuple[Input, ...] = Clock, KiteState, MeanFlow
    inputs += (Pose,) if settings.sensors.model == "cameras" else ()
    outputs = LinesRequest, Swing, SurfaceCommand
    return [Module("three_tether", step, params, None, inputs, outputs)]
