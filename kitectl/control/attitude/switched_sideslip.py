"""Geometric apparent-attitude tracking as Li flies it (chapter 7): steering by sideslip."""

from math import inf, radians
from typing import NamedTuple

from kitectl.control.attitude import moments, observer, side_swing
from kitectl.control.attitude.apparent import theorem_9
from kitectl.control.module import Module
from kitectl.control.motion import through_water
from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes
from kitectl.geometry.scalars import wrap
from kitectl.geometry.vectors import Vector, add, norm, scale, subtract
from kitectl.messages import (
    ApparentCommand,
    BodyMoment,
    EulerTarget,
    KiteState,
    RateCommand,
    Swing,
    TargetRates,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings


def apparent_command(
    peak: ApparentCommand, state: None, swing: Swing
) -> tuple[None, ApparentCommand]:
    """α_d = α* and β_d = ±β⁺."""
    return state, ApparentCommand(peak.attack_rad, swing.steering * peak.sideslip_rad)


def target(
    params: None, state: None, kite: KiteState, swing: Swing, wanted: ApparentCommand
) -> tuple[None, EulerTarget]:
    motion = through_water(kite)
    angles = euler.angles_of(body_axes(kite.attitude), swing.downstream_rad)
    motion = euler.to_upstream_frame(motion, swing.downstream_rad)
    aim = theorem_9(motion, wanted.attack_rad, wanted.sideslip_rad, roll=angles[0])
    return state, EulerTarget(aim, angles)


class Params(NamedTuple):
    inertia: Vector
    attitude_gain: float
    rate_gain: float
    most_rate: float = inf
    most_acceleration: float = inf


def _bounded(vector: Vector, most: float) -> Vector:
    size = norm(vector)
    return scale(vector, most / size) if size > most else vector


def back_stepping(
    params: Params, state: None, kite: KiteState, aim: EulerTarget, derivatives: TargetRates
) -> tuple[None, BodyMoment, RateCommand]:
    """ω_d = R·(Θ̇_d − K_Θ·Θ_e) (7.45), tracked by 7.53 with ω̇_d from 7.59.

    In a steep dive the target's heading is all but undefined. Unbounded, it would tumble the kite.
    """
    angles, rate = aim.flown_rad, kite.body_rate_radps
    roll, pitch, yaw = subtract(angles, aim.wanted_rad)
    turning = euler.angle_rates(angles, rate)
    closing = subtract(
        derivatives.first, scale((wrap(roll), pitch, wrap(yaw)), params.attitude_gain)
    )
    slip = subtract(turning, derivatives.first)
    closing_change = subtract(derivatives.second, scale(slip, params.attitude_gain))
    wanted = euler.body_rate(angles, closing)
    change = add(
        euler.body_rate_drift(angles, turning, closing), euler.body_rate(angles, closing_change)
    )
    wanted, change = _bounded(wanted, params.most_rate), _bounded(change, params.most_acceleration)
    return (
        state,
        moments.track_rate(params.inertia, params.rate_gain, rate, wanted, change),
        RateCommand(wanted),
    )


def commanding(settings: ControllerSettings) -> list[Module]:
    law = settings.flight.switching
    peak = ApparentCommand(radians(law.attack_deg), radians(law.sideslip_deg))
    command = Module("sideslip", apparent_command, peak, None, (Swing,), (ApparentCommand,))
    return [side_swing.module(settings), command]


def modules(settings: ControllerSettings) -> list[Module]:
    law, section = settings.flight.switched_sideslip, "flight.switched_sideslip"
    gains = law.attitude_gain_per_s, law.rate_gain_per_s
    moments.require_stable(settings, f"The gains in {section}", gains[0] * gains[1], sum(gains))
    bounds = radians(law.max_rate_degps) or inf, radians(law.max_acceleration_degps2) or inf
    params = Params(derive(settings).inertia, *gains, *bounds)
    inputs = KiteState, EulerTarget, TargetRates
    return [
        *commanding(settings),
        Module("target", target, None, None, (KiteState, Swing, ApparentCommand), (EulerTarget,)),
        observer.module(
            section, law.sigmas, law.epsilon, settings.step_s, EulerTarget, angles=True
        ),
        Module("tracker", back_stepping, params, None, inputs, (BodyMoment, RateCommand)),
        *moments.modules(settings),
    ]
