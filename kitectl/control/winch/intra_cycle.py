"""Intra-cycle spooling (Reed et al., section IV-B): in around the tips, out elsewhere.

A lap has five regions: out, in, out, in, out. The two in-regions share a half width, solved after
each lap so that the next would spool nothing on balance.
"""

from bisect import bisect_right
from typing import NamedTuple

from kitectl.control.module import Module, interpreted
from kitectl.geometry.paths import arc_length
from kitectl.geometry.scalars import clip
from kitectl.messages import MeanFlow, PathFix, Setpoint, SpoolRequest, WinchState
from kitectl.settings.known import ControllerSettings

# Only the first lap relies on this guess.
_KITE_SPEED_OVER_FLOW = 4.0
_WEAKEST_FLOW_MPS = 0.01
_NARROWEST, _WIDEST = 0.01, 0.24
_REGIONS = 5


class Params(NamedTuple):
    length_m: float
    lap_distance_m: float
    out_speed_ratio: float
    in_speed_ratio: float
    max_speed_mps: float
    length_gain_per_lap: float
    step_s: float


class Plan(NamedTuple):
    """One lap, region by region."""

    edges: tuple[float, ...]
    speeds: tuple[float, ...]
    paces: tuple[float, ...]
    """Seconds per unit of phase: the paper's 1/δs."""
    start_lengths: tuple[float, ...]
    length_gain_per_s: float


class Lap(NamedTuple):
    plan: Plan
    number: int
    start_phase: float
    region_ticks: tuple[int, ...]
    """Spent in each region, up to the start of the present leg."""


class Leg(NamedTuple):
    """The part of the plan that covers one region."""

    region: int
    start: float
    end: float
    speed: float
    pace: float
    start_length: float


class State(NamedTuple):
    lap: Lap
    leg: Leg
    leg_ticks: int
    flow_sum: float


def half_width(out_speed: float, in_speed: float, paces: tuple[float, ...]) -> float:
    """The s_w for which Σ speed·pace·width = 0 over the regions (equations 65 and 66)."""
    paid_out = out_speed * (paces[0] + 2.0 * paces[2] + paces[4])
    hauled_in = in_speed * 2.0 * (paces[1] + paces[3])
    return clip(0.25 * paid_out / (paid_out + hauled_in), _NARROWEST, _WIDEST)


def plan_lap(params: Params, flow: float, paces: tuple[float, ...]) -> Plan:
    """The switched speeds (equation 67) and the lengths that they lead to (equation 68)."""
    out_speed = min(params.out_speed_ratio * flow, params.max_speed_mps)
    in_speed = min(params.in_speed_ratio * flow, params.max_speed_mps)
    width = half_width(out_speed, in_speed, paces)
    edges = (0.0, 0.25 - width, 0.25 + width, 0.75 - width, 0.75 + width, 1.0)
    speeds = (out_speed, -in_speed, out_speed, -in_speed, out_speed)
    lengths, lap_time = [params.length_m], 0.0
    for region in range(_REGIONS):
        duration = paces[region] * (edges[region + 1] - edges[region])
        lengths.append(lengths[-1] + speeds[region] * duration)
        lap_time += duration
    return Plan(edges, speeds, paces, tuple(lengths), params.length_gain_per_lap / lap_time)


def step(
    params: Params,
    state: State | None,
    fix: PathFix,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
) -> tuple[State, SpoolRequest]:
    """u = u_region + k·(l_SP(s) − l), with the angle of attack switched by region."""
    flow = max(mean.speed_mps, _WEAKEST_FLOW_MPS)
    if state is None:
        state = _first_state(params, fix, flow)
    elif fix.lap != state.lap.number or not state.leg.start <= fix.phase < state.leg.end:
        state = _next_leg(params, state, fix)
    leg = state.leg
    target = leg.start_length + leg.speed * leg.pace * (fix.phase - leg.start)
    speed = leg.speed + state.lap.plan.length_gain_per_s * (target - winch.length_m)
    attack = setpoint.out_attack_rad if leg.speed > 0.0 else setpoint.in_attack_rad
    state = state._replace(leg_ticks=state.leg_ticks + 1, flow_sum=state.flow_sum + flow)
    return state, SpoolRequest(speed, attack, 0.0, 0.0)


@interpreted
def _first_state(params: Params, fix: PathFix, flow: float) -> State:
    pace = params.lap_distance_m / (_KITE_SPEED_OVER_FLOW * flow)
    return _begin_lap(plan_lap(params, flow, (pace,) * _REGIONS), fix)


@interpreted
def _next_leg(params: Params, state: State, fix: PathFix) -> State:
    ticks = list(state.lap.region_ticks)
    ticks[state.leg.region] += state.leg_ticks
    lap = state.lap._replace(region_ticks=tuple(ticks))
    if fix.lap == lap.number:
        return state._replace(lap=lap, leg=_leg_at(lap.plan, fix.phase), leg_ticks=0)
    mean_flow = state.flow_sum / sum(ticks)
    return _begin_lap(plan_lap(params, mean_flow, _measured_paces(params, lap)), fix)


def _begin_lap(plan: Plan, fix: PathFix) -> State:
    return State(Lap(plan, fix.lap, fix.phase, (0,) * _REGIONS), _leg_at(plan, fix.phase), 0, 0.0)


def _leg_at(plan: Plan, phase: float) -> Leg:
    region = bisect_right(plan.edges, phase, hi=_REGIONS) - 1
    return Leg(
        region=region,
        start=plan.edges[region],
        end=plan.edges[region + 1],
        speed=plan.speeds[region],
        pace=plan.paces[region],
        start_length=plan.start_lengths[region],
    )


def _measured_paces(params: Params, lap: Lap) -> tuple[float, ...]:
    """A region that was not flown from end to end keeps its old pace."""
    edges, paces = lap.plan.edges, list(lap.plan.paces)
    for region, ticks in enumerate(lap.region_ticks):
        if ticks and lap.start_phase < edges[region] + _NARROWEST:
            paces[region] = ticks * params.step_s / (edges[region + 1] - edges[region])
    return tuple(paces)


def modules(settings: ControllerSettings) -> list[Module]:
    spooling, length = settings.spooling, settings.tether.length_m
    params = Params(
        length_m=length,
        lap_distance_m=length * arc_length(settings.path_at(settings.expected_flow_mps)),
        out_speed_ratio=spooling.intra_cycle.out_speed_ratio,
        in_speed_ratio=spooling.intra_cycle.in_speed_ratio,
        max_speed_mps=settings.winch.max_speed_mps,
        length_gain_per_lap=spooling.intra_cycle.length_gain_per_lap,
        step_s=settings.guidance_step_s,
    )
    inputs = PathFix, MeanFlow, WinchState, Setpoint
    return [
        Module("spooling", step, params, None, inputs, (SpoolRequest,), settings.guidance_ticks)
    ]
