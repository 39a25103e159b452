"""The path, the trims and the spooling speeds: the most power that leaves the controls room."""

from functools import cache
from math import copysign, degrees, radians, sqrt
from typing import NamedTuple

from kitectl.auto.draft import Draft, Values, remembered
from kitectl.control.planning import cost
from kitectl.control.planning.cost import design_flow_mps
from kitectl.geometry.paths import Path
from kitectl.geometry.scalars import clip
from kitectl.models import lap
from kitectl.models.airframe import derive
from kitectl.models.lap import Kite, Trim
from kitectl.settings.control import SCHEDULED_KEYS
from kitectl.settings.known import ControllerSettings

_ROUNDS = 4
_STARTS = 3
_GLIDING_OVER_FLOW, _RAMP_SHARE_OF_STROKE = 0.85, 0.22
_HEIGHT_IN_TURNS, _LEAST_HEIGHT_IN_HALF_SPANS, _WIDTH_IN_HEIGHTS = 4.6, 16.0, 4.0


class Plan(NamedTuple):
    width_deg: float
    height_deg: float
    out_attack_deg: float
    in_attack_deg: float
    out_speed_ratio: float
    in_speed_ratio: float


@remembered
def choose(draft: Draft) -> Values:
    """It moves one quantity at a time over a list of values, until none improves the plan."""
    settings = draft.settings
    keys, kite = _keys(settings), lap.kite_of(settings)
    choices = [
        _given(draft, key) or each for key, each in zip(keys, _choices(settings), strict=True)
    ]
    elevation = _given(draft, "path.elevation_deg")

    @cache
    def priced(plan: Plan) -> float:
        return _cost(kite, plan, _path(settings, plan, elevation))

    def descend(best: Plan) -> Plan:
        for _ in range(_ROUNDS):
            for name, values in zip(Plan._fields, choices, strict=True):
                moved = (best._replace(**{name: value}) for value in values)
                best = min(moved, key=priced)
        return best

    # Width and height have to move together, so the search starts from several outlines.
    middle = Plan(*(each[len(each) // 2] for each in choices))
    starts = (
        min((middle._replace(width_deg=width, height_deg=each) for each in choices[1]), key=priced)
        for width in choices[0]
    )
    best = min(map(descend, sorted(starts, key=priced)[:_STARTS]), key=priced)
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

    if settings.flow.is_air and settings.spooling.glides:
        width, height = _flattest_outline_deg(settings)
        return (
            (width,),
            (height,),
            attacks(0.86),
            attacks(0.2),
            (0.28,),
            (_gliding_ratio(settings),),
        )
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


def _flattest_outline_deg(settings: ControllerSettings) -> tuple[float, float]:
    """An aircraft loses its speed in a steep climb, so its path is no taller than it can turn in.

    At a bank of 45° it turns on a radius of m/(½ρ·S·CL), whatever its speed.
    """
    vehicle, airframe = settings.vehicle, derive(settings)
    radius_m = airframe.turning_mass / (airframe.lift_per_coefficient * vehicle.wing.stall_lift)
    height_m = max(_HEIGHT_IN_TURNS * radius_m, _LEAST_HEIGHT_IN_HALF_SPANS * vehicle.half_span_m)
    height = clip(degrees(height_m / settings.length_range()[0]), 10.0, 40.0)
    return min(_WIDTH_IN_HEIGHTS * height, 100.0), height


def _gliding_ratio(settings: ControllerSettings) -> float:
    """In a strong wind it is hauled in more slowly, or the winch could not turn round in time."""
    winch, stroke_m = settings.winch, settings.length_range()[1] - settings.length_range()[0]
    fastest = min(
        sqrt(_RAMP_SHARE_OF_STROKE * stroke_m * winch.max_acceleration_mps2), winch.max_speed_mps
    )
    return min(_GLIDING_OVER_FLOW, fastest / design_flow_mps(settings))


def _path(settings: ControllerSettings, plan: Plan, elevation_deg: tuple[float, ...]) -> Path:
    """Unless its elevation is given, it is as near the horizontal as its clearance allows."""
    height = radians(plan.height_deg)
    if elevation_deg:
        elevation = radians(elevation_deg[0])
    else:
        edge = cost.lowest_edge_rad(settings, cost.lengths_m(settings)[0])
        elevation = edge + copysign(0.5 * height, edge)
    return Path(settings.path.shape == "lemniscate", radians(plan.width_deg), height, elevation)


def _cost(kite: Kite, plan: Plan, path: Path) -> float:
    settings, flow = kite.settings, design_flow_mps(kite.settings)
    paying_out = Trim(radians(plan.out_attack_deg), plan.out_speed_ratio * flow)
    hauling_in = Trim(radians(plan.in_attack_deg), -plan.in_speed_ratio * flow)
    flown = lap.lap_on(kite, path, flow, paying_out, hauling_in)
    reached = cost.reach(settings, path, *cost.lengths_m(settings))
    used = [*cost.usage(kite, flown, flow), cost.turning(settings, path)]
    return cost.cost(kite, flow, flown.electrical_power_w, used, reached)
