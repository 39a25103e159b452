"""The dock: an arm that swivels with the tether, and holds the kite while the tether is short.

It does nothing for the kite before it takes hold. Then it raises it, levels it and turns it to the
flow, and slides with the winch. Its own drives are ideal, and the slack line is not simulated.
"""

from math import atan2, cos, radians, sin
from typing import NamedTuple

from kitectl.geometry.rotations import Axes, attitude_rate, to_body, to_ground
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import Vector, add, cross, dot, norm, scale, subtract, unit
from sim_bridge.plant.kite import motion_in
from sim_bridge.plant.layout import (
    ATTITUDE,
    BODY_RATE,
    LENGTH,
    NODE_SIZE,
    NODES,
    POSITION,
    SPOOL_SPEED,
    VELOCITY,
    Array,
    attitude_in,
    put_attitude,
    put_vector,
)
from sim_bridge.plant.tether import Ends

RESTING_ELEVATION_RAD = 1.05
RELEASE_IN_REACHES = 1.02
"""The latch lets go only this far out, so that its switch does not chatter."""

_NOSE_UP_RAD = radians(8.0)
_SLEW_RADPS = radians(3.0)
_GRIP_S, _SLIDE_S, _SLEW_S = 0.25, 2.0, 10.0
_SLACK_SHARE = 0.999


class Dock(NamedTuple):
    reach: float
    """0 if there is none."""
    capture_speed: float
    swing_speed: float
    upward: float
    """1 for a kite that flies above its base, and −1 for one below."""


def is_too_fast(dock: Dock, ends: Ends) -> bool:
    (base, base_velocity), (bridle, velocity) = ends
    along, moving = unit(subtract(bridle, base)), subtract(velocity, base_velocity)
    receding = dot(moving, along)
    swing = norm(subtract(moving, scale(along, receding)))
    return -receding > dock.capture_speed or swing > dock.swing_speed


def _slewed(error: Vector) -> Vector:
    return scale(error, min(1.0 / _SLEW_S, _SLEW_RADPS / (norm(error) + 1e-12)))


def held_rates(
    dock: Dock, flow: Vector, state: Array, axes: Axes, ends: Ends, rates: Array
) -> None:
    """Writes the kite's part of `rates`. Its motion follows the arm's with a short lag."""
    (base, base_velocity), (bridle, bridle_velocity) = ends
    forward, _, down = axes
    offset, heading = subtract(bridle, base), atan2(forward[1], forward[0])
    along, distance = unit(offset), norm(offset)
    resting = outward(heading + radians(180.0), dock.upward * RESTING_ELEVATION_RAD)
    sliding = state[SPOOL_SPEED] + (_SLACK_SHARE * state[LENGTH] - distance) / _SLIDE_S
    swinging = cross(_slewed(cross(along, resting)), offset)
    wanted = add(base_velocity, add(scale(along, sliding), swinging))

    lean = -sin(_NOSE_UP_RAD)
    top = lean * cos(heading), lean * sin(heading), dock.upward * cos(_NOSE_UP_RAD)
    to_flow = wrap(atan2(-flow[1], -flow[0]) - heading) * clip(10.0 * norm(flow), 0.0, 1.0)
    turning = to_body(axes, add(_slewed(cross(top, down)), _slewed((0.0, 0.0, to_flow))))

    velocity, rate = motion_in(state)
    speeding = to_body(axes, scale(subtract(wanted, bridle_velocity), 1.0 / _GRIP_S))
    put_vector(rates, POSITION, to_ground(axes, velocity))
    put_attitude(rates, ATTITUDE, attitude_rate(attitude_in(state), rate))
    put_vector(rates, VELOCITY, subtract(speeding, cross(rate, velocity)))
    put_vector(rates, BODY_RATE, scale(subtract(turning, rate), 1.0 / _GRIP_S))


def straighten(links: int, ends: Ends, state: Array) -> None:
    """Lays the line's inner nodes along the arm."""
    (base, base_velocity), (bridle, velocity) = ends
    for number in range(1, links):
        index, share = NODES + NODE_SIZE * (number - 1), number / links
        put_vector(state, index, add(base, scale(subtract(bridle, base), share)))
        moving = add(base_velocity, scale(subtract(velocity, base_velocity), share))
        put_vector(state, index + 3, moving)
