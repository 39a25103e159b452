"""A compass search for the best plan, which flies one lap of the model at a call.

So no tick is late, and the result does not depend on how fast the computer is.
"""

from math import copysign, exp, inf, radians
from typing import NamedTuple

from kitectl.control.flight.tension import highest_attack
from kitectl.control.planning import cost
from kitectl.geometry.paths import Path
from kitectl.geometry.scalars import clip
from kitectl.messages import LapFit, Setpoint
from kitectl.models import glider, lap
from kitectl.models.best_lap import Trims, Water, best_lap, height_m
from kitectl.models.glider import Trimmed
from kitectl.models.lap import Kite, Lap
from kitectl.settings.control import SCHEDULED_KEYS
from kitectl.settings.known import ControllerSettings


class Plan(NamedTuple):
    width_rad: float
    height_rad: float
    rise_rad: float
    """How much further from the horizontal the path is than its clearance needs."""
    out_attack_rad: float
    hauling_n: float


# A wider path turns more tightly unless it is taller too, so one move changes both.
_MOVES = (
    Plan(0.0, 0.0, 0.0, radians(1.5), 0.0),
    Plan(0.0, 0.0, 0.0, 0.0, 0.4),
    Plan(0.0, radians(2.5), 0.0, 0.0, 0.0),
    Plan(radians(10.0), radians(1.5), 0.0, 0.0, 0.0),
    Plan(radians(10.0), 0.0, 0.0, 0.0, 0.0),
    Plan(0.0, 0.0, radians(2.0), 0.0, 0.0),
)
"""The tension moves by its logarithm."""

_SMALLEST_SHARE, _LEAST_GAIN, _MOST_TRIES = 0.25, 2e-4, 200
_WIDTHS_RAD, _HEIGHTS_RAD = (radians(15.0), radians(130.0)), (radians(6.0), radians(45.0))
_MOST_RISE_RAD = radians(30.0)
_LEAST_SHARE_OF_STALL, _SHORT_OF_STALL_RAD = 0.2, radians(0.2)
_MOST_LIFT_SHARE_IN_SWELL = 0.65
"""A swell's troughs would stall a wing at full lift, which then snatches the tether as it recovers.
The share was chosen on `open-water-prototype`."""
_MOST_HAULING_SHARE, _LEAST_OVER_TETHER_DRAG = 0.4, 3.6
_LEAST_OVER_OWN_DRAG = 2.0
_SHARE_OF_STROKE = 0.6
"""The most of a haul that lies to either side of the tether's set length."""
_LONGEST_STROKE_IN_EXCURSIONS = 1.4
_LEAST_WIDTH_TO_HAUL_RAD = radians(92.0)
"""On a narrower path the wing is loaded again while it still turns, and stalls."""
_MOST_NARROWING = 1.1
_FLATTEST = 5.0
"""Width over height. In shallow water a wide path would turn too tightly."""
_LIGHT_ROUND_TIP = 0.125
"""A share of the half lap, to either side."""


class Model(NamedTuple):
    kite: Kite
    trimmed: tuple[Trimmed, ...]
    held: frozenset[str]


class Task(NamedTuple):
    """What stays the same throughout a search."""

    kite: Kite
    water: Water
    fit: LapFit


class Outcome(NamedTuple):
    plan: Plan
    setpoint: Setpoint
    cost: float
    power_w: float
    lap_s: float
    stroke_m: float


class Search(NamedTuple):
    task: Task
    best: Outcome
    """Its cost is infinite until it has been tried for this task."""
    share: float = 1.0
    """Of each move."""
    turn: int = 0
    """Each move has two, forward and back."""
    failures: int = 0
    tries: int = 0

    @property
    def is_done(self) -> bool:
        return self.share < _SMALLEST_SHARE or self.tries >= _MOST_TRIES


def model_of(settings: ControllerSettings) -> Model:
    scheduled = {key for name, key in SCHEDULED_KEYS.items() if getattr(settings.schedule, name)}
    held = {*settings.planning.holds, *scheduled}
    if not (settings.spooling.by_tension and settings.spooling.pmp.hauling_n):
        held.add("spooling.pmp.hauling_n")
    trimmed = glider.trims(settings, settings.tether.length_m)
    return Model(lap.kite_of(settings), trimmed, frozenset(held))


