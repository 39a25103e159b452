"""Pontryagin spooling on the measured tension, with no map.

The winch always moves at the speed that is best for the tension that there is. It therefore turns
round as that crosses the co-state, however long the wing and the tether's stretch take to get it
there.
"""

from collections.abc import Callable
from math import atan2, copysign, inf
from typing import Any, NamedTuple

from kitectl.control.flight.mean_flow import gust_of
from kitectl.control.flight.tension import highest_attack
from kitectl.control.module import Module, Rest
from kitectl.control.motion import through_water
from kitectl.control.winch.pmp import arrival, cycle, load_margin
from kitectl.control.winch.pmp.cycle import (
    BRAKING,
    HAULED,
    HAULING_IN,
    LOADING,
    UNLOADING,
    Cycle,
    Moment,
)
from kitectl.control.winch.pmp.load_margin import Margin
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.vectors import dot, norm
from kitectl.messages import (
    FlightPlan,
    KiteState,
    MeanFlow,
    ModeCommand,
    PathFix,
    Setpoint,
    SpoolPlan,
    SpoolRequest,
    Topic,
    WinchState,
)
from kitectl.models.airframe import derive
from kitectl.models.best_speed import HAUL_OFFSET, best_speed, counted_losses
from kitectl.settings.known import ControllerSettings

_RATE_FILTER_S, _SWITCH_FILTER_S, _STOPPING_S = 0.2, 2.0, 3.0
_SLOWEST_OVER_FLOW, _KEPT_SHARE_OF_HAUL, _KEPT_WHILE_LOADING = 0.1, 0.8, 0.25
_COUNTED, _COUNTED_IF_NOISY = 0.8, 0.15
"""A winch at full speed can only slow down, so in a sea the hauls had better leave too much out."""
_SHED_PER_SLOWING = 0.15
"""The wing gives up some tension before a winch that pays out more slowly can add to it."""
_HELD_SHARE, _NEAR_SHARE, _THERE_SHARE, _WORTH_YIELDING = 0.995, 0.85, 1.0, 0.25
_APPROACH_IN_WINCH_LAGS, _PER_SHED_LIFT = 6.0, 0.6
_FASTEST_OVER_FLOW = 0.7
"""A kite that is let go with the flow loses its speed, and stalls."""
_RAMP_IN_TETHER_LENGTHS = 0.22
"""How far the kite flies while the winch gathers speed."""
_UNLOADED_SHARE_OF_STALL, _TURN_ARM_IN_HALF_SPANS = -0.3, 3.0
_JOINING_SHARE_OF_STALL, _JOINING_SHARE_OF_LOAD = 0.6, 0.8

_ON_PATH = ModeCommand(0.0, "cross_current", "", 1.0, True, 0.0, True, "")
_NO_PLAN = FlightPlan(0.0, 0.0, 0.0, 0.0)


class Wing(NamedTuple):
    """Angles of attack."""

    unloaded_rad: float
    zero_lift_rad: float
    joining_rad: float
    highest_rad: float
    stall_rad: float
    turn_arm_m: float


class Params(NamedTuple):
    cycle: cycle.Params
    margin: load_margin.Params
    wing: Wing
    hauling_n: float
    peak_power_w: float
    gust_share: float
    speed_per_newton_metre: float
    stretch_per_m2: float
    """Times the speed and the length, it is a moment's `stretch_s`."""
    rate_share: float
    most_hauling_share: float
    fastest_mps: float
    most_slower: float


class State(NamedTuple):
    cycle: Cycle
    margin: Margin
    lagged_n: float
    lagged_progress: float


class Motion(NamedTuple):
    outward_mps: float
    """The flow along the tether."""
    receding_mps: float
    passing_mps: float
    attack_rad: float
    loaded_rad: float
    """The trim for paying out. In a turn it is less, or the slower half wing would stall."""


