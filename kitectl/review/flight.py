"""What the kite cannot do in this flow, on this path."""

from collections.abc import Iterator
from math import degrees, sin

from kitectl.auto import flight_plan
from kitectl.auto.controller import least_tension_n
from kitectl.auto.draft import Draft, Values
from kitectl.control.feasibility import require_room
from kitectl.control.planning.cost import tallest_rad
from kitectl.errors import InputError
from kitectl.models import lap, statics
from kitectl.models.best_lap import planned_lap
from kitectl.quantities import quantity
from kitectl.review.figures import Figures, heaviness
from kitectl.review.finding import Finding, Flows
from kitectl.settings.control import SCHEDULED_KEYS
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.site import GRAVITY_MPS2

_MOST_RUDDER = 4.5
"""A stable kite skids through a short turn that would take several times its rudder."""
_MOST_CLIMB, _MOST_CLIMB_IN_AIR = 1.0, 1.4
_HOLDING_MARGIN = 1.5
_FAR_FROM_NEUTRAL = 0.01
_ALARM_IN_HALF_SPANS = 1.5
_ROOM_IN_HALF_SPANS, _ROOM_AT_SEA_IN_HALF_SPANS, _SPARE_IN_HALF_SPANS = 3.6, 5.0, 0.4
"""The height that a planned figure eight needs to turn in. Found on the reference kite."""
_STEEPEST_GLIDING_DEG = 40.0
_POOR_SHARE_OF_PULL, _POOR_SHARE_OF_PLAN = 0.03, 0.25
_OUTLINE_KEYS = "path.width_deg", "path.height_deg"
_PATH_KEYS = *_OUTLINE_KEYS, "path.elevation_deg"
_TETHER_KEYS = "tether.diameter_m, tether.density_kgpm3"


def findings(settings: Settings, flows: Flows, found: Figures) -> Iterator[Finding]:
    yield from _turning(settings, found)
    yield from _weight(settings, found)
    yield from _slack_water(settings, flows, found)
    yield from _room(settings, found)
    yield from _height_in_air(settings, found)
    yield from _load(settings, flows)
    yield from _power(settings, found)


def _replanned(settings: Settings, found: Figures, free: tuple[str, ...]) -> Values:
    """What `auto` would choose for the `free` keys, with all else as it is."""
    flow = settings.flow.model_copy(update={"expected_speed_mps": max(found.flow_mps, 0.01)})
    unscheduled = {name: () for name, key in SCHEDULED_KEYS.items() if key in free}
    clearance = settings.margins.clearance_m
    if not settings.flow.is_air:  # The default is the reference kite's, and may leave no room.
        clearance = min(clearance, 2.0 * settings.vehicle.half_span_m)
    changes = {
        "flow": flow,
        "schedule": settings.schedule.model_copy(update=unscheduled),
        "margins": settings.margins.model_copy(update={"clearance_m": clearance}),
    }
    held = flatten(settings).keys() - set(free)
    chosen = flight_plan.choose(Draft(settings.model_copy(update=changes), held))
    return {key: chosen[key] for key in free if key in chosen}


def _turning(settings: Settings, found: Figures) -> Iterator[Finding]:
    is_stable = min(found.pitch_stability, found.yaw_stability) > 0.0
    turn = f"The path's tightest turn, of {quantity(found.tightest_turn_m, 'm')} radius,"
    if found.rudder_share > (_MOST_RUDDER if is_stable else 1.05):
        kind, text = (
            "rudder",
            (
                f"{turn} takes {found.rudder_share:.1f} times the rudder that the fin has, and the "
                "kite will skid. It needs a taller path, a longer tether.length_m, or more "
                "vehicle.vertical_stabiliser.lift_per_deflection_per_rad."
            ),
        )
    elif found.bank_share > 1.0:
        kind, text = (
            "bank",
            (
                f"{turn} takes more bank than flight.scheduled.max_roll_deg allows. It needs more "
                "lift from spooling.in_attack_deg, a taller path or a longer tether.length_m."
            ),
        )
    elif found.servo_rate_share > 1.0:
        kind, text = (
            "servo_rate",
            (f"{turn} comes quicker than vehicle.actuators.rate_degps can move the rudder."),
        )
    else:
        return
    better = _replanned(settings, found, _PATH_KEYS)
    present = flatten(settings)
    is_new = any(abs(better[key] - present[key]) > 1.0 for key in _OUTLINE_KEYS)
    yield Finding(kind, text, better if is_new and _has_room(settings, better) else {})