def first_outcome(settings: ControllerSettings) -> Outcome:
    """The settings' own path and trims."""
    setpoint = settings.setpoint(settings.expected_flow_mps)
    edge = cost.lowest_edge_rad(settings, cost.lengths_m(settings)[0])
    rise = max(abs(setpoint.elevation_rad) - 0.5 * setpoint.height_rad - abs(edge), 0.0)
    hauling_n = settings.spooling.pmp.hauling_n
    plan = Plan(setpoint.width_rad, setpoint.height_rad, rise, setpoint.out_attack_rad, hauling_n)
    return Outcome(plan, setpoint, inf, 0.0, 0.0, 0.0)


def begun(model: Model, last: Outcome, water: Water, fit: LapFit, share: float) -> Search:
    settings = model.kite.settings
    fitted = (
        Trimmed(attack, fit.lift_scale * lift, fit.drag_scale * drag)
        for attack, lift, drag in model.trimmed
    )
    corrected = model.kite.glider._replace(polar=glider.polar_of(settings, fitted))
    task = Task(model.kite._replace(glider=corrected), water, fit)
    return Search(task, last._replace(cost=inf), share)


def advanced(model: Model, search: Search) -> Search:
    """A move that gains is repeated. When none does, they are all halved."""
    task, best, share, turn, failures, tries = search
    if best.cost == inf:
        plan = _bounded(model, task, best.plan)
        return search._replace(best=_tried(model, task, plan, best.stroke_m))
    move, back = divmod(turn % (2 * len(_MOVES)), 2)
    plan = _bounded(model, task, _moved(model, best.plan, _MOVES[move], -share if back else share))
    if plan != best.plan:
        tried = _tried(model, task, plan, best.stroke_m)
        if tried.cost < best.cost - _LEAST_GAIN:
            return Search(task, tried, share, turn, 0, tries + 1)
    if failures + 1 < 2 * len(_MOVES):
        return Search(task, best, share, turn + 1, failures + 1, tries + 1)
    return Search(task, best, 0.5 * share, turn + 1, 0, tries + 1)


def finished(model: Model, search: Search) -> Outcome:
    """All of the work at once, for use outside a tick."""
    while not search.is_done:
        search = advanced(model, search)
    return search.best


def _moved(model: Model, plan: Plan, move: Plan, share: float) -> Plan:
    def by(key: str, step: float) -> float:
        return 0.0 if key in model.held else share * step

    return Plan(
        width_rad=plan.width_rad + by("path.width_deg", move.width_rad),
        height_rad=plan.height_rad + by("path.height_deg", move.height_rad),
        rise_rad=plan.rise_rad + by("path.elevation_deg", move.rise_rad),
        out_attack_rad=plan.out_attack_rad + by("spooling.out_attack_deg", move.out_attack_rad),
        hauling_n=plan.hauling_n * exp(by("spooling.pmp.hauling_n", move.hauling_n)),
    )


def _bounded(model: Model, task: Task, plan: Plan) -> Plan:
    settings = model.kite.settings
    wing, hauling_n = settings.vehicle.wing, settings.spooling.pmp.hauling_n
    if "spooling.pmp.hauling_n" not in model.held:
        least_n = max(_least_hauling_n(settings, task.water.speed_mps), _headway_n(model, task))
        hauling_n = max(min(plan.hauling_n, _MOST_HAULING_SHARE * settings.most_n), least_n)
    lowest = wing.attack_for(_LEAST_SHARE_OF_STALL * wing.stall_lift)
    unloaded = wing.attack_for(0.0)
    lift_share = task.fit.lift_share
    if settings.is_in_swell:
        lift_share = min(lift_share, _MOST_LIFT_SHARE_IN_SWELL)
    highest = unloaded + lift_share * (highest_attack(settings) - _SHORT_OF_STALL_RAD - unloaded)
    narrowest, widest = _WIDTHS_RAD
    if settings.spooling.by_tension and not settings.flow.channel_width_m:
        narrowest = _LEAST_WIDTH_TO_HAUL_RAD / min(task.fit.boldness, _MOST_NARROWING)
        narrowest = max(min(narrowest, _FLATTEST * cost.tallest_rad(settings)), _WIDTHS_RAD[0])
    return Plan(
        width_rad=clip(plan.width_rad, narrowest, widest),
        height_rad=clip(plan.height_rad, *_HEIGHTS_RAD),
        rise_rad=clip(plan.rise_rad, 0.0, _MOST_RISE_RAD),
        out_attack_rad=clip(plan.out_attack_rad, lowest, highest),
        hauling_n=hauling_n,
    )