def step(
    params: Params,
    state: State | None,
    fix: PathFix,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
    kite: KiteState,
    mode: ModeCommand = _ON_PATH,
    plan: FlightPlan = _NO_PLAN,
) -> tuple[State, SpoolRequest, SpoolPlan]:
    """u = argmax H (Daniels et al., 12), with the wing unloaded to haul in (14)."""
    progress, tension_n = 2.0 * (fix.lap + fix.phase), winch.tension_n
    if state is None:
        state = _first_state(params, progress, winch)
    if not mode.on_path:  # A kite on its way to the path turns hard, so it is kept from stall.
        attack = min(setpoint.out_attack_rad, params.wing.joining_rad)
        joining = SpoolRequest(0.0, attack, 0.0, _JOINING_SHARE_OF_LOAD * params.margin.working_n)
        return _first_state(params, progress, winch), joining, SpoolPlan(0.0, 0.0, 0.0)

    motion = _motion(params, fix, mean, setpoint, kite)
    change_n = params.rate_share * (tension_n - state.lagged_n)
    advance = params.rate_share * (progress - state.lagged_progress)
    now = Moment(
        progress=progress,
        centre=0.5 - copysign(HAUL_OFFSET, setpoint.elevation_rad),
        rising_nps=change_n / params.cycle.step_s,
        stretch_s=params.stretch_per_m2 * motion.passing_mps * winch.length_m,
    )
    turn = cycle.advanced(params.cycle, state.cycle, now, winch)
    margin = load_margin.followed(
        params.margin, state.margin, tension_n, turn.half != state.cycle.half
    )

    costate_n, most_n = turn.learnt.costate_n, margin.most_n
    speed = best_speed(params.cycle.losses, tension_n, motion.outward_mps, costate_n)
    if turn.stage in (HAULING_IN, LOADING):
        speed = min(speed, _slowest_haul_mps(params, turn, mean))
    else:
        speed = max(speed, _yielding_speed(params, turn, now, motion, winch, most_n), 0.0)
        speed = min(speed, params.peak_power_w / max(tension_n, 1.0), params.fastest_mps)
        # The winch guard would yield past the cap on power, unless the wing shed its lift.
        most_n = min(most_n, params.peak_power_w / max(winch.speed_mps, 1e-9))
    if turn.stage == HAULED and speed > 0.0:
        trim = _trim_mps(params, turn, progress, advance, winch, speed)
        most_n *= 1.0 + _SHED_PER_SLOWING * min(trim, 0.0) / speed
        speed, turn = speed + trim, cycle.trimmed(turn, trim * params.cycle.step_s)
    away_m, most_m = winch.length_m - params.cycle.length_m, params.cycle.excursion_m
    speed = clip(speed, (-most_m - away_m) / _STOPPING_S, (most_m - away_m) / _STOPPING_S)

    attack, least_n = motion.loaded_rad, 0.0
    if turn.stage in (UNLOADING, HAULING_IN, BRAKING):
        least_n = plan.hauling_n if plan.hauling_n else params.hauling_n
        most_n = clip(least_n, params.most_hauling_share * most_n, most_n)
        attack = params.wing.unloaded_rad if least_n else setpoint.in_attack_rad
    request = SpoolRequest(speed, attack, least_n, most_n)
    state = State(turn, margin, state.lagged_n + change_n, state.lagged_progress + advance)
    return state, request, SpoolPlan(costate_n, 0.0, plan.power_w)


def step_unsupervised(
    params: Params,
    state: State | None,
    fix: PathFix,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
    kite: KiteState,
    plan: FlightPlan,
) -> tuple[State, SpoolRequest, SpoolPlan]:
    """With no supervisor, the kite is always on its path."""
    return step(params, state, fix, mean, winch, setpoint, kite, _ON_PATH, plan)


def _first_state(params: Params, progress: float, winch: WinchState) -> State:
    first = cycle.first(params.cycle, progress, winch)
    return State(first, load_margin.first(params.margin), winch.tension_n, progress)


def _motion(
    params: Params, fix: PathFix, mean: MeanFlow, setpoint: Setpoint, kite: KiteState
) -> Motion:
    wing, per_radius = params.wing, 1.0 / (norm(kite.position_m) + 1e-9)
    ignored = (1.0 - params.gust_share) * dot(kite.position_m, gust_of(kite, mean))
    outward_mps = (dot(kite.position_m, kite.current_mps) - ignored) * per_radius
    passing = to_body(body_axes(kite.attitude), through_water(kite))
    unstalled_rad = wing.stall_rad - wing.zero_lift_rad
    unstalled_rad /= 1.0 + wing.turn_arm_m * abs(fix.curvature_per_m)
    return Motion(
        outward_mps=max(outward_mps, _SLOWEST_OVER_FLOW * mean.speed_mps),
        receding_mps=dot(kite.position_m, kite.velocity_mps) * per_radius,
        passing_mps=norm(passing),
        attack_rad=atan2(passing[2], passing[0]),
        loaded_rad=min(setpoint.out_attack_rad, wing.zero_lift_rad + unstalled_rad),
    )


def _slowest_haul_mps(params: Params, turn: Cycle, mean: MeanFlow) -> float:
    """A haul that crept to its end would only keep the kite from paying out."""
    so_far_mps = turn.gauges.in_m / max(turn.gauges.in_s, params.cycle.step_s)
    kept = _KEPT_SHARE_OF_HAUL if turn.stage == HAULING_IN else _KEPT_WHILE_LOADING
    return min(kept * so_far_mps, -_SLOWEST_OVER_FLOW * mean.speed_mps)


def _trim_mps(
    params: Params, turn: Cycle, progress: float, advance: float, winch: WinchState, speed: float
) -> float:
    """The trim for the length, within the winch's speed and the cap on power."""
    approach = arrival.Approach(
        left=turn.half + 1.0 - progress,
        halves_per_s=advance / params.cycle.step_s,
        length_m=winch.length_m,
        set_length_m=params.cycle.length_m,
        usual_per_half_m=turn.learnt.paid_per_half_m,
    )
    fastest = min(params.peak_power_w / max(winch.tension_n, 1.0), params.fastest_mps)
    return min(arrival.trim_mps(approach, speed, params.most_slower), fastest - speed)


