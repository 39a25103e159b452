"""Corrects the planner's model from each lap: lift, drag, shear, and how bold a path may be."""

from math import atan2, cos, inf, log, radians, sin, sqrt
from typing import NamedTuple

from kitectl.control.module import Module, Rest, interpreted
from kitectl.control.motion import through_water
from kitectl.control.planning.cost import MOST_BOLD
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, dot, norm
from kitectl.messages import Clock, KiteState, LapFit, MeanFlow, PathFix, WinchState
from kitectl.models.glider import lift_and_drag
from kitectl.models.statics import net_weight_n
from kitectl.settings.known import ControllerSettings

UNFITTED = LapFit(1.0, 1.0, 0.0, 1.0, 0.8)
"""It works up to its full lift, at which some kites weave."""

_RATE_HZ, _LONGEST_GAP_S = 5.0, 2.0
_LOADED_SHARE_OF_PEAK = 0.7
_LEAST_SAMPLES = 8
_SHARE_PER_LAP, _LEAST_SCALE, _MOST_SCALE = 0.4, 0.3, 3.0
_SHEAR_KEPT_PER_LAP, _SHEAR_PRIOR, _MOST_SHEAR = 0.97, 0.1, 0.4
_ROOMY_ERROR, _TIGHT_ERROR = 0.8, 1.0
"""Shares of `margins.path_error_rms_deg`."""
_BOLDER, _MORE_TIMID, _LEAST_BOLD = 1.073, 0.92, 0.85
_BOLDER_IF_UPSET = 1.01
"""A lap. At the usual rate it would be back in two laps at the plan that upset it."""
_UPSET_SIDESLIP, _MOST_UPSET_SHARE, _MOST_PEAK_SHARE = 0.25, 0.04, 0.96
_AT_LIMIT = 0.98
_LESS_LIFT, _MORE_LIFT, _MORE_LIFT_IF_UPSET, _LEAST_LIFT_SHARE = 0.88, 1.06, 1.005, 0.5


class Params(NamedTuple):
    lift: Vector
    drag: Vector
    """Each is a parabola in the angle of attack: its value, slope and half its curvature at 0."""
    turbine_m2: float
    half_density: float
    weight_n: float
    base_height_m: float
    lowest_m: float
    most_error_rad: float
    stall_rad: float
    working_n: float
    most_peak_n: float
    """On a fixed tether only the wing holds the load, so a lap near it counts as an upset."""


class Forces(NamedTuple):
    """Sums over the time in which the wing is loaded: as measured, and by the model."""

    samples: int
    lift_n: float
    model_lift_n: float
    drag_n: float
    model_drag_n: float


class Profile(NamedTuple):
    """Sums for the regression of the flow u on x, the logarithm of the height."""

    samples: int
    x: float
    u: float
    xx: float
    xu: float


class Lap(NamedTuple):
    number: int
    forces: Forces
    profile: Profile
    squared_error: float
    peak_n: float
    upsets: int
    """Samples past stall, or in a skid at high lift."""


class Past(NamedTuple):
    fit: LapFit
    peak_n: float
    """Of the last whole lap. It is 0 until one has begun."""
    spread: float
    slant: float
    """Σ(x − x̄)² and Σ(x − x̄)·u/ū of each lap, slowly forgotten."""
    was_upset: bool


class State(NamedTuple):
    lap: Lap
    past: Past
    time_s: float


def step(
    params: Params,
    state: State,
    clock: Clock,
    fix: PathFix,
    mean: MeanFlow,
    kite: KiteState,
    winch: WinchState,
) -> tuple[State, LapFit]:
    if clock.time_s - state.time_s > _LONGEST_GAP_S:
        state = _resumed(state, fix.lap)
    elif fix.lap != state.lap.number:
        state = _next_lap(params, state, fix.lap)
    lap, forces = state.lap, state.lap.forces
    motion = through_water(kite)
    ahead, aside, down = to_body(body_axes(kite.attitude), motion)
    attack = atan2(down, ahead)
    is_skidding = abs(aside) > _UPSET_SIDESLIP * ahead and attack > 0.5 * params.stall_rad
    upsets = lap.upsets + 1 if is_skidding or attack > params.stall_rad else lap.upsets
    if winch.tension_n > _LOADED_SHARE_OF_PEAK * max(state.past.peak_n, lap.peak_n):
        forces = _with_forces(params, forces, kite, attack, winch.tension_n)
    x = log(max(params.base_height_m + kite.position_m[2], params.lowest_m))
    u = dot(kite.current_mps, (cos(mean.downstream_rad), sin(mean.downstream_rad), 0.0))
    old = lap.profile
    profile = Profile(old.samples + 1, old.x + x, old.u + u, old.xx + x * x, old.xu + x * u)
    squared_error = lap.squared_error + fix.error_rad * fix.error_rad
    lap = Lap(lap.number, forces, profile, squared_error, max(lap.peak_n, winch.tension_n), upsets)
    return state._replace(lap=lap, time_s=clock.time_s), state.past.fit


def _with_forces(
    params: Params, last: Forces, kite: KiteState, attack: float, tension_n: float
) -> Forces:
    """In balance, tension and weight along the kite's motion through the water are its drag.

    Across it they are its lift.
    """
    motion = through_water(kite)
    speed, radius_m = norm(motion) + 1e-9, norm(kite.position_m) + 1e-9
    sink = clip(-dot(motion, kite.position_m) / (speed * radius_m), -1.0, 1.0)
    pull_n = tension_n + params.weight_n * kite.position_m[2] / radius_m
    pressure = params.half_density * speed * speed
    drag_n = tension_n * sink - params.weight_n * motion[2] / speed
    return Forces(
        samples=last.samples + 1,
        lift_n=last.lift_n + pull_n * sqrt(1.0 - sink * sink),
        model_lift_n=last.model_lift_n + pressure * _on_parabola(params.lift, attack),
        drag_n=last.drag_n + drag_n - pressure * params.turbine_m2,
        model_drag_n=last.model_drag_n + pressure * _on_parabola(params.drag, attack),
    )


