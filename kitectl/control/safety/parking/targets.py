"""The parking law's targets: to hold, to join the path, to come home, and to leave a dive."""

from math import atan2, cos, hypot, inf, radians, sin
from typing import NamedTuple

from kitectl.control.safety.parking.attitude import ROLL_DISTANCE_IN_HALF_SPANS, Target
from kitectl.control.safety.parking.gain_sets import GainSet
from kitectl.control.safety.parking.situation import Situation
from kitectl.geometry.scalars import clip
from kitectl.geometry.vectors import Vector, add, scale
from kitectl.messages import KiteState, MeanFlow
from kitectl.models import statics
from kitectl.models.airframe import derive
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_LEVEL_OFF_IN_HALF_SPANS = 4.0
"""About the radius of a turn at parked lift."""
_MOST_DIVE_SHARE = -0.6
"""Of the parked lift, with which it pushes away from the far side (chosen)."""
_BANKS_BELOW_SHARE = 0.3
"""Of the parked lift. With less, shedding more no longer holds a buoyant kite down."""
_LOAD_SHARE = 0.3
"""Of the working load. A speed that is estimated 1.8 times too low then still keeps within it."""
_LEAST_LIFT = 0.25
"""The lift coefficient that it needs to steer, for which it takes more of the load."""
_MOST_LOAD_SHARE = 0.6
"""But never more than this, even to leave a dive. The trim errs by up to half as much again."""
_BLEND = 0.1
"""The width, as a sine, over which a choice of side is made, so that it does not chatter."""
_ENTRY_BANK_RAD = radians(35.0)
"""It turns over half of the lift sideways (chosen). It is nearly doubled at the far side."""
_ENTRY_LIFT_SHARE = 0.7
"""With less it would not gather speed."""
_OVERHEAD_SINE = 0.6
"""Of the elevation, 37°, above which a kite that is spooled can overtake its base."""
_GLIDE_SINE = 0.35
"""From this elevation, 20°, it sheds lift as it glides home, and so settles at about 30°."""
_MOST_GLIDING_PUSH = -0.4
_LEAST_GLIDING_LIFT = 0.03
"""Shares of the parked lift in a glide, with and without a buoyancy that rights it (chosen)."""
_SHEDDING_SINE = 0.2
"""The rise past either of those over which the lift is shed."""
_BEHIND_SHARE = 0.3
"""Of its distance. A kite that is less far downstream sheds lift, down to this share."""
_DOCKING_OVER_FLOW = 1.4
"""A kite that is faster than this sheds lift near its dock, or as it climbs on a moving winch."""
_GLIDES_IN_CAPTURE_SPEEDS = 1.6
"""In a weaker flow than this, the winch's creep drives the kite faster than the flow holds it."""
_NEUTRAL_SHARE = 0.01
"""Of its weight or its span. A net weight or a righting lever of less than this is as none."""


class Params(NamedTuple):
    upward: float
    """1 for a kite that flies above its base, and −1 for one below."""
    farthest_m: float
    level_off_m: float
    parked_lift: float
    working_lift: float
    """The lift coefficient that makes the working load, at unit speed."""
    near_dock_m: float
    """0 if there is no dock."""
    glides_below_mps: float
    least_gliding_share: float


def depth_share(
    params: Params, height_m: float, kite: KiteState, speed: float, reach_m: float
) -> float:
    """Return the share of its lift that leaves it short of the far side, by where it is heading."""
    foreseen_m = height_m + params.level_off_m * params.upward * kite.velocity_mps[2] / speed
    room_m = params.farthest_m - min(foreseen_m, reach_m)
    return clip(room_m / params.level_off_m, _MOST_DIVE_SHARE, 1.0)


def gliding_share(params: Params, height_m: float, length_m: float) -> float:
    """Return the share of its lift that keeps it to a slope which ends at the dock.

    Hauling drives a kite forward, as its weight does. It would fly over its base, circle there, and
    spiral down as the tether shortens. The slope needs only the height and a rough length.
    """
    shed = (height_m / length_m - _GLIDE_SINE) / _SHEDDING_SINE
    return clip(1.0 - shed, params.least_gliding_share, 1.0)


def overhead_share(height_m: float, kite: KiteState, mean: MeanFlow) -> float:
    """Return the share of its lift that keeps it downstream of its base, in a good flow."""
    east, north, _ = kite.position_m
    radius_m = hypot(east, north, height_m) + 1e-9
    behind = (east * cos(mean.downstream_rad) + north * sin(mean.downstream_rad)) / radius_m
    overhead = clip((height_m / radius_m - _OVERHEAD_SINE) / _SHEDDING_SINE, 0.0, 1.0)
    return 1.0 - overhead * (1.0 - clip(behind / _BEHIND_SHARE, _BEHIND_SHARE, 1.0))