def _has_room(settings: Settings, path: Values) -> bool:
    shape = {key.removeprefix("path."): value for key, value in path.items()}
    unscheduled = settings.schedule.model_copy(update=dict.fromkeys(shape, ()))
    changes = {"path": settings.path.model_copy(update=shape), "schedule": unscheduled}
    try:
        require_room(settings.model_copy(update=changes), follows_path=True)
    except InputError:
        return False
    return True


def _neutral(settings: Settings) -> Values:
    if settings.flow.is_air:
        return {}
    density = settings.flow.density_kgpm3
    more = statics.net_weight_n(settings) / (density * GRAVITY_MPS2)
    return {"vehicle.volume_m3": settings.vehicle.volume_m3 + more}


def _stops_below_mps(settings: Settings, found: Figures) -> float:
    """The flow at which too little tension stops it, or 0 if it would have parked by then."""
    if settings.flight.min_tension_n > 0.5 * least_tension_n(settings):
        return 0.0
    kite, flow = lap.kite_of(settings), found.flow_mps
    while flow > max(1.5 * settings.supervisor.weakest_flow_mps, 0.01):
        if max(place.labour for place in planned_lap(kite, flow).flown) > _MOST_CLIMB:
            return flow
        flow *= 0.9
    return 0.0


def _is_the_tethers(settings: Settings) -> bool:
    """Whether most of the net weight, or of the net buoyancy, is the tether's."""
    net, own = statics.net_weight_n(settings), statics.own_weight_n(settings)
    return abs(net - own) > abs(own)


def _weight(settings: Settings, found: Figures) -> Iterator[Finding]:
    is_heavy, is_air = found.net_weight_n > 0.0, settings.flow.is_air
    burden = f"{quantity(abs(found.net_weight_n), 'N')} of {'weight' if is_heavy else 'buoyancy'}"
    if _is_the_tethers(settings):
        burden += f", most of it the tether's ({_TETHER_KEYS})"
    else:
        burden += " (vehicle.mass_kg)" if is_air else " (vehicle.mass_kg, vehicle.volume_m3)"
    flow = quantity(found.flow_mps, "m/s")
    if found.climb_share > (_MOST_CLIMB_IN_AIR if is_air else _MOST_CLIMB):
        yield Finding(
            "climb",
            f"In {flow} the kite may stop where its path {'climbs' if is_heavy else 'dives'}, "
            f"against its {burden}. It needs more flow, more lift from "
            "spooling.in_attack_deg, or less to carry.",
            _neutral(settings),
        )
    elif not is_air and (stops_mps := _stops_below_mps(settings, found)):
        yield Finding(
            "weak_flow",
            f"Below about {quantity(stops_mps, 'm/s')} the kite cannot fly this path against its "
            f"{burden}, and will park again and again.",
            {"flight.min_tension_n": least_tension_n(settings)},
        )
    may_hang = settings.supervisor.enabled and not settings.dock.enabled
    if may_hang and found.flow_mps < _HOLDING_MARGIN * found.holding_flow_mps:
        falls = is_heavy == settings.flies_above
        effect = "it may be lost" if falls else "it may never get going again"
        yield Finding(
            "holding",
            f"At rest the wing needs {quantity(found.holding_flow_mps, 'm/s')} to bear the kite's "
            f"{burden}, and the flow is {flow}. If it is launched or parked, {effect}.",
            _neutral(settings),
        )


