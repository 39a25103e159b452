"""The path, the trims and the spooling speeds: the most power that leaves the controls room."""

from functools import cache
from math import asin, copysign, degrees, inf, pi, radians, sin
from typing import NamedTuple

from kitectl.auto.draft import Draft, Values
from kitectl.control.flight.navigation import SPOOLING_SWING
from kitectl.geometry.paths import Path
from kitectl.geometry.scalars import clip
from kitectl.models import lap, statics
from kitectl.models.authority import Authority, authority
from kitectl.models.lap import Kite, Lap, Trim
from kitectl.settings.control import SCHEDULED_KEYS
from kitectl.settings.known import ControllerSettings

# The rest is for feedback and gusts. A stable kite whose rudder runs out only skids a little.
_USABLE = Authority(bank=0.25, aileron=0.48, rudder=1.0, servo_rate=0.4)
_USABLE_IF_UNSTABLE = _USABLE._replace(rudder=0.8)
_USABLE_IN_AIR = _USABLE._replace(bank=0.55)
_MOST_LABOUR = 0.8
_LEAST_RADIUS_IN_HALF_SPANS = 1.3
_LEAST_TRACK_OVER_FLOW = 1.2
_LOWEST_EDGE_RAD = radians(5.0)
_HIGHEST_EDGE_SINE = 0.7

_COST_OF_EXCESS = 2.0
_LEAST_POWER_SHARE, _COST_OF_NO_POWER = 0.04, 0.5
"""A plan that makes next to nothing is worth less than one that asks more of the controls."""
_AMPLE_FIN_VOLUME = 0.07
_ROOM_WEIGHT = 10.0
_ROUNDS = 4
_STARTS = 3


class Plan(NamedTuple):
    width_deg: float
    height_deg: float
    out_attack_deg: float
    in_attack_deg: float
    out_speed_ratio: float
    in_speed_ratio: float


def design_flow_mps(settings: ControllerSettings) -> float:
    """The flow that is expected, or if that is too weak to fly in, the weakest that is not."""
    return max(settings.expected_flow_mps, settings.supervisor.weakest_flow_mps, 0.01)


