"""Tracks a designed trajectory with a linear-quadratic regulator (Alvarez Tiburcio, 3.4.2).

A neutrally buoyant kite flies the same shape in any flow, with speeds in proportion to the flow
and forces to its square. So one trajectory and one gain serve at every flow speed.
"""

from math import cos, isclose, pi, radians, sin, tau
from typing import NamedTuple

from kitectl.control.attitude import geometric
from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector
from kitectl.messages import (
    ApparentCommand,
    AttackCommand,
    CourseCommand,
    KiteState,
    LiftCommand,
    MeanFlow,
    OrbitCommand,
    PumpingCycle,
    RollCommand,
    Swing,
)
from kitectl.models import point_mass
from kitectl.models.point_mass import CONE, RADIUS, SPOOLING, TENSION
from kitectl.settings.known import ControllerSettings
from kitectl.settings.trajectory import Designed

_SAME_WITHIN = 0.01
_WEAKEST_SHARE = 0.01


class Params(NamedTuple):
    designed: Designed
    lowest: Vector
    highest: Vector
    ramp_periods: float
    step_s: float


class State(NamedTuple):
    periods: float = 0.0
    turns: float = 0.0
    correction: Vector = (0.0, 0.0, 0.0)
    """To T, α and φ."""


def reference(designed: Designed, periods: float, ramp_periods: float) -> list[float]:
    """The trajectory, which at first grows smoothly out of the orbit."""
    samples = designed.samples
    place = periods % 1.0 * len(samples)
    index, share = int(place), place % 1.0
    grown = 0.5 - 0.5 * cos(pi * min(periods / ramp_periods, 1.0))
    before, after = samples[index], samples[(index + 1) % len(samples)]
    return [
        centre + grown * (a + share * (b - a) - centre)
        for centre, a, b in zip(designed.orbit, before, after, strict=True)
    ]


def step(
    params: Params, state: State, kite: KiteState, mean: MeanFlow
) -> tuple[State, OrbitCommand, Swing, PumpingCycle]:
    """d(T, α, φ)/dt = their rates on the trajectory − K·(X − X_ref) (3.33), within their limits."""
    designed, step_s = params.designed, params.step_s
    pace = max(mean.speed_mps / designed.flow_mps, _WEAKEST_SHARE)
    downstream = cos(mean.downstream_rad), sin(mean.downstream_rad), 0.0
    radius, cone, *rates = point_mass.spherical((kite.position_m, kite.velocity_mps), downstream)
    wanted = reference(designed, state.periods, params.ramp_periods)
    measured = radius, cone, *(rate / pace for rate in rates)
    error = *(a - b for a, b in zip(measured, wanted, strict=False)), *state.correction

    controls, correction = [], []
    for index, size in enumerate((pace**2, 1.0, 1.0)):
        ahead = wanted[TENSION + index]
        feedback = sum(gain * each for gain, each in zip(designed.gain[index], error, strict=True))
        corrected = ahead + (state.correction[index] - pace * step_s * feedback)
        controls.append(clip(size * corrected, params.lowest[index], params.highest[index]))
        correction.append(controls[index] / size - ahead)

    periods = state.periods + pace * step_s / designed.period_s
    turns = state.turns + abs(rates[2]) * step_s / tau
    return (
        State(periods, turns, (correction[0], correction[1], correction[2])),
        OrbitCommand._make((*controls, rates[2] * cos(cone))),
        Swing(int(turns), 0.0, cone, mean.downstream_rad),
        PumpingCycle(int(periods), wanted[SPOOLING] < 0.0),
    )


def to_point_mass(
    params: None, state: None, command: OrbitCommand
) -> tuple[None, LiftCommand, ApparentCommand]:
    attack = command.attack_rad
    return state, LiftCommand(attack, -command.bank_rad), ApparentCommand(attack, 0.0)


def to_tracker(
    params: None, state: None, command: OrbitCommand
) -> tuple[None, AttackCommand, RollCommand, CourseCommand]:
    return (
        state,
        AttackCommand(command.attack_rad, False),
        RollCommand(-command.bank_rad, False),
        CourseCommand(0.0, command.turn_rate_radps),
    )


def parameters(settings: ControllerSettings, designed: Designed, step_s: float) -> Params:
    design, bank = settings.trajectory, radians(settings.trajectory.most_bank_deg)
    lowest = settings.flight.min_tension_n, radians(design.least_attack_deg), -bank
    highest = settings.most_n, radians(design.most_attack_deg), bank
    return Params(designed, lowest, highest, design.lqr.ramp_periods, step_s)


def modules(settings: ControllerSettings) -> list[Module]:
    params = parameters(settings, _fitting(settings), settings.step_s)
    outputs = OrbitCommand, Swing, PumpingCycle
    tracker = Module("lqr", step, params, State(), (KiteState, MeanFlow), outputs)
    if settings.point_mass.enabled:
        lift = LiftCommand, ApparentCommand
        return [tracker, Module("lift", to_point_mass, None, None, (OrbitCommand,), lift)]
    guidance = AttackCommand, RollCommand, CourseCommand
    return [
        tracker,
        Module("lift", to_tracker, None, None, (OrbitCommand,), guidance),
        *geometric.tracking(settings),
    ]


def _fitting(settings: ControllerSettings) -> Designed:
    designed, remedy = settings.attached.trajectory, "Run `kitectl design trajectory`"
    if not designed:
        raise InputError(f"flight.law 'lqr' needs a .json file in trajectory.file. {remedy}.")
    for name, value in point_mass.described(settings).items():
        theirs = designed.made_for.get(name)
        if not isinstance(theirs, int | float) or not isclose(theirs, value, rel_tol=_SAME_WITHIN):
            raise InputError(
                f"{settings.trajectory.file} was made for another kite or tether: {name} was "
                f"{theirs!s:.8}, and is {value:.5g}. {remedy} again."
            )
    least_hz = designed.least_rate_hz * settings.expected_flow_mps / designed.flow_mps
    if settings.rate_hz < least_hz:
        raise InputError(
            f"The trajectory's gain is unstable below {least_hz:.0f} Hz in this flow. Raise "
            "rate_hz, or design it with a longer trajectory.lqr.response_s."
        )
    reach = max(sample[RADIUS] * sin(sample[CONE]) for sample in designed.samples)
    if reach > room_m(settings):
        raise InputError(
            f"The orbit reaches {reach:.1f} m above and below the base, which has room for "
            f"{max(room_m(settings), 0.0):.1f} m. Put platform.height_m in mid-water."
        )
    return designed


def room_m(settings: ControllerSettings) -> float:
    """From the base to the nearer of seabed and surface, less the kite's own size."""
    above = settings.flow.ceiling_m - settings.base_height_m
    size = 0.0 if settings.point_mass.enabled else settings.vehicle.half_span_m
    return min(settings.base_height_m, above) - size