def _slack_water(settings: Settings, flows: Flows, found: Figures) -> Iterator[Finding]:
    """With no record of the flow and no tide, only a kite that is far from neutral is warned of."""
    if settings.flow.is_air or settings.dock.enabled:
        return
    needed = max(found.holding_flow_mps, 0.1)
    is_far = abs(heaviness(settings)) > _FAR_FROM_NEUTRAL
    is_safe = found.at_slack_water.startswith(("hangs", "floats"))
    if settings.flow.file and flows.weakest_mps < needed and not is_safe:
        cause = f"The flow in flow.file falls to {quantity(flows.weakest_mps, 'm/s')}."
    elif settings.flow.tide_amplitude_m and not settings.flow.file and not is_safe:
        cause = "With flow.tide_amplitude_m the site is tidal."
    elif is_far and not settings.flow.file and not is_safe:
        cause = f"The wing holds the kite's depth in no less than {quantity(needed, 'm/s')}."
    else:
        return
    if _is_the_tethers(settings):
        cause += f" Most of its net weight is the tether's ({_TETHER_KEYS})."
    yield Finding(
        "slack_water",
        f"{cause} At slack water it {found.at_slack_water}. It needs a dock (dock.enabled), "
        "or a vehicle.volume_m3 and vehicle.mass_kg with which it pulls gently away from its base.",
        {"dock.enabled": True},
    )


def _room(settings: Settings, found: Figures) -> Iterator[Finding]:
    path, half_span = settings.path_at(found.flow_mps), settings.vehicle.half_span_m
    edges = path.elevation_rad - 0.5 * path.height_rad, path.elevation_rad + 0.5 * path.height_rad
    heights = [
        settings.base_height_m + length * sin(edge)
        for edge in edges
        for length in settings.length_range()
    ]
    trough_m = max(settings.waves.significant_height_m, settings.waves.amplitude_m)
    for side, gap_m in (
        (settings.flow.floor_name, min(heights)),
        ("surface, between waves", settings.flow.ceiling_m - trough_m - max(heights)),
    ):
        if gap_m < (_ALARM_IN_HALF_SPANS + 0.3) * half_span:
            yield Finding(
                "clearance",
                f"The path passes {quantity(gap_m, 'm')} from the {side}, and the kite is "
                f"{quantity(2.0 * half_span, 'm')} across. Look at path.elevation_deg, "
                "path.height_deg, tether.length_m and flow.water_depth_m.",
            )
    yield from _room_to_turn(settings)
    aside_m = lap.farthest_aside_m(path, settings.length_range()[1])
    if settings.flow.channel_width_m and aside_m + half_span > 0.5 * settings.flow.channel_width_m:
        yield Finding(
            "wall",
            f"The path takes the kite {quantity(aside_m, 'm')} to either side, and its wing would "
            "meet a wall of flow.channel_width_m. Lower path.width_deg or tether.length_m.",
        )


def _room_to_turn(settings: Settings) -> Iterator[Finding]:
    """A planner that has no room to turn in takes it from the clearance.

    A real kite is never advised to give up margin, which its instruments may need.
    """
    half_span, margin_m = settings.vehicle.half_span_m, settings.margins.clearance_m
    room_m = max(tallest_rad(settings), 0.0) * settings.tether.length_m
    is_at_sea = settings.is_at_sea
    needed_m = half_span * (_ROOM_AT_SEA_IN_HALF_SPANS if is_at_sea else _ROOM_IN_HALF_SPANS)
    if (settings.plans or settings.spooling.by_tension) and room_m < needed_m:
        lacking_m = needed_m + _SPARE_IN_HALF_SPANS * half_span - room_m
        smaller_m, deeper_m = margin_m - 0.5 * lacking_m, settings.flow.water_depth_m + lacking_m
        may_narrow = smaller_m > 0.6 * half_span and not settings.drivers.present
        yield Finding(
            "clearance",
            f"With margins.clearance_m at {quantity(margin_m, 'm')}, flow.water_depth_m leaves "
            f"{quantity(room_m, 'm')} of height for the path. The kite needs "
            f"{quantity(needed_m, 'm')} to turn in, so it would break its clearance. It needs "
            "deeper water, or a smaller span or margin.",
            {"margins.clearance_m": smaller_m} if may_narrow else {"flow.water_depth_m": deeper_m},
        )


