"""Pontryagin spooling (Daniels et al., section 3.2): plans each lap, and flies the plan."""

from math import floor, inf
from typing import NamedTuple

from kitectl.control.integrator import integrate
from kitectl.control.module import Module, interpreted
from kitectl.control.winch.pmp import (
    costate_search,
    feedback,
    hamiltonian,
    map_correction,
    tension_lookup,
    timetable,
)
from kitectl.control.winch.pmp.hamiltonian import IN, OUT, Objective, Profile
from kitectl.geometry.scalars import clip, interpolate
from kitectl.messages import MeanFlow, PathFix, Setpoint, SpoolPlan, SpoolRequest, WinchState
from kitectl.models.best_speed import counted_losses
from kitectl.settings.known import ControllerSettings
from kitectl.settings.tension_map import MAP_BINS

_WEAKEST_FLOW_MPS = 0.05
_REPLAN_AT_FLOW_CHANGE = 0.03
_REPLAN_AT_SETPOINT_CHANGE_RAD = 0.004
_SETTLING_S = 5.0
_MET_WITHIN_M = 1.0
_STOPPING_S = 3.0


class PlannerParams(NamedTuple):
    chart: tension_lookup.Map
    objective: Objective
    length_m: float
    proportional_gain: float
    integral_gain: float
    most_per_lap_m: float
    learns: bool
    step_s: float


class Planner(NamedTuple):
    planned: costate_search.Job
    """The job that gave the profile in use."""
    profile: Profile
    job: costate_search.Job | None
    lap: int
    trim_m: float
    net_length_m: float
    factors: map_correction.Factors
    samples: tuple[map_correction.Sample, ...]


def next_lap(params: PlannerParams, planner: Planner, lap: int, length: float) -> Planner:
    """Δl = −(k_p·e + k_i·Σe), and the co-state is the one that the map says will spool Δl.

    That is the PI law of equation 13, with its gains divided by the map's own dΔl/dp.
    """
    error, limit = length - params.length_m, params.most_per_lap_m
    # The integral waits while the last demand was more than a lap could spool.
    unmet = planner.profile.net_length_m - planner.planned.net_length_m
    unmet = unmet if abs(unmet) > _MET_WITHIN_M else 0.0
    trim = clip(integrate(planner.trim_m, params.integral_gain * error, unmet), -limit, limit)
    return planner._replace(
        job=None,
        lap=lap,
        trim_m=trim,
        net_length_m=clip(-params.proportional_gain * error, -limit, limit) - trim,
        factors=map_correction.learn(planner.factors, planner.samples)
        if params.learns
        else planner.factors,
        samples=(),
    )


def is_out_of_date(planner: Planner, setpoint: Setpoint, flow: float) -> bool:
    planned = planner.planned
    for new, old in zip(setpoint, planned.setpoint, strict=True):
        if abs(new - old) >= _REPLAN_AT_SETPOINT_CHANGE_RAD:
            return True
    has_flow_changed = abs(flow - planned.flow) >= _REPLAN_AT_FLOW_CHANGE * flow
    return has_flow_changed or planner.net_length_m != planned.net_length_m


def replan(params: PlannerParams, planner: Planner, setpoint: Setpoint, flow: float) -> Planner:
    """Does one piece of the job in hand, or starts one if the profile is out of date."""
    job = planner.job
    if job is None:
        if not is_out_of_date(planner, setpoint, flow):
            return planner
        job = costate_search.Job(setpoint, flow, planner.net_length_m, planner.factors, 0.0)
    job = costate_search.advance(params.chart, params.objective, job)
    if job.result is None:
        return planner._replace(job=job)
    return planner._replace(planned=job, profile=job.result, job=None)


class Params(NamedTuple):
    planner: PlannerParams
    attack_leads_s: tuple[float, float]
    winch_lag_s: float
    shortest_m: float
    longest_m: float


class State(NamedTuple):
    planner: Planner
    table: timetable.Timetable
    is_planning: bool
    sampled_bin: int
    """The last in this lap, or −1."""
    side: int
    settled_s: float
    """Since the winch last changed direction."""