def _headway_n(model: Model, task: Task) -> float:
    """With no more tension than its own drag makes, the kite would only be towed, and not fly."""
    settings, flow = model.kite.settings, task.water.speed_mps
    area_m2 = task.fit.drag_scale * min(each.drag for each in model.trimmed)
    towed_mps = flow + min(flow, settings.winch.max_speed_mps)
    return _LEAST_OVER_OWN_DRAG * 0.5 * settings.flow.density_kgpm3 * area_m2 * towed_mps**2


def _least_hauling_n(settings: ControllerSettings, flow: float) -> float:
    """Line angles place the kite only while the tether is fairly straight."""
    tether, least_n = settings.tether, max(settings.flight.min_tension_n, 1e-4 * settings.most_n)
    if settings.sensors.model != "noisy":
        return least_n
    area_m2 = tether.drag_coefficient * tether.diameter_m * tether.length_m
    return max(
        least_n, _LEAST_OVER_TETHER_DRAG * 0.5 * settings.flow.density_kgpm3 * area_m2 * flow**2
    )


def setpoint_of(model: Model, plan: Plan, given: Setpoint, stroke_m: float) -> Setpoint:
    """Return the plan's path and trims. What is held stays as `given` by the settings."""
    settings = model.kite.settings
    width = given.width_rad if "path.width_deg" in model.held else plan.width_rad
    height = given.height_rad if "path.height_deg" in model.held else plan.height_rad
    elevation = given.elevation_rad
    if "path.elevation_deg" not in model.held:
        edge = cost.lowest_edge_rad(
            settings, cost.lengths_m(settings, _swing_m(model, stroke_m))[0]
        )
        elevation = copysign(abs(edge) + plan.rise_rad + 0.5 * height, given.elevation_rad)
    is_held = "spooling.out_attack_deg" in model.held
    out_attack = given.out_attack_rad if is_held else plan.out_attack_rad
    return Setpoint(width, height, elevation, out_attack, given.in_attack_rad)


def _swing_m(model: Model, stroke_m: float) -> float:
    settings = model.kite.settings
    length_m = settings.tether.length_m
    return min(_SHARE_OF_STROKE * stroke_m, settings.spooling.pmp.excursion_share * length_m)


def _tried(model: Model, task: Task, plan: Plan, stroke_m: float) -> Outcome:
    """The path's clearance allows for the stroke of the last plan, which differs little."""
    kite, settings = task.kite, task.kite.settings
    setpoint = setpoint_of(model, plan, settings.setpoint(task.water.speed_mps), stroke_m)
    path: Path = settings.path_of(setpoint)
    trims = Trims(setpoint.out_attack_rad, setpoint.in_attack_rad, plan.hauling_n)
    flown = best_lap(kite, path, task.water, trims)
    stroke_m = sum(max(place.spooled_m, 0.0) for place in flown.flown)

    flow = task.water.at(height_m(settings, path.elevation_rad))
    longest_stroke_m = _LONGEST_STROKE_IN_EXCURSIONS * settings.spooling.pmp.excursion_share
    used = cost.usage(kite, _as_flown(flown), flow, task.fit.boldness, bool(flown.hauling_in))
    used.append(stroke_m / (longest_stroke_m * settings.tether.length_m))
    used.append(cost.turning(settings, path))
    reached = cost.reach(settings, path, *cost.lengths_m(settings, _swing_m(model, stroke_m)))
    is_electrical = settings.spooling.pmp.objective == "electrical"
    power_w = flown.electrical_power_w if is_electrical else flown.power_w
    price = cost.cost(kite, task.water.speed_mps, power_w, used, reached)
    return Outcome(plan, setpoint, price, power_w, flown.duration_s, stroke_m)


def _as_flown(flown: Lap) -> Lap:
    """Each trim only where the kite flies it. Paying out runs on from one haul to the next.

    However short the haul, the wing is light round the tip, since it takes time to load again.
    """
    if not flown.hauling_in:
        return flown
    used, count = set(map(id, flown.flown)), len(flown.paying_out)
    loaded = round((0.5 - _LIGHT_ROUND_TIP) * count)
    onward = flown.paying_out[-loaded:] + flown.paying_out[:loaded]
    return flown._replace(
        paying_out=[place for place in onward if id(place) in used],
        hauling_in=[
            place
            for index, place in enumerate(flown.hauling_in)
            if id(place) in used or loaded <= index < count - loaded
        ],
    )
