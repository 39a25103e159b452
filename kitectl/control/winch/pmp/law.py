"""Pontryagin spooling (Daniels et al., section 3.2): plans each lap, and flies the plan."""

from math import inf
from typing import NamedTuple

from kitectl.control.integrator import integrate
from kitectl.control.module import Module
from kitectl.control.winch.pmp import costate_search, hamiltonian, map_correction, tension_lookup
from kitectl.control.winch.pmp.hamiltonian import IN, OUT, Objective, Profile
from kitectl.geometry.scalars import clip, interpolate
from kitectl.messages import MeanFlow, PathFix, Setpoint, SpoolPlan, SpoolRequest, WinchState
from kitectl.models import drive_losses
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


def replan(params: PlannerParams, planner: Planner, setpoint: Setpoint, flow: float) -> Planner:
    """Does one piece of the job in hand, or starts one if the profile is out of date."""
    planned, job = planner.planned, planner.job
    if job is None:
        moved = max(abs(new - old) for new, old in zip(setpoint, planned.setpoint, strict=True))
        if (
            planner.net_length_m == planned.net_length_m
            and abs(flow - planned.flow) < _REPLAN_AT_FLOW_CHANGE * flow
            and moved < _REPLAN_AT_SETPOINT_CHANGE_RAD
        ):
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
    planner = state.planner
    flow = max(mean.speed_mps, _WEAKEST_FLOW_MPS)
    if fix.lap != planner.lap:
        planner = next_lap(params.planner, planner, fix.lap, winch.length_m)
    planner = replan(params.planner, planner, setpoint, flow)

    profile = planner.profile
    side, attack_side = _sides(params, profile, fix.phase)
    speed = _speed(profile, side, fix.phase) * min(flow / planner.planned.flow, 1.5)
    speed = min(speed, params.planner.objective.peak_power_w / max(winch.tension_n, 1.0))
    room_in, room_out = params.shortest_m - winch.length_m, params.longest_m - winch.length_m
    speed = clip(speed, room_in / _STOPPING_S, room_out / _STOPPING_S)
    attack = setpoint.in_attack_rad if attack_side == IN else setpoint.out_attack_rad

    is_steady = side == state.side == attack_side
    settled_s = state.settled_s + params.planner.step_s if is_steady else 0.0
    if params.planner.learns and settled_s > _SETTLING_S:
        planner = _sample(params.planner.chart, planner, side, fix, winch, setpoint, flow)
    plan = SpoolPlan(profile.costate_n, profile.net_length_m, profile.sustained_power_w)
    return State(planner, side, settled_s), SpoolRequest(speed, attack), plan


def _sides(params: Params, profile: Profile, phase: float) -> tuple[int, int]:
    """The directions for the winch and for the angle of attack, by each one's latest switch.

    Each starts early, so that the winch passes through rest, and the tension through the co-state,
    at the planned phase.
    """
    objective = params.planner.objective
    winch = attack = (inf, profile.first)
    for index, switch in enumerate(profile.switches):
        at, to, before = switch.phase, switch.to, switch.before
        winch_lead = attack_lead = 0.0
        if objective.refined:
            stopping_s = abs(before.speed) / objective.acceleration_mps2 + params.winch_lag_s
            # However short the stretch before it, a switch must not overtake the last one.
            most = 0.75 * ((at - profile.switches[index - 1].phase) % 1.0)
            winch_lead = min(stopping_s / before.pace, most)
            attack_lead = min(params.attack_leads_s[to] / before.pace, most)
        winch = min(winch, ((phase - at + winch_lead) % 1.0, to))
        attack = min(attack, ((phase - at + attack_lead) % 1.0, to))
    return winch[1], attack[1]


def _speed(profile: Profile, side: int, phase: float) -> float:
    whole, share = divmod(phase * MAP_BINS - 0.5, 1.0)
    before, after = (profile.choices[(int(whole) + i) % MAP_BINS][side].speed for i in (0, 1))
    return before + share * (after - before)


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
    place, share = divmod(fix.phase * MAP_BINS, 1.0)
    index, samples = int(place) % MAP_BINS, planner.samples
    if (
        not 0.5 <= share < 0.7
        or len(samples) >= MAP_BINS
        or (samples and samples[-1].place == index)
    ):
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
    law, length = settings.spooling.pmp, settings.tether.length_m
    objective = Objective(
        losses=drive_losses.winch_losses(settings)
        if law.objective == "electrical"
        else drive_losses.Losses(),
        peak_power_w=law.peak_power_w or inf,
        refined=law.form == "refined",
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
    state = State(first, OUT, 0.0)
    inputs, outputs = (PathFix, MeanFlow, WinchState, Setpoint), (SpoolRequest, SpoolPlan)
    return [Module("spooling", step, params, state, inputs, outputs, settings.guidance_ticks)]
