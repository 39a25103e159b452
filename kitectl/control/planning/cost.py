"""What a plan costs: all that it overdraws, less its power."""

from math import asin, copysign, inf, pi, radians, sin

from kitectl.control.flight.navigation import SPOOLING_SWING
from kitectl.geometry.paths import Path
from kitectl.geometry.scalars import clip
from kitectl.models import lap, statics
from kitectl.models.authority import Authority, authority
from kitectl.models.lap import Kite, Lap
from kitectl.settings.known import ControllerSettings

# The rest is for feedback and gusts. A stable kite whose rudder runs out only skids a little.
_USABLE = Authority(bank=0.25, aileron=0.48, rudder=1.0, servo_rate=0.4)
_USABLE_IF_UNSTABLE = _USABLE._replace(rudder=0.8)
_USABLE_IF_UNLOADED = Authority(bank=0.35, aileron=0.7, rudder=1.0, servo_rate=0.4)
_USABLE_IF_PROVEN = Authority(bank=0.68, aileron=1.4, rudder=1.8, servo_rate=0.4)
"""A kite that turns with its wing unloaded coasts through. Most then skid at little cost, but
some are upset, so a plan counts on that only as far as the laps have shown it."""
MOST_BOLD = 1.42
_USABLE_IN_AIR = _USABLE._replace(bank=0.55)
_MOST_LABOUR = 0.8
_LEAST_RADIUS_IN_HALF_SPANS = 1.3
_TIGHTEST_IN_HALF_SPANS, _TURN_POINTS = 1.05, 64
"""The twentieth allows for a tighter turn between two of the points that are tried."""
_LEAST_TRACK_OVER_FLOW, _LEAST_TRACK_IF_UNLOADED = 1.2, 0.75
_LOWEST_EDGE_RAD = radians(5.0)
_HIGHEST_EDGE_SINE = 0.7

_COST_OF_EXCESS = 2.0
_LEAST_POWER_SHARE, _COST_OF_NO_POWER = 0.04, 0.5
"""A plan that makes next to nothing is worth less than one that asks more of the controls."""
_AMPLE_FIN_VOLUME = 0.07
_ROOM_WEIGHT, _PER_LACKING_CLEARANCE = 10.0, 0.3


def design_flow_mps(settings: ControllerSettings) -> float:
    """The flow that is expected, or if that is too weak to fly in, the weakest that is not."""
    return max(settings.expected_flow_mps, settings.supervisor.weakest_flow_mps, 0.01)


def usual_pull_n(kite: Kite, flow: float) -> float:
    """About what the kite pulls while it pays out."""
    pull_n = kite.glider.polar.pulls[-1] * (0.6 * flow) ** 2
    return clip(pull_n, 1e-9, kite.settings.tether.working_load_n)


def lowest_edge_rad(settings: ControllerSettings, shortest_m: float) -> float:
    """The elevation nearest the horizontal that the clearance allows, negative below the base."""
    flies_below = settings.base_height_m > 0.5 * settings.flow.ceiling_m
    behind_m = settings.base_depth_m if flies_below else settings.base_height_m
    sine = clip((settings.path_clearance_m - behind_m) / shortest_m, 0.0, _HIGHEST_EDGE_SINE)
    return copysign(max(asin(sine), _LOWEST_EDGE_RAD), -1.0 if flies_below else 1.0)


def tallest_rad(settings: ControllerSettings) -> float:
    """The height of a path that just keeps its clearance from both sides of the water."""
    shortest_m, longest_m = lengths_m(settings)
    sine = clip((settings.headroom_m - settings.path_clearance_m) / longest_m, 0.0, 1.0)
    return asin(sine) - abs(lowest_edge_rad(settings, shortest_m))


def cost(kite: Kite, flow: float, power_w: float, used: list[float], reached: float) -> float:
    """The squares of all that it overdraws, less its power as a share of flow times pull."""
    excess = sum(max(share - 1.0, 0.0) ** 2 for share in used)
    excess += (_ROOM_WEIGHT * max(reached - 1.0, 0.0)) ** 2
    share = power_w / (flow * usual_pull_n(kite, flow))
    if not kite.settings.flow.is_air:
        excess += _COST_OF_NO_POWER * clip(1.0 - share / _LEAST_POWER_SHARE, 0.0, 1.0) ** 2
    return _COST_OF_EXCESS * excess - share


