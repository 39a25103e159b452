"""Lyapunov attitude control with switched trims (Li, sections 5.2 to 5.4)."""

from math import radians
from typing import NamedTuple

from kitectl.control.attitude import moments, side_swing
from kitectl.control.module import Input, Late, Module
from kitectl.control.motion import through_water
from kitectl.errors import InputError
from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import wrap
from kitectl.geometry.vectors import ZERO, Vector, add, cross, scale, subtract
from kitectl.messages import BodyMoment, KiteState, PumpingCycle, RateCommand, Swing
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings

_GENERATING = PumpingCycle(0, False)
_AT_REST = RateCommand(ZERO)


class Params(NamedTuple):
    stiffness: float
    damping: float
    trim: Vector
    hauling_pitch: float
    is_undersea: bool
    added_momentum: tuple[tuple[float, ...], ...]
    """The rows [M_a Γᵀ], for the undersea form."""


def restoring_moment(params: Params, angles: Vector, trim: Vector, rate: Vector) -> Vector:
    """u = −R⁻ᵀ·(K_Θ·(Θ − Θ_d) + K_Ω·Θ̇) (5.14), so ½·ωᵀJω + ½·K_Θ·|Θ − Θ_d|² cannot rise."""
    roll, pitch, yaw = subtract(angles, trim)
    spring = scale((wrap(roll), pitch, wrap(yaw)), -params.stiffness)
    return euler.body_moment(
        angles, add(spring, scale(euler.angle_rates(angles, rate), -params.damping))
    )


def step(
    params: Params, state: None, kite: KiteState, swing: Swing, cycle: PumpingCycle = _GENERATING
) -> tuple[None, BodyMoment, RateCommand]:
    """The undersea form adds W × (M_a·V_a + Γᵀ·ω) (5.84, whose R⁻¹ should be R⁻ᵀ)."""
    axes, rate = body_axes(kite.attitude), kite.body_rate_radps
    roll, pitch, yaw = params.trim
    trim = roll * swing.steering, pitch, yaw * swing.steering
    if cycle.hauling:
        trim = 0.0, params.hauling_pitch, 0.0
    moment = restoring_moment(params, euler.angles_of(axes, swing.downstream_rad), trim, rate)
    if params.is_undersea:
        motion = *to_body(axes, through_water(kite)), *rate
        x, y, z = params.added_momentum
        momentum = _product(x, motion), _product(y, motion), _product(z, motion)
        moment = add(moment, cross(to_body(axes, kite.current_mps), momentum))
    return state, BodyMoment(*moment), _AT_REST


def _product(row: tuple[float, ...], motion: tuple[float, ...]) -> float:
    total = 0.0
    for mass, speed in zip(row, motion, strict=True):
        total += mass * speed
    return total


def modules(settings: ControllerSettings) -> list[Module]:
    law = settings.flight.lyapunov
    roll, pitch, yaw = map(radians, law.trim_deg)
    if abs(law.trim_deg[1]) > 85.0:
        raise InputError(
            "flight.lyapunov.trim_deg pitches near the law's singularity. Stay within 85°."
        )
    # The trace of J⁻¹·R⁻ᵀ·R⁻¹ at the trim, less its two smaller terms, gauges the quickest axis.
    inertia = derive(settings).inertia
    rates = (
        euler.angle_rates((roll, pitch, yaw), axis) for axis in body_axes((1.0, 0.0, 0.0, 0.0))
    )
    mobility = max(sum(r * r for r in each) / j for each, j in zip(rates, inertia, strict=True))
    gains = law.stiffness_nm_per_rad, law.damping_nms_per_rad
    moments.require_stable(settings, "The gains in flight.lyapunov", *(g * mobility for g in gains))
    added = settings.vehicle.added_mass[:3]
    params = Params(*gains, (roll, pitch, yaw), radians(law.hauling_pitch_deg), law.undersea, added)
    inputs: tuple[Input, ...] = KiteState, Swing
    if settings.pumps:
        inputs += (Late(_GENERATING),)
    return [
        side_swing.module(settings),
        Module("tracker", step, params, None, inputs, (BodyMoment, RateCommand)),
        *moments.modules(settings),
    ]
