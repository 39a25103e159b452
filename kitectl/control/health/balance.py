"""The residuals of Newton's law: the tension and the deflections that the kite's motion implies.

The model gives the loads of the water, and the accelerometer and the gyro give the accelerations.
The force that is left is the tether's. Any moment that is left is that of a surface which is not
where it was sent.
"""

from math import isfinite, nan, radians
from typing import NamedTuple

from kitectl.control.health.monitor import NO_EVIDENCE, Residual, scalar
from kitectl.control.motion import through_water
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.vectors import Vector, cross, dot, norm, scale, subtract
from kitectl.messages import KiteState
from kitectl.models.airframe import LOWEST_SPEED_MPS, derive
from kitectl.models.body import Body, body_of, foil_loads, other_loads
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_GUST_MPS = 0.1
"""About the error of the estimated flow across the wing, over a few seconds (chosen)."""
_LEAST_LOAD_SHARE = 0.005
"""Of the working load: five times a load cell's usual error."""
_SLOW_LAG_S = 2.0
_QUICK_LAG_S = 0.2
_QUICK_OVER_SLOW = 5.0
"""The model's error is about this many times larger over the quick lag than the slow (chosen)."""
_LASTING_GUST_SHARE = 0.5
"""Of that error, which can last for a lap (chosen)."""
_LOADED_SHARE = 0.3
"""Of the working load. Under it an error says more of the load cell than of the foils."""
_CALIBRATION_S = 25.0
"""Of flight under load, from which the foils' gain is first learnt: a lap or more (chosen)."""
_FOULING_S = 1800.0
"""After that the gain changes only this slowly, so that a load cell's drift cannot hide in it."""
_GAIN_ERROR = 0.25
"""The most by which the foils' forces are taken to differ from the model's (chosen)."""


class Params(NamedTuple):
    body: Body
    moment_per_deflection: Vector
    """Of aileron, elevator and rudder about their own axes, at unit speed."""
    lift_per_attack: float
    """At unit speed."""
    least_n: float
    loaded_n: float
    tension_share: float
    allowed_shortfall_n: float
    deflection_rad: float
    slow_mps: float
    slow_share: float
    quick_share: float
    step_s: float


class State(NamedTuple):
    rate: Vector = (nan, nan, nan)
    gain: float = 1.0
    """The foils' forces, over those of the model."""
    loaded_s: float = 0.0
    slow_n: float = 0.0
    quick_n: float = 0.0
    """The modelled tension less the measured, under each of the two lags."""


def residuals(
    params: Params,
    state: State,
    kite: KiteState,
    force: Vector,
    deflections: Vector,
    line: Vector,
    tension_n: float,
) -> tuple[State, Residual, Residual, Residual]:
    """Return the residuals of the tension, of its offset and of the deflections.

    With the specific force f, the acceleration through the water is f − g − ω × v. The modelled
    tension is (k·F_foils + F_other − M·ν̇ − C(ν)·ν)·r̂, for a tether that leads along `line`.
    """
    axes, rate, body = body_axes(kite.attitude), kite.body_rate_radps, params.body
    motion = to_body(axes, through_water(kite))
    up, outward = to_body(axes, (0.0, 0.0, 1.0)), to_body(axes, line)
    speeding = subtract(subtract(force, scale(up, GRAVITY_MPS2)), cross(rate, motion))
    turning = scale(subtract(rate, state.rate), 1.0 / params.step_s)
    foils = foil_loads(body, motion, rate, deflections)
    other = other_loads(body, motion, rate, up, (speeding, turning))
    lift_n = dot(foils[0], outward)
    modelled_n = state.gain * lift_n + dot(other[0], outward)
    error_n, speed = modelled_n - tension_n, max(norm(motion), LOWEST_SPEED_MPS)
    state = state._replace(rate=rate)
    if not isfinite(error_n):
        return state, NO_EVIDENCE, NO_EVIDENCE, NO_EVIDENCE

    limit_n = params.least_n + params.tension_share * max(modelled_n, tension_n, 0.0)
    gust_n = params.lift_per_attack * speed * _GUST_MPS
    by_tether = cross(body.bridle, scale(outward, modelled_n))
    roll, pitch, yaw = subtract(subtract(by_tether, other[1]), scale(foils[1], state.gain))
    per_roll, per_pitch, per_yaw = scale(
        params.moment_per_deflection, speed * speed + params.slow_mps * params.slow_mps
    )
    moment = Residual((roll / per_roll, pitch / per_pitch, yaw / per_yaw), params.deflection_rad)
    tension = scalar(error_n / (limit_n + gust_n), 1.0)
    offset = scalar(error_n / (params.allowed_shortfall_n + _LASTING_GUST_SHARE * gust_n), 1.0)
    return _update(params, state, error_n, lift_n), tension, offset, moment


def _update(params: Params, state: State, error_n: float, lift_n: float) -> State:
    """Lag the error, and learn the foils' gain from it by normalised least squares."""
    state = state._replace(
        slow_n=state.slow_n + params.slow_share * (error_n - state.slow_n),
        quick_n=state.quick_n + params.quick_share * (error_n - state.quick_n),
    )
    if lift_n < params.loaded_n:
        return state
    loaded_s = state.loaded_s + params.step_s
    memory_s = _SLOW_LAG_S + loaded_s if loaded_s < _CALIBRATION_S else _FOULING_S
    gain = state.gain - params.step_s / memory_s * error_n / lift_n
    return state._replace(gain=clip(gain, 1.0 - _GAIN_ERROR, 1.0 + _GAIN_ERROR), loaded_s=loaded_s)


def shortfall_n(params: Params, state: State) -> float:
    """Return how much less the load cell reads than the model's own error could explain."""
    allowed_n = params.allowed_shortfall_n
    return max(state.slow_n - allowed_n, state.quick_n - _QUICK_OVER_SLOW * allowed_n, 0.0)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    given, airframe, load_n = settings.health, derive(settings), settings.tether.working_load_n
    return Params(
        body=body_of(settings),
        moment_per_deflection=(
            airframe.roll_by_aileron,
            airframe.pitch_by_elevator,
            airframe.yaw_by_rudder,
        ),
        lift_per_attack=airframe.lift_per_coefficient * airframe.lift_slope,
        least_n=max(settings.flight.min_tension_n, _LEAST_LOAD_SHARE * load_n),
        loaded_n=_LOADED_SHARE * load_n,
        tension_share=given.tension_share,
        allowed_shortfall_n=given.shortfall_share * load_n,
        deflection_rad=radians(given.modelled_deflection_deg),
        slow_mps=settings.expected_flow_mps,
        slow_share=lag_share(step_s, _SLOW_LAG_S),
        quick_share=lag_share(step_s, _QUICK_LAG_S),
        step_s=step_s,
    )
