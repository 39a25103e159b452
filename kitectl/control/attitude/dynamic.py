"""Dynamic apparent-attitude tracking (Li, chapter 6): inverts the equations of α and β.

With stability-axis rates p_s and r_s, and the acceleration a in wind axes,
α̇ = q − p_s·tan β + a_z/(V·cos β) and β̇ = −r_s + a_y/V. Equation 6.7 has sign errors.
"""

from math import atan2, cos, radians, sin
from typing import NamedTuple

from kitectl.control.attitude import moments, observer
from kitectl.control.attitude.apparent import roll_for
from kitectl.control.attitude.switched_sideslip import commanding
from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.vectors import Vector, add, dot, norm, scale
from kitectl.messages import (
    ApparentCommand,
    BodyMoment,
    FlightCondition,
    KiteState,
    RateCommand,
    TargetRates,
    WinchState,
)
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_MOST_SIDESLIP = radians(80.0)


class Params(NamedTuple):
    mass: float
    wet_weight: float
    side_force_per_sideslip: float
    turbine_drag: float
    """Both at unit speed."""
    angle_gain: float
    bank_gain: float
    max_rate: float


def wanted_rate(
    params: Params,
    state: None,
    kite: KiteState,
    condition: FlightCondition,
    winch: WinchState,
    wanted: ApparentCommand,
) -> tuple[None, RateCommand]:
    """ω_d of 6.23, for which V̇ = −k·(β_e² + α_e²·cos²β), limited as in 6.32.

    That fixes no bank, so the kite could roll over. A rotation about the apparent velocity changes
    neither α nor β, and one is added that holds the roll of Theorem 8.
    """
    speed, attack = condition.apparent_speed_mps, condition.attack_rad
    sideslip = clip(condition.sideslip_rad, -_MOST_SIDESLIP, _MOST_SIDESLIP)
    ca, sa, cb, sb = cos(attack), sin(attack), cos(sideslip), sin(sideslip)
    down = to_body(body_axes(kite.attitude), (0.0, 0.0, -1.0))
    squared = speed * speed
    fluid = (
        -params.turbine_drag * squared,
        -params.side_force_per_sideslip * squared * sideslip,
        0.0,
    )
    force = add(
        fluid, add(scale(down, params.wet_weight), scale(condition.outward, -winch.tension_n))
    )
    sinking = (dot(force, (-sa, 0.0, ca)) - condition.lift_n) / (params.mass * speed)
    sliding = dot(force, (-ca * sb, cb, -sa * sb)) / (params.mass * speed)

    attack_error = attack - wanted.attack_rad
    sideslip_change = -params.angle_gain * (sideslip - wanted.sideslip_rad)
    rolling = sb * sinking - attack_error * sideslip_change
    yawing = sliding - sideslip_change
    pitching = -params.angle_gain * attack_error - cb * sinking
    rate = rolling * ca - yawing * sa, pitching, rolling * sa + yawing * ca

    wanted_roll = roll_for(wanted.attack_rad, wanted.sideslip_rad)
    banking = params.bank_gain * wrap(wanted_roll - atan2(down[1], down[2]))
    rate = add(rate, scale((ca * cb, sb, sa * cb), banking))
    return state, RateCommand(scale(rate, params.max_rate / max(norm(rate), params.max_rate)))


class TrackParams(NamedTuple):
    inertia: Vector
    rate_gain: float


def track(
    params: TrackParams,
    state: None,
    kite: KiteState,
    condition: FlightCondition,
    wanted: ApparentCommand,
    command: RateCommand,
    derivatives: TargetRates,
) -> tuple[None, BodyMoment]:
    """u = J·ω̇_d + ω_d × J·ω − Ξᵀ·δ_e − K_e·ω_e (6.33). Ξᵀ·δ_e is the gradient of V by ω."""
    attack, sideslip = condition.attack_rad, condition.sideslip_rad
    ca, sa, cb, sb = cos(attack), sin(attack), cos(sideslip), sin(sideslip)
    attack_error = attack - wanted.attack_rad
    by_rolling = -attack_error * cb * sb
    by_yawing = attack_error * attack_error * sb * cb - (sideslip - wanted.sideslip_rad)
    tracking = moments.track_rate(
        params.inertia,
        params.rate_gain,
        kite.body_rate_radps,
        command.rate_radps,
        derivatives.first,
    )
    return state, BodyMoment(
        tracking.roll_nm - by_rolling * ca + by_yawing * sa,
        tracking.pitch_nm - attack_error * cb * cb,
        tracking.yaw_nm - by_rolling * sa - by_yawing * ca,
    )


def modules(settings: ControllerSettings) -> list[Module]:
    law, vehicle, density = settings.flight.dynamic, settings.vehicle, settings.flow.density_kgpm3
    gain, rate_gain, fin = law.angle_gain_per_s, law.rate_gain_per_s, vehicle.vertical_stabiliser
    moments.require_stable(
        settings, "The gains in flight.dynamic", gain * rate_gain, gain + rate_gain
    )
    params = Params(
        mass=vehicle.mass_kg + settings.tether.mass_per_m * settings.tether.length_m / 3.0,
        wet_weight=GRAVITY_MPS2 * (vehicle.mass_kg - density * vehicle.volume_m3),
        side_force_per_sideslip=0.5 * density * fin.area_m2 * fin.lift_slope_per_rad,
        turbine_drag=0.5 * density * vehicle.turbine.drag_area_m2,
        angle_gain=gain,
        bank_gain=law.bank_gain_per_s,
        max_rate=radians(law.max_rate_degps),
    )
    sensed = KiteState, FlightCondition
    inputs = *sensed, ApparentCommand, RateCommand, TargetRates
    return [
        *commanding(settings),
        Module(
            "target",
            wanted_rate,
            params,
            None,
            (*sensed, WinchState, ApparentCommand),
            (RateCommand,),
        ),
        observer.module(
            "flight.dynamic", law.sigmas, law.epsilon, settings.step_s, RateCommand, angles=False
        ),
        Module(
            "tracker",
            track,
            TrackParams(derive(settings).inertia, rate_gain),
            None,
            inputs,
            (BodyMoment,),
        ),
        *moments.modules(settings),
    ]
