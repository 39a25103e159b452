"""How the kite meets the water and the tether sphere."""

from math import atan2, sqrt

from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import length
from kitectl.messages import FlightCondition, KiteState
from kitectl.models.airframe import LOWEST_SPEED_MPS, Airframe, derive
from kitectl.settings.known import ControllerSettings


def step(airframe: Airframe, state: None, kite: KiteState) -> tuple[None, FlightCondition]:
    """α = atan2(w, u), β = asin(v/V), and the tangent roll ξ = asin(ŷ·r̂) (Reed et al., 56).

    The tangent plane turns at r̂ × v/|r| as the kite moves over the sphere.
    """
    (x, y, z), (east, north, up), attitude, _, (flow_east, flow_north, flow_up) = kite
    axes = body_axes(attitude)
    u, v, w = to_body(axes, (east - flow_east, north - flow_north, up - flow_up))
    speed = max(sqrt(u * u + v * v + w * w), LOWEST_SPEED_MPS)
    attack = atan2(w, u)
    lift_coefficient = airframe.lift_at_zero + airframe.lift_slope * attack
    per_radius = 1.0 / (sqrt(x * x + y * y + z * z) + 1e-9)
    x, y, z = x * per_radius, y * per_radius, z * per_radius
    outward = to_body(axes, (x, y, z))
    turning = (
        (y * up - z * north) * per_radius,
        (z * east - x * up) * per_radius,
        (x * north - y * east) * per_radius,
    )
    return state, FlightCondition(
        speed,
        attack,
        atan2(v, length(u, w)),
        atan2(outward[1], length(outward[0], outward[2])),
        airframe.lift_per_coefficient * speed * speed * lift_coefficient,
        outward,
        to_body(axes, turning),
    )


def module(settings: ControllerSettings) -> Module:
    return Module("condition", step, derive(settings), None, (KiteState,), (FlightCondition,))