def step(
    params: Params,
    state: State,
    fix: PathFix,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
) -> tuple[State, SpoolRequest, SpoolPlan]:
    """u = argmax H (equation 12), with the angle of attack switched to match (equation 14)."""
    flow = max(mean.speed_mps, _WEAKEST_FLOW_MPS)
    is_new_lap = fix.lap != state.planner.lap
    if is_new_lap or state.is_planning or is_out_of_date(state.planner, setpoint, flow):
        state = _plan(params, state, fix.lap, winch.length_m, setpoint, flow)

    planner, sampled_bin = state.planner, state.sampled_bin
    side, attack_side = timetable.sides(state.table, fix.phase)
    speed = timetable.speed_at(state.table, side, fix.phase) * min(flow / planner.planned.flow, 1.5)
    speed = min(speed, params.planner.objective.peak_power_w / max(winch.tension_n, 1.0))
    room_in, room_out = params.shortest_m - winch.length_m, params.longest_m - winch.length_m
    speed = clip(speed, room_in / _STOPPING_S, room_out / _STOPPING_S)
    attack = setpoint.in_attack_rad if attack_side == IN else setpoint.out_attack_rad

    is_steady = side == state.side == attack_side
    settled_s = state.settled_s + params.planner.step_s if is_steady else 0.0
    place = fix.phase * MAP_BINS
    is_mid_bin = 0.5 <= place % 1.0 < 0.7 and floor(place) % MAP_BINS != sampled_bin
    if params.planner.learns and settled_s > _SETTLING_S and is_mid_bin:
        sampled_bin = floor(place) % MAP_BINS
        planner = _sample(params.planner.chart, planner, side, fix, winch, setpoint, flow)
    profile = planner.profile
    plan = SpoolPlan(profile.costate_n, profile.net_length_m, profile.sustained_power_w)
    state = state._replace(planner=planner, sampled_bin=sampled_bin, side=side, settled_s=settled_s)
    return state, SpoolRequest(speed, attack, 0.0, 0.0), plan


@interpreted
def _plan(
    params: Params, state: State, lap: int, length: float, setpoint: Setpoint, flow: float
) -> State:
    planner = state.planner
    if lap != planner.lap:
        planner = next_lap(params.planner, planner, lap, length)
        state = state._replace(sampled_bin=-1)
    planner = replan(params.planner, planner, setpoint, flow)
    if planner.profile != state.planner.profile:
        state = state._replace(table=_timetable(params, planner.profile))
    return state._replace(planner=planner, is_planning=planner.job is not None)


def _timetable(params: Params, profile: Profile) -> timetable.Timetable:
    objective = params.planner.objective
    return timetable.timetable(profile, objective, params.attack_leads_s, params.winch_lag_s)


@interpreted
def _sample(
    chart: tension_lookup.Map,
    planner: Planner,
    side: int,
    fix: PathFix,
    winch: WinchState,
    setpoint: Setpoint,
    flow: float,
) -> Planner:
    """Compares tension and pace with the map's, once in each bin, at its middle."""
    index, samples = floor(fix.phase * MAP_BINS) % MAP_BINS, planner.samples
    if len(samples) >= MAP_BINS:
        return planner
    options = sorted(tension_lookup.row(chart, setpoint, index, flow)[side])
    speeds, tensions, paces = zip(*options, strict=True)
    tension, pace = (interpolate(winch.speed_mps, speeds, each) for each in (tensions, paces))
    metres_per_phase = tension_lookup.station(chart, setpoint, fix.phase, flow).metres_per_phase
    flown_pace = metres_per_phase / max(fix.track_speed_mps, _WEAKEST_FLOW_MPS)
    ratios = map_correction.Ratios(winch.tension_n / max(tension, 1e-9), flown_pace / pace)
    return planner._replace(samples=(*samples, map_correction.Sample(side, index, ratios)))


def _first_plan(params: PlannerParams, settings: ControllerSettings) -> Planner:
    """A co-state that starts wrong is held by the trim, which the PI law then has to unlearn."""
    flow = max(settings.expected_flow_mps, _WEAKEST_FLOW_MPS)
    job = costate_search.Job(settings.setpoint(flow), flow, 0.0, map_correction.UNCORRECTED, 0.0)
    job, profile = costate_search.finish(params.chart, params.objective, job)
    scale = settings.spooling.pmp.initial_costate_scale
    if scale != 1.0:
        costate = scale * profile.costate_n
        profile = hamiltonian.profile(params.objective, job.rows, costate, job.mean_power_w)
        job = job._replace(net_length_m=profile.net_length_m)
    return Planner(job, profile, None, 0, -job.net_length_m, job.net_length_m, job.factors, ())


def modules(settings: ControllerSettings) -> list[Module]:
    if settings.spooling.by_tension:
        return [feedback.module(settings)]
    law, length = settings.spooling.pmp, settings.tether.length_m
    objective = Objective(
        losses=counted_losses(settings),
        peak_power_w=law.peak_power_w or inf,
        refined=law.form != "published",
        one_haul=law.hauls_per_lap == 1,
        acceleration_mps2=settings.winch.max_acceleration_mps2,
    )
    planner = PlannerParams(
        chart=tension_lookup.build(settings),
        objective=objective,
        length_m=length,
        proportional_gain=law.proportional_gain,
        integral_gain=law.integral_gain,
        most_per_lap_m=law.excursion_share * length,
        learns=law.refine_map or settings.learning.enabled,
        step_s=settings.guidance_step_s,
    )
    params = Params(
        planner,
        (law.power_lead_s, law.depower_lead_s),
        settings.winch.lag_s,
        length - planner.most_per_lap_m,
        length + planner.most_per_lap_m,
    )
    first = _first_plan(planner, settings)
    state = State(first, _timetable(params, first.profile), False, -1, OUT, 0.0)
    inputs, outputs = (PathFix, MeanFlow, WinchState, Setpoint), (SpoolRequest, SpoolPlan)
    return [Module("spooling", step, params, state, inputs, outputs, settings.guidance_ticks)]
