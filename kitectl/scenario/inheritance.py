"""What a file, or `--set`, inherits from the scenario below it. docs/settings.md has the rules."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

from kitectl.settings import derivatives
from kitectl.settings.control import PLANNED_KEYS, SCHEDULED_KEYS, UNDERIVED_LAWS
from kitectl.settings.schema import FOILS
from kitectl.settings.sensors import SENSORS
from kitectl.settings.site import DENSEST_GAS_KGPM3
from kitectl.settings.validation import DEFAULTS, Given

Layer = Mapping[str, Given]

_MOST_CHANGE = 0.2
"""A size that changes by more than this share is no longer that of the same part (chosen)."""

_MASS, _WING_AREA = "vehicle.mass_kg", "vehicle.wing.area_m2"

# Each of these tuples holds keys, or the beginnings of keys.
_AIRFRAME = "vehicle.", *(f"sensors.{name}.position_m" for name in SENSORS)
_EQUIPMENT = "vehicle.actuation", "vehicle.actuators.on_silence"
"""Choices that suit any kite, though they are keys of the vehicle."""
_GEAR = (
    *("tether.length_m", "tether.diameter_m", "tether.drag_coefficient"),
    *("tether.working_load_n", "tether.breaking_load_n"),
    *("tether.youngs_modulus_pa", "tether.density_kgpm3"),
    *("winch.max_", "winch.drive.", "sensors.load_cell.", "flow.reference_height_m"),
)
_TUNING = (
    *("rate_hz", "schedule.", *PLANNED_KEYS, "spooling.intra_cycle.", "spooling.multi_cycle."),
    *("spooling.pmp.depower_lead_s", "spooling.pmp.power_lead_s", "flight.guidance_rate_hz"),
    *("flight.min_tension_n", "flight.tension_", "flight.slack_gain", "flight.lift_lead_n"),
    *("flight.scheduled.", "flight.published.roll_", "flight.geometric.", "margins."),
    *("supervisor.stowed_length_m", "supervisor.length_tolerance_m", "supervisor.park_"),
    *("supervisor.weakest_flow_mps", "supervisor.settling_s", "dock.reach_m"),
    "vehicle.actuators.neutral_elevator_deg",
)
_MASSES = "vehicle.inertia_kgm2", "vehicle.fuselage_drag_m2", "vehicle.centre_of_buoyancy_m"
_SHAPE = "vehicle.added_mass", "vehicle.horizontal_stabiliser.lift_at_zero"
_SEAS = "waves.significant_height_m", "waves.amplitude_m", "waves.file"
"""One that is given takes the place of another that is only inherited."""

_FOLLOWING: dict[str, tuple[str, ...]] = {
    _MASS: ("vehicle.volume_m3", *_MASSES, *_TUNING),
    _WING_AREA: (*_SHAPE, *_TUNING),
    "vehicle.wing.position_m": (
        *("vehicle.wing.aspect_ratio", "vehicle.wing.lift_slope", "vehicle.wing.lift_per"),
        *("vehicle.wing.induced_drag", *_MASSES, *_SHAPE, *_TUNING),
    ),
    **{
        f"vehicle.{foil}.{size}": _SHAPE for foil in FOILS[1:] for size in ("area_m2", "position_m")
    },
    "tether.diameter_m": ("tether.working_load_n", "tether.breaking_load_n"),
}
"""The values of a bundled scenario that hold only for the size that it gives each key."""


def laid_over(earlier: Layer, later: Layer, inherits_all: bool = False) -> dict[str, Given]:
    """Lays `later` over `earlier`, less what was stated there for another kite."""
    if not inherits_all:
        foreign = set(_foreign(earlier, later))
        earlier = {key: each for key, each in earlier.items() if key not in foreign}
    layer = 1 + max((each.layer for each in earlier.values()), default=0)
    given = {**earlier, **{name: each._replace(layer=layer) for name, each in later.items()}}
    # A fixed value takes the place of a schedule that is only inherited.
    for column, fixed in SCHEDULED_KEYS.items():
        if fixed in later and f"schedule.{column}" in earlier.keys() - later.keys():
            given[f"schedule.{column}"] = given[fixed]._replace(value=())
    if any(_value(later, key) for key in _SEAS):
        given = {key: each for key, each in given.items() if key in later or key not in _SEAS}
    if derivatives.KEY in earlier and derivatives.KEY in later:
        inherited, changes = earlier[derivatives.KEY].value, later[derivatives.KEY].value
        if isinstance(inherited, Mapping) and derivatives.is_partial(changes):
            given[derivatives.KEY] = given[derivatives.KEY]._replace(value={**inherited, **changes})
    return given | _over_plan(given, earlier.keys() - later.keys(), later)


def _over_plan(given: Layer, inherited: Set[str], later: Layer) -> dict[str, Given]:
    """Keeps an inherited planner, or hauling tension, from overruling a value that is given now."""
    changes = {}
    trim, tension = "spooling.in_attack_deg", "spooling.pmp.hauling_n"
    if trim in later and tension in inherited and given[tension].value:
        changes[tension] = given[trim]._replace(value=0.0)
    is_planned = "planning.enabled" in given and given["planning.enabled"].value is True
    if is_planned and "planning.holds" in inherited:
        holds = given["planning.holds"]
        if isinstance(holds.value, list | tuple):
            more = (key for key in PLANNED_KEYS if key in later and key not in holds.value)
            changes["planning.holds"] = holds._replace(value=(*holds.value, *more))
    return changes


def _foreign(earlier: Layer, later: Layer) -> Iterator[str]:
    """The keys of `earlier` that do not describe or suit the kite of `later`."""
    resized = {key for key in _FOLLOWING if _change(earlier, later, key) > _MOST_CHANGE}
    of_bundled = [start for key in resized for start in _FOLLOWING[key]]
    of_own: list[str] = []
    is_file = any(each.origin != "--set" for each in later.values())
    is_unlike = bool(resized & {_MASS, _WING_AREA}) or _has_new_derivatives(earlier, later)
    if _is_whole_kite(later):
        if is_unlike or (is_file and all(_change(earlier, later, k) for k in (_MASS, _WING_AREA))):
            of_bundled += [*_AIRFRAME, *_GEAR, *_TUNING]
        if is_unlike and is_file and _is_whole_kite({k: e for k, e in earlier.items() if e.is_own}):
            of_own += [
                *_AIRFRAME,
                *(start for start in _TUNING if start != "margins."),
                "planning.holds",
            ]
    if _is_air({**earlier, **later}) != _is_air(earlier):
        of_bundled += ["vehicle.volume_m3", "winch.max_", "spooling.law", *_SHAPE, *_TUNING]
    if _value(later, "vehicle.turbine.area_m2") and not _value(earlier, "vehicle.turbine.area_m2"):
        of_bundled.append("spooling.law")

    kept: tuple[str, ...] = _EQUIPMENT
    if _value({**earlier, **later}, "flight.law") in UNDERIVED_LAWS:
        kept += (*_TUNING, "spooling.law")  # Nothing could take their place.
    for key, each in earlier.items():
        if key.startswith(tuple(of_own if each.is_own else of_bundled)) and not key.startswith(
            kept
        ):
            yield key


def _value(layer: Layer, key: str) -> Any:
    """The value is as it was written, and has not been validated."""
    return layer[key].value if key in layer else DEFAULTS[key]


def _size(value: Any) -> float:
    """A number, or a position's largest coordinate. It is 0 for what validation will refuse."""
    parts = value if isinstance(value, list | tuple) else [value]
    return max((abs(part) for part in parts if isinstance(part, int | float)), default=0.0)


def _change(earlier: Layer, later: Layer, key: str) -> float:
    """The share by which `later` changes a size."""
    old, new = _size(_value(earlier, key)), _size(_value({**earlier, **later}, key))
    return abs(new - old) / old if old and max(old, new) < 1e300 else 0.0


def _is_air(layer: Layer) -> bool:
    return _size(_value(layer, "flow.density_kgpm3")) < DENSEST_GAS_KGPM3


def _is_whole_kite(layer: Layer) -> bool:
    """Whether it gives a mass and a wing area, or a whole set of stability derivatives."""
    table = _value(layer, derivatives.KEY)
    return layer.keys() >= {_MASS, _WING_AREA} or bool(table and not derivatives.is_partial(table))


def _has_new_derivatives(earlier: Layer, later: Layer) -> bool:
    return bool(_value(later, derivatives.KEY) and not _value(earlier, derivatives.KEY))
