"""What the parking law goes by."""

from typing import NamedTuple

from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, scale
from kitectl.messages import FlightCondition, KiteState

_FLYING_OVER_FLOW = 1.5
"""A parked kite meets up to this times the mean flow, in a wave or as it is hauled in."""


class Situation(NamedTuple):
    level: Vector
    """Which way is away from the base's side of the water, in body axes."""
    tether: Vector
    """Which way leads outward along the tether, in body axes."""
    rates: Vector
    """Each times the half span, over the speed."""
    sphere_per_m: float
    """How fast a taut tether pitches the kite down as it flies, which adds to its lift."""
    speed_mps: float
    flow_mps: float
    flying: float
    """From 0, hanging on the flow, to 1, well across it."""
    uses_flow: bool


def assess(
    upward: float,
    half_span_m: float,
    kite: KiteState,
    condition: FlightCondition,
    flow_mps: float,
    length_m: float,
    uses_flow: bool,
) -> Situation:
    """Return the situation. Without the flow, a fast kite is taken to pull square on its tether."""
    speed = condition.apparent_speed_mps
    flying = clip(speed / flow_mps - _FLYING_OVER_FLOW, 0.0, 1.0)
    tether, sphere_per_m = condition.outward, min(condition.sphere_rate_radps[1], 0.0) / speed
    if not uses_flow:
        tether = 0.0, 0.0, -flying
        sphere_per_m = clip(kite.body_rate_radps[1] / speed, -1.0 / length_m, 0.0)
    return Situation(
        level=to_body(body_axes(kite.attitude), (0.0, 0.0, upward)),
        tether=tether,
        rates=scale(kite.body_rate_radps, half_span_m / speed),
        sphere_per_m=flying * sphere_per_m,
        speed_mps=speed,
        flow_mps=flow_mps,
        flying=flying,
        uses_flow=uses_flow,
    )