def usage(
    kite: Kite, flown: Lap, flow: float, boldness: float = 1.0, is_unloaded: bool = False
) -> list[float]:
    """Of each thing that limits a lap, as a share of what may be used.

    An unstable kite is lost if its rudder runs out, so it is never bold. Nor is any with its
    ailerons, since a half wing stalls with no warning.
    """
    settings = kite.settings
    usable = _usable_if_unloaded(boldness) if is_unloaded else _USABLE
    if min(statics.stability(settings)) <= 0.0:
        usable, boldness = _USABLE_IF_UNSTABLE, min(boldness, 1.0)
    usable = _USABLE_IN_AIR if settings.flow.is_air else usable
    by_fin = fin_share(settings)
    aileron = usable.aileron / boldness
    bank = by_fin * usable.bank if is_unloaded else usable.bank
    usable = usable._replace(bank=bank, aileron=aileron, rudder=by_fin * usable.rudder)
    slowest_mps = flow * (_LEAST_TRACK_IF_UNLOADED if is_unloaded else _LEAST_TRACK_OVER_FLOW)
    tightest = max(abs(place.curvature_per_m) for place in flown.flown)
    half_span_m = settings.vehicle.half_span_m
    return [
        *(
            used / (boldness * most)
            for used, most in zip(authority(kite, flown), usable, strict=True)
        ),
        tightest * _LEAST_RADIUS_IN_HALF_SPANS * half_span_m / boldness,
        slowest_mps / min(place.track_mps for place in flown.flown),
        0.0 if settings.flow.is_air else max(p.labour for p in flown.flown) / _MOST_LABOUR,
    ]


def turning(settings: ControllerSettings, path: Path) -> float:
    """Above 1 where the path turns inside the half span, which no plan may, however bold."""
    tightest = max(abs(point.curvature) for point in lap.half_lap(path, _TURN_POINTS))
    radius_m = settings.length_range()[0] / tightest
    least_m = _TIGHTEST_IN_HALF_SPANS * settings.vehicle.half_span_m
    return 1.0 + _ROOM_WEIGHT * (least_m / radius_m - 1.0)


def fin_share(settings: ControllerSettings) -> float:
    """How much may be asked of a kite whose weak fin also has its weaving to damp."""
    return clip(statics.fin_volume(settings) / _AMPLE_FIN_VOLUME, 0.4, 1.0)


def _usable_if_unloaded(boldness: float) -> Authority:
    proven = clip((boldness - 1.0) / (MOST_BOLD - 1.0), 0.0, 1.0)
    pairs = zip(_USABLE_IF_UNLOADED, _USABLE_IF_PROVEN, strict=True)
    return Authority(*(first + proven * (last - first) for first, last in pairs))


def lengths_m(settings: ControllerSettings, swing_m: float = 0.0) -> tuple[float, float]:
    """The shortest and the longest that the tether is taken to get."""
    shortest_m, longest_m = settings.length_range()
    if settings.spooling.glides:  # The kite is then far above its path when the tether is short.
        return shortest_m, (1.0 + SPOOLING_SWING) * longest_m
    return (
        min((1.0 - SPOOLING_SWING) * shortest_m, shortest_m - swing_m),
        max((1.0 + SPOOLING_SWING) * longest_m, longest_m + swing_m),
    )


def reach(settings: ControllerSettings, path: Path, shortest_m: float, longest_m: float) -> float:
    """How far the path comes towards either side of the water, or a wall, over the room there."""
    below = path.elevation_rad < 0.0
    room_m = settings.base_height_m if below else settings.flow.ceiling_m - settings.base_height_m
    edge = min(abs(path.elevation_rad) + 0.5 * path.height_rad, 0.5 * pi)
    upward = (longest_m * sin(edge) + settings.path_clearance_m) / max(room_m, 1e-6)
    sideways_m = lap.farthest_aside_m(path, longest_m) + settings.path_clearance_m
    nearest = abs(path.elevation_rad) - 0.5 * path.height_rad
    behind_m = settings.base_depth_m if below else settings.base_height_m
    lacking_m = settings.path_clearance_m - behind_m - shortest_m * sin(nearest)
    downward = 1.0 + _PER_LACKING_CLEARANCE * lacking_m / settings.path_clearance_m
    if abs(nearest) >= asin(_HIGHEST_EDGE_SINE) - 1e-9:
        downward = 0.0  # No path on this tether could do better.
    return max(upward, downward, sideways_m / (0.5 * settings.flow.channel_width_m or inf))