def choose(draft: Draft) -> Values:
    """It moves one quantity at a time over a list of values, until none improves the plan."""
    settings = draft.settings
    keys, kite = _keys(settings), lap.kite_of(settings)
    choices = [
        _given(draft, key) or each for key, each in zip(keys, _choices(settings), strict=True)
    ]
    elevation = _given(draft, "path.elevation_deg")

    @cache
    def cost(plan: Plan) -> float:
        return _cost(kite, plan, _path(settings, plan, elevation))

    def descend(best: Plan) -> Plan:
        for _ in range(_ROUNDS):
            for name, values in zip(Plan._fields, choices, strict=True):
                moved = (best._replace(**{name: value}) for value in values)
                best = min(moved, key=cost)
        return best

    # Width and height have to move together, so the search starts from several outlines.
    middle = Plan(*(each[len(each) // 2] for each in choices))
    starts = (
        min((middle._replace(width_deg=width, height_deg=each) for each in choices[1]), key=cost)
        for width in choices[0]
    )
    best = min(map(descend, sorted(starts, key=cost)[:_STARTS]), key=cost)
    chosen = dict(zip(keys, best, strict=True))
    if settings.spooling.law == "fixed":
        chosen = {key: value for key, value in chosen.items() if "speed_ratio" not in key}
    return chosen | {"path.elevation_deg": degrees(_path(settings, best, elevation).elevation_rad)}


def _keys(settings: ControllerSettings) -> tuple[str, ...]:
    law = "multi_cycle" if settings.pumps else "intra_cycle"
    return (
        *("path.width_deg", "path.height_deg"),
        *("spooling.out_attack_deg", "spooling.in_attack_deg"),
        *(f"spooling.{law}.out_speed_ratio", f"spooling.{law}.in_speed_ratio"),
    )


def _given(draft: Draft, key: str) -> tuple[float, ...]:
    """The user's own value, whether it is fixed or scheduled. It is empty if there is none."""
    settings = draft.settings
    scheduled = settings.setpoint(design_flow_mps(settings))
    for (column, fixed), angle in zip(SCHEDULED_KEYS.items(), scheduled, strict=True):
        if key == fixed and getattr(settings.schedule, column):
            return (degrees(angle),)
    return (draft.values[key],) if key in draft.given else ()


def _choices(settings: ControllerSettings) -> tuple[tuple[float, ...], ...]:
    wing = settings.vehicle.wing

    def attacks(*shares_of_stall: float) -> tuple[float, ...]:
        angles = (degrees(wing.attack_for(share * wing.stall_lift)) for share in shares_of_stall)
        return tuple(clip(angle, -45.0, 45.0) for angle in angles)

    if settings.flow.is_air:
        # An aircraft lives on its momentum, which the glider hardly knows, so the choice is narrow.
        outlines = (80.0, 90.0, 100.0), (28.0, 33.0, 40.0)
        return (
            *outlines,
            attacks(0.8),
            attacks(0.1, 0.13, 0.16, 0.2, 0.25),
            (0.12, 0.18),
            (0.5, 0.7),
        )
    narrow = (20.0, 25.0, 32.0) if settings.flow.channel_width_m else ()
    return (
        (*narrow, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0, 115.0),
        (10.0, 13.0, 16.0, 20.0, 24.0, 28.0, 33.0, 40.0),
        attacks(0.25, 0.32, 0.4, 0.48, 0.56, 0.64, 0.72, 0.8),
        attacks(0.07, 0.1, 0.13, 0.16, 0.2, 0.25, 0.32),
        (0.12, 0.18, 0.25, 0.33),
        (0.2, 0.33, 0.5, 0.7),
    )


def _path(settings: ControllerSettings, plan: Plan, elevation_deg: tuple[float, ...]) -> Path:
    """Unless its elevation is given, it is as near the horizontal as its clearance allows."""
    height = radians(plan.height_deg)
    if elevation_deg:
        elevation = radians(elevation_deg[0])
    else:
        flies_below = settings.base_height_m > 0.5 * settings.flow.ceiling_m
        behind_m = settings.base_depth_m if flies_below else settings.base_height_m
        shortest_m = (1.0 - SPOOLING_SWING) * settings.length_range()[0]
        sine = clip((settings.path_clearance_m - behind_m) / shortest_m, 0.0, _HIGHEST_EDGE_SINE)
        edge = max(asin(sine), _LOWEST_EDGE_RAD)
        elevation = copysign(edge + 0.5 * height, -1.0 if flies_below else 1.0)
    return Path(settings.path.shape == "lemniscate", radians(plan.width_deg), height, elevation)


def _cost(kite: Kite, plan: Plan, path: Path) -> float:
    """The squares of all that it overdraws, less its power as a share of flow times pull."""
    flow = design_flow_mps(kite.settings)
    paying_out = Trim(radians(plan.out_attack_deg), plan.out_speed_ratio * flow)
    hauling_in = Trim(radians(plan.in_attack_deg), -plan.in_speed_ratio * flow)
    flown = lap.lap_on(kite, path, flow, paying_out, hauling_in)
    excess = sum(max(share - 1.0, 0.0) ** 2 for share in _usage(kite, flown, flow))
    excess += (_ROOM_WEIGHT * max(_reach(kite.settings, path) - 1.0, 0.0)) ** 2
    share = flown.power_w / (flow * usual_pull_n(kite))
    if not kite.settings.flow.is_air:
        excess += _COST_OF_NO_POWER * clip(1.0 - share / _LEAST_POWER_SHARE, 0.0, 1.0) ** 2
    return _COST_OF_EXCESS * excess - share


def usual_pull_n(kite: Kite) -> float:
    """About what the kite pulls while it pays out."""
    settings = kite.settings
    pull_n = kite.glider.polar.pulls[-1] * (0.6 * design_flow_mps(settings)) ** 2
    return clip(pull_n, 1e-9, settings.tether.working_load_n)


def _usage(kite: Kite, flown: Lap, flow: float) -> list[float]:
    """Of each thing that limits a lap, as a share of what may be used."""
    settings = kite.settings
    usable = _USABLE if min(statics.stability(settings)) > 0.0 else _USABLE_IF_UNSTABLE
    usable = _USABLE_IN_AIR if settings.flow.is_air else usable
    # A weak fin also has the kite's weaving to damp.
    fin_share = clip(statics.fin_volume(settings) / _AMPLE_FIN_VOLUME, 0.4, 1.0)
    usable = usable._replace(rudder=fin_share * usable.rudder)
    tightest = max(abs(place.curvature_per_m) for place in flown.flown)
    return [
        *(used / most for used, most in zip(authority(kite, flown), usable, strict=True)),
        tightest * _LEAST_RADIUS_IN_HALF_SPANS * settings.vehicle.half_span_m,
        _LEAST_TRACK_OVER_FLOW * flow / min(place.track_mps for place in flown.flown),
        0.0 if settings.flow.is_air else max(p.labour for p in flown.flown) / _MOST_LABOUR,
    ]


def _reach(settings: ControllerSettings, path: Path) -> float:
    """How far the path comes towards the far side of the water, or a wall, over the room there."""
    below = path.elevation_rad < 0.0
    room_m = settings.base_height_m if below else settings.flow.ceiling_m - settings.base_height_m
    edge = min(abs(path.elevation_rad) + 0.5 * path.height_rad, 0.5 * pi)
    longest_m = (1.0 + SPOOLING_SWING) * settings.length_range()[1]
    upward = (longest_m * sin(edge) + settings.path_clearance_m) / max(room_m, 1e-6)
    sideways_m = lap.farthest_aside_m(path, longest_m) + settings.path_clearance_m
    return max(upward, sideways_m / (0.5 * settings.flow.channel_width_m or inf))