def _on_parabola(terms: Vector, attack: float) -> float:
    return terms[0] + attack * (terms[1] + attack * terms[2])


@interpreted
def _resumed(state: State, number: int) -> State:
    """The supervisor took the kite off its path. That may have been the plan's doing."""
    fit = state.past.fit
    if state.lap.profile.samples > 1:
        fit = fit._replace(boldness=max(min(_MORE_TIMID * fit.boldness, 1.0), _LEAST_BOLD))
    return state._replace(lap=_new_lap(number), past=state.past._replace(fit=fit, peak_n=0.0))


@interpreted
def _next_lap(params: Params, state: State, number: int) -> State:
    """The lap in which the kite joined its path is not counted."""
    lap, past = state.lap, state.past
    if number != lap.number + 1 or not past.peak_n or lap.forces.samples < _LEAST_SAMPLES:
        return state._replace(lap=_new_lap(number), past=past._replace(peak_n=lap.peak_n))
    forces, (count, x, u, xx, xu), fit = lap.forces, lap.profile, past.fit
    spread = _SHEAR_KEPT_PER_LAP * past.spread + xx / count - (x / count) ** 2
    slant = _SHEAR_KEPT_PER_LAP * past.slant + (xu - x * u / count) / max(u, 1e-9)
    error_share = sqrt(lap.squared_error / count) / params.most_error_rad
    boldness = fit.boldness
    if not _ROOMY_ERROR < error_share < _TIGHT_ERROR:
        bolder = _BOLDER_IF_UPSET if past.was_upset else _BOLDER
        boldness *= bolder if error_share <= _ROOMY_ERROR else _MORE_TIMID
    if lap.peak_n > _AT_LIMIT * params.most_peak_n:  # A tighter turn would overshoot further.
        boldness = min(boldness, fit.boldness)
    is_upset = lap.upsets > _MOST_UPSET_SHARE * count or lap.peak_n > params.most_peak_n
    if is_upset:
        boldness = min(boldness, fit.boldness)
    if lap.peak_n > min(params.working_n, params.most_peak_n):
        boldness = min(boldness, _MORE_TIMID * fit.boldness)
    lifting = _MORE_LIFT_IF_UPSET if past.was_upset else _MORE_LIFT
    lifting = _LESS_LIFT if is_upset else lifting
    fit = LapFit(
        lift_scale=_toward(fit.lift_scale, forces.lift_n, forces.model_lift_n),
        drag_scale=_toward(fit.drag_scale, forces.drag_n, forces.model_drag_n),
        shear_exponent=clip(slant / (spread + _SHEAR_PRIOR), -_MOST_SHEAR, _MOST_SHEAR),
        boldness=clip(boldness, _LEAST_BOLD, MOST_BOLD),
        lift_share=clip(lifting * fit.lift_share, _LEAST_LIFT_SHARE, 1.0),
    )
    past = Past(fit, lap.peak_n, spread, slant, past.was_upset or is_upset)
    return state._replace(lap=_new_lap(number), past=past)


def _toward(scale: float, measured_n: float, modelled_n: float) -> float:
    if not (measured_n > 0.0 and modelled_n > 0.0):
        return scale
    seen = clip(measured_n / modelled_n, _LEAST_SCALE, _MOST_SCALE)
    return scale + _SHARE_PER_LAP * (seen - scale)


def _new_lap(number: int) -> Lap:
    return Lap(number, Forces(0, 0.0, 0.0, 0.0, 0.0), Profile(0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0)


def _parabola(middle: float, span: float, values: tuple[float, ...]) -> Vector:
    """Through the values at `middle` and a `span` to either side."""
    below, here, above = values
    slope, bend = (above - below) / (2.0 * span), (above - 2.0 * here + below) / (2.0 * span**2)
    return here - middle * (slope - bend * middle), slope - 2.0 * bend * middle, bend


def module(settings: ControllerSettings) -> Module:
    wing, length_m = settings.vehicle.wing, settings.tether.length_m
    middle = wing.attack_for(0.55 * wing.stall_lift)
    span = wing.attack_for(0.9 * wing.stall_lift) - middle
    around = (lift_and_drag(settings, middle + side * span, length_m) for side in (-1, 0, 1))
    lifts, drags = zip(*around, strict=True)
    params = Params(
        lift=_parabola(middle, span, lifts),
        drag=_parabola(middle, span, drags),
        turbine_m2=settings.vehicle.turbine.drag_area_m2,
        half_density=0.5 * settings.flow.density_kgpm3,
        weight_n=net_weight_n(settings),
        base_height_m=settings.base_height_m,
        lowest_m=settings.vehicle.half_span_m,
        most_error_rad=radians(settings.margins.path_error_rms_deg),
        stall_rad=wing.attack_for(wing.stall_lift),
        working_n=settings.tether.working_load_n,
        most_peak_n=inf
        if settings.spooling.by_tension
        else _MOST_PEAK_SHARE * settings.tether.working_load_n,
    )
    first = State(_new_lap(0), Past(UNFITTED, 0.0, 0.0, 0.0, False), inf)
    inputs, period = (Clock, PathFix, MeanFlow, KiteState, WinchState), settings.period(_RATE_HZ)
    return Module("lap_fit", step, params, first, inputs, (LapFit,), period, Rest.REMEMBER)