def _yielding_speed(
    params: Params, turn: Cycle, now: Moment, motion: Motion, winch: WinchState, most_n: float
) -> float:
    """The speed that holds the tension at its limit with the wing at its full lift.

    That pays only while the tether can be hauled in again for less, and while the winch can
    gather the speed and lose it again in a small part of the lap.
    """
    wing, tension_n, held_n = params.wing, winch.tension_n, _HELD_SHARE * most_n
    if tension_n < 0.5 * held_n:  # A light line that only seemed to recede would be given slack.
        return 0.0
    speed = motion.receding_mps
    speed += params.speed_per_newton_metre * winch.length_m * (tension_n - held_n)
    coming_share = (tension_n + now.stretch_s * now.rising_nps) / held_n
    nearness = clip((coming_share - _NEAR_SHARE) / (_THERE_SHARE - _NEAR_SHARE), 0.0, 1.0)
    if turn.stage != UNLOADING:
        full_rad = min(motion.loaded_rad, wing.highest_rad) - wing.zero_lift_rad
        lifting = (motion.attack_rad - wing.zero_lift_rad) / max(full_rad, 1e-3)
        speed += nearness * _PER_SHED_LIFT * motion.outward_mps * clip(1.0 - lifting, 0.0, 1.0)
    worth = clip((1.0 - turn.learnt.costate_n / held_n) / _WORTH_YIELDING, 0.0, 1.0)
    ramp_s = _RAMP_IN_TETHER_LENGTHS * winch.length_m / max(motion.passing_mps, 1e-3)
    reachable_mps = max(params.cycle.acceleration_mps2 * ramp_s, motion.outward_mps / 3.0)
    return min(speed, min(worth, _FASTEST_OVER_FLOW) * motion.outward_mps, reachable_mps)


def _params(settings: ControllerSettings) -> Params:
    given, wing, winch = settings.spooling.pmp, settings.vehicle.wing, settings.winch
    step_s, stiffness_n = settings.guidance_step_s, settings.tether.axial_stiffness_n
    airframe, approach_s = derive(settings), _APPROACH_IN_WINCH_LAGS * (winch.lag_s + 0.5 * step_s)
    is_at_sea = settings.is_at_sea
    return Params(
        cycle=cycle.Params(
            losses=counted_losses(settings),
            length_m=settings.tether.length_m,
            excursion_m=given.excursion_share * settings.tether.length_m,
            acceleration_mps2=winch.max_acceleration_mps2,
            winch_lag_s=winch.lag_s,
            switch_share=lag_share(step_s, _SWITCH_FILTER_S),
            step_s=step_s,
            counted_share=_COUNTED_IF_NOISY if is_at_sea else _COUNTED,
        ),
        margin=load_margin.params_of(settings),
        wing=Wing(
            unloaded_rad=wing.attack_for(_UNLOADED_SHARE_OF_STALL * wing.stall_lift),
            zero_lift_rad=wing.attack_for(0.0),
            joining_rad=wing.attack_for(_JOINING_SHARE_OF_STALL * wing.stall_lift),
            highest_rad=highest_attack(settings),
            stall_rad=wing.attack_for(wing.stall_lift),
            turn_arm_m=_TURN_ARM_IN_HALF_SPANS * settings.vehicle.half_span_m,
        ),
        hauling_n=given.hauling_n,
        peak_power_w=given.peak_power_w or inf,
        gust_share=settings.spooling.gust_share,
        speed_per_newton_metre=1.0 / (stiffness_n * approach_s),
        stretch_per_m2=0.5 * airframe.lift_per_coefficient * airframe.lift_slope / stiffness_n,
        most_hauling_share=given.most_hauling_share,
        most_slower=arrival.MOST_SLOWER_AT_SEA if is_at_sea else arrival.MOST_SLOWER,
        fastest_mps=winch.max_speed_mps,
        rate_share=lag_share(step_s, _RATE_FILTER_S),
    )


def module(settings: ControllerSettings) -> Module:
    inputs: tuple[Topic, ...] = PathFix, MeanFlow, WinchState, Setpoint, KiteState
    law: Callable[..., tuple[Any, ...]] = step
    if settings.supervisor.enabled and settings.vehicle.actuation == "surfaces":
        inputs += (ModeCommand, FlightPlan) if settings.plans else (ModeCommand,)
    elif settings.plans:
        inputs, law = (*inputs, FlightPlan), step_unsupervised
    outputs, period = (SpoolRequest, SpoolPlan), settings.guidance_ticks
    return Module("spooling", law, _params(settings), None, inputs, outputs, period, Rest.NEVER)