def _height_in_air(settings: Settings, found: Figures) -> Iterator[Finding]:
    if not settings.flow.is_air:
        return
    path, wanted_m = settings.path_at(found.flow_mps), settings.margins.clearance_m
    edge = path.elevation_rad - 0.5 * path.height_rad
    lowest_m = settings.base_height_m + settings.length_range()[0] * sin(edge)
    if lowest_m < wanted_m:
        yield Finding(
            "least_height",
            f"The path comes down to {quantity(lowest_m, 'm')}, and margins.clearance_m is "
            f"{quantity(wanted_m, 'm')}. Raise path.elevation_deg, or lengthen tether.length_m.",
        )
    if settings.spooling.glides and degrees(path.elevation_rad) > _STEEPEST_GLIDING_DEG:
        yield Finding(
            "steep_path",
            f"From a path at {degrees(path.elevation_rad):.0f}° the kite ends its glides nearly "
            "overhead, and may snatch its tether and stall as it turns back. Lengthen "
            "tether.length_m, or lower path.elevation_deg or margins.clearance_m.",
        )


def _load(settings: Settings, flows: Flows) -> Iterator[Finding]:
    """The wing sheds lift to hold the load, and with too little left it cannot steer."""
    flow = max(flows.strongest_mps, 0.01)
    flown = planned_lap(lap.kite_of(settings), flow)
    least_lift = min(place.lift_coefficient for place in flown.paying_out)
    is_limited = max(place.tension_n for place in flown.paying_out) >= 0.999 * settings.most_n
    if is_limited and least_lift < 0.1 * settings.vehicle.wing.stall_lift:
        yield Finding(
            "load",
            f"In {quantity(flow, 'm/s')} the wing has to shed nearly all its lift to stay within "
            "tether.working_load_n, and will pass it. It needs a stronger tether or a smaller "
            "vehicle.wing.area_m2.",
        )


def _power(settings: Settings, found: Figures) -> Iterator[Finding]:
    if settings.spooling.law == "fixed" and not settings.vehicle.turbine.area_m2:
        yield Finding(
            "power", "With spooling.law 'fixed' and no vehicle.turbine, it makes no power."
        )
        return
    pull_w = found.peak_tension_n * max(found.flow_mps, 0.01)
    if found.power_w < _POOR_SHARE_OF_PULL * pull_w:
        trims, better_w = _other_trims(settings, found)
        expect = f"Expect only about {quantity(max(found.power_w, 0.0), 'W')}"
        if better_w > 0.0 and found.power_w < _POOR_SHARE_OF_PLAN * better_w:
            text = (
                f"{expect}: at spooling.in_attack_deg the wing pulls nearly as hard while it is "
                f"hauled in as while it pays out. Other trims would give {quantity(better_w, 'W')}."
            )
            if found.load_limited_share > 0.5:
                text += " It cannot pay out at more than tether.working_load_n."
            yield Finding("power", text, trims)
            return
        if found.power_w < 0.1 * _POOR_SHARE_OF_PULL * pull_w:
            yield Finding(
                "power",
                f"{expect}: the kite pulls as hard in as out, since it needs that lift to turn or "
                "to bear its weight. Look at tether.working_load_n, tether.length_m, "
                "spooling.in_attack_deg, flight.min_tension_n and vehicle.mass_kg.",
            )
            return
    if found.electrical_power_w < 0.3 * found.power_w:
        yield Finding(
            "drive",
            f"winch.drive would lose {quantity(found.power_w - found.electrical_power_w, 'W')} of "
            f"{quantity(found.power_w, 'W')}. Give the values of a drive that suits this load.",
        )


def _other_trims(settings: Settings, found: Figures) -> tuple[Values, float]:
    """Those that `auto` would choose, and their power."""
    trims = _replanned(settings, found, ("spooling.out_attack_deg", "spooling.in_attack_deg"))
    angles = {key.removeprefix("spooling."): value for key, value in trims.items()}
    changes = {
        "spooling": settings.spooling.model_copy(update=angles),
        "schedule": settings.schedule.model_copy(update=dict.fromkeys(angles, ())),
    }
    kite = lap.kite_of(settings.model_copy(update=changes))
    return trims, planned_lap(kite, max(found.flow_mps, 0.01)).power_w
