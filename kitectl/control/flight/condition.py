"""How the kite meets the water and the tether sphere."""

from math import atan2, sqrt

from kitectl.control.module import Module
from kitectl.control.motion import through_water
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import length
from kitectl.geometry.vectors import cross, norm, scale
from kitectl.messages import FlightCondition, KiteState
from kitectl.models.airframe import LOWEST_SPEED_MPS, Airframe, derive, lift_coefficient
from kitectl.settings.known import ControllerSettings


def step(airframe: Airframe, state: None, kite: KiteState) -> tuple[None, FlightCondition]:
    """α = atan2(w, u), β = asin(v/V), and the tangent roll ξ = asin(ŷ·r̂) (Reed et al., 56).

    The tangent plane turns at r̂ × v/|r| as the kite moves over the sphere.
    """
    axes = body_axes(kite.attitude)
    u, v, w = to_body(axes, through_water(kite))
    speed = max(sqrt(u * u + v * v + w * w), LOWEST_SPEED_MPS)
    attack = atan2(w, u)
    per_radius = 1.0 / (norm(kite.position_m) + 1e-9)
    radial = scale(kite.position_m, per_radius)
    outward = to_body(axes, radial)
    turning = scale(cross(radial, kite.velocity_mps), per_radius)
    return state, FlightCondition(
        apparent_speed_mps=speed,
        attack_rad=attack,
        sideslip_rad=atan2(v, length(u, w)),
        tangent_roll_rad=atan2(outward[1], length(outward[0], outward[2])),
        lift_n=airframe.lift_per_coefficient * speed * speed * lift_coefficient(airframe, attack),
        outward=outward,
        sphere_rate_radps=to_body(axes, turning),
    )


def module(settings: ControllerSettings) -> Module:
    return Module("condition", step, derive(settings), None, (KiteState,), (FlightCondition,))