def docking_share(params: Params, kite: KiteState, now: Situation, length_m: float) -> float:
    """Return the share of its lift that keeps it slow, as it climbs or is near its dock."""
    is_climbing = params.upward * kite.velocity_mps[2] > 0.0
    if params.near_dock_m and (is_climbing or length_m < params.near_dock_m):
        return min(_DOCKING_OVER_FLOW * now.flow_mps / now.speed_mps, 1.0) ** 2
    return 1.0


def out_of_dive(up: Vector, turn: float) -> Vector:
    """Return the direction in which to lift. Nose down, that is to one side or the other.

    At an angle χ below level, a turn of radius R loses R·(1 − cos χ) of height on the way to the
    nearer horizon, and R·(1 + cos χ) to the further. Reversing a turn costs about 2·d·sin χ, for
    the roll distance d. So it goes on with its turn only if cos χ < d·sin χ/R, in a steep dive.
    """
    ahead, starboard, down = up
    if ahead >= 0.0:
        return up
    turning = clip(ROLL_DISTANCE_IN_HALF_SPANS * turn, -0.5, 0.5)
    side = clip((starboard - ahead * turning) / _BLEND, -1.0, 1.0)
    share = min(-ahead / _BLEND, 1.0) * min(abs(ahead) / max(abs(down), 1e-9), 1.0)
    return ahead, starboard + share * (side * hypot(ahead, starboard) - starboard), down


def upright(params: Params, gains: GainSet, now: Situation, share: float) -> Target:
    """Return the target with wings level and `share` of the parked lift, made only towards up.

    The lift is kept low for the load while the kite is fast. A gain set with little lift has more
    at speed, when it needs it to steer.
    """
    up = out_of_dive(now.level, now.rates[2])
    _, starboard, down = add(up, scale(now.tether, gains.lean))
    tilt, speed = atan2(starboard, -down), now.speed_mps
    working_lift = params.working_lift / (speed * speed)
    lift = params.parked_lift * min(gains.lift_share * max(speed / now.flow_mps, 1.0), 1.0)
    lift = min(lift, max(_LOAD_SHARE * working_lift, _LEAST_LIFT))
    lift *= share * clip(2.0 * cos(tilt), -1.0, 1.0)
    lift += gains.pull_out_lift * now.flying * clip(-2.0 * now.level[0], 0.0, 1.0)
    lift = min(lift, _MOST_LOAD_SHARE * working_lift)
    return Target(tilt, gains.turn_per_error * (up[1] + clip(tilt, -0.5, 0.5)), lift)


def inverted(target: Target) -> Target:
    """Return the target for a wing that is stuck at negative lift, and lifts only upside down."""
    return target._replace(roll_rad=atan2(-sin(target.roll_rad), -cos(target.roll_rad)))


def holding(gains: GainSet, level: Target, now: Situation, share: float) -> Target:
    """Add the bank that keeps it from the far side, on the side that it already leans to."""
    side = clip(2.0 * level.roll_rad / _BLEND + _BLEND, -1.0, 1.0)
    bank_rad = side * gains.bank_per_excess * max(_BANKS_BELOW_SHARE - share, 0.0)
    return level._replace(roll_rad=level.roll_rad - bank_rad - gains.roll_per_turn * now.rates[2])


def entering(params: Params, gains: GainSet, now: Situation, share: float) -> Target:
    """Return the bank with which it slides sideways into the stronger pull.

    It needs its lift to gather speed, so it holds its depth by a steeper bank instead.
    """
    level = upright(params, gains, now, max(share, _ENTRY_LIFT_SHARE))
    return level._replace(roll_rad=level.roll_rad + _ENTRY_BANK_RAD * (1.0 + 0.85 * (1.0 - share)))


def params_of(settings: ControllerSettings, parked_lift: float) -> Params:
    vehicle, dock, half_span = settings.vehicle, settings.dock, settings.vehicle.half_span_m
    sinking_n = statics.own_weight_n(settings) * settings.upward
    is_heavy = sinking_n > _NEUTRAL_SHARE * vehicle.mass_kg * GRAVITY_MPS2
    glides_below_mps = inf if is_heavy else _GLIDES_IN_CAPTURE_SPEEDS * dock.capture_speed_mps
    # With no buoyancy to level it, a kite that pushed itself down would go on to dive.
    is_righted = -vehicle.centre_of_buoyancy_m[2] > 0.5 * _NEUTRAL_SHARE * half_span
    return Params(
        upward=settings.upward,
        farthest_m=settings.headroom_m - settings.supervisor.park_clearance_m,
        level_off_m=_LEVEL_OFF_IN_HALF_SPANS * half_span,
        parked_lift=parked_lift,
        working_lift=settings.tether.working_load_n / derive(settings).lift_per_coefficient,
        near_dock_m=2.0 * settings.stowed_m if dock.enabled else 0.0,
        glides_below_mps=glides_below_mps if dock.enabled else 0.0,
        least_gliding_share=_MOST_GLIDING_PUSH if is_righted else _LEAST_GLIDING_LIFT,
    )
