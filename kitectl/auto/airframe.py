"""Estimates of the kite's hardware values from its geometry. docs/your-kite.md gives the methods.

An estimate is made only where something that it depends on differs from the reference kite.
"""

from math import pi, sqrt

from kitectl.auto import like_foils
from kitectl.auto.draft import Draft, Rule, Values
from kitectl.geometry.scalars import clip
from kitectl.models.airframe import derive
from kitectl.settings.schema import FOILS, POLAR_COEFFICIENTS
from kitectl.settings.vehicle import Foil, Vehicle

REFERENCE = Vehicle()
SHAPE_KEYS = tuple(
    f"vehicle.{foil}.{name}"
    for foil in FOILS
    for name in ("area_m2", "position_m", "aspect_ratio", "thickness_ratio")
    if (foil, name) != ("wing", "area_m2")
)
"""The wing's area says nothing of its shape until its span is known, and then it has a place."""

TAIL_SHARE_OF_WING = 0.2
FIN_SHARE_OF_WING = 0.16
TAIL_ARM_IN_SPANS = 0.6
_WING_AFT_IN_CHORDS = 0.33
_FIN_HEIGHT_IN_OWN_SPANS = 0.48

_SECTION_SLOPE_PER_RAD = 5.9
_SPAN_EFFICIENCY = 0.9
_FLAP_EFFECTIVENESS = 0.6
_RIGGED_SHARE_OF_STALL = 0.55

_ROLL_RADIUS_IN_SPANS = 0.2
_PITCH_RADIUS_IN_TAIL_ARMS = 0.37
_BUOYANCY_HEIGHT_IN_HALF_SPANS = 0.014
"""As on the kite of Reed et al."""
_BODY_LENGTH_IN_TAIL_ARMS = 1.3
_BODY_SHARE_OF_VOLUME = 0.5
_BODY_FULLNESS = 0.6
_AIRCRAFT_DENSITY_KGPM3 = 150.0
_BODY_FRICTION = 0.003
_BODY_CROSS_DRAG = 0.7


def wing_position(span_m: float, area_m2: float) -> tuple[float, float, float]:
    """Of the starboard half, for a whole wing of this span and area."""
    return -_WING_AFT_IN_CHORDS * area_m2 / span_m, 0.25 * span_m, 0.0


def fin_position(arm_m: float, area_m2: float) -> tuple[float, float, float]:
    span = sqrt(REFERENCE.vertical_stabiliser.aspect_ratio * area_m2)
    return -arm_m, 0.0, -_FIN_HEIGHT_IN_OWN_SPANS * span


def aspect_ratio_of(vehicle: Vehicle) -> float:
    """Of the wing, by its area and its place."""
    return 2.0 * vehicle.half_span_m**2 / vehicle.wing.area_m2


def _planform(draft: Draft) -> Values:
    vehicle = draft.settings.vehicle
    if "vehicle.wing.position_m" in draft.given:
        is_own = draft.is_own("vehicle.wing.position_m", "vehicle.wing.area_m2")
        ratio = clip(aspect_ratio_of(vehicle), 0.1, 100.0)
        return {"vehicle.wing.aspect_ratio": ratio} if is_own else {}
    if not (draft.is_new_design or "vehicle.wing.aspect_ratio" in draft.given):
        return {}
    area = 2.0 * vehicle.wing.area_m2
    return {"vehicle.wing.position_m": wing_position(sqrt(vehicle.wing.aspect_ratio * area), area)}


def _tail(draft: Draft) -> Values:
    """A new design that gives no tail has one in the reference's proportions."""
    if not draft.is_new_design:
        return {}
    vehicle = draft.settings.vehicle
    wing_area = 2.0 * vehicle.wing.area_m2
    arm = 2.0 * TAIL_ARM_IN_SPANS * vehicle.half_span_m
    for name in ("vertical_stabiliser", "horizontal_stabiliser"):
        if f"vehicle.{name}.position_m" in draft.given:
            arm = -getattr(vehicle, name).position_m[0]
    (fin_area,) = draft.chosen("vehicle.vertical_stabiliser.area_m2", FIN_SHARE_OF_WING * wing_area)
    return {
        "vehicle.horizontal_stabiliser.area_m2": TAIL_SHARE_OF_WING * wing_area,
        "vehicle.horizontal_stabiliser.position_m": (-arm, 0.0, 0.0),
        "vehicle.vertical_stabiliser.area_m2": fin_area,
        "vehicle.vertical_stabiliser.position_m": fin_position(arm, fin_area),
    }


def _volume(draft: Draft) -> Values:
    """Neutral under water, and nothing to speak of in air."""
    flow = draft.settings.flow
    if flow.is_air:
        return {"vehicle.volume_m3": 0.0}
    if draft.is_own("vehicle.mass_kg"):
        return {"vehicle.volume_m3": draft.settings.vehicle.mass_kg / flow.density_kgpm3}
    return {}


def _righting(draft: Draft) -> Values:
    """A new design has its centre of buoyancy a little above its centre of mass."""
    if not draft.is_new_design or draft.settings.flow.is_air:
        return {}
    height_m = _BUOYANCY_HEIGHT_IN_HALF_SPANS * draft.settings.vehicle.half_span_m
    return {"vehicle.centre_of_buoyancy_m": (0.0, 0.0, -height_m)}


def coefficients(foil: Foil, reference: Foil) -> dict[str, float]:
    """By lifting-line theory the slope is a₀/(1 + a₀/(π·e·AR)), and k gains 1/(π·e·AR).

    The section's own drag is that of the reference's like foil, which is cautious, in proportion
    to Hoerner's 1 + 2·t + 60·t⁴ for its thickness.
    """

    def induced(each: Foil) -> float:
        return 1.0 / (pi * _SPAN_EFFICIENCY * each.aspect_ratio)

    def form(each: Foil) -> float:
        return 1.0 + 2.0 * each.thickness_ratio + 60.0 * each.thickness_ratio**4

    slope = _SECTION_SLOPE_PER_RAD / (1.0 + _SECTION_SLOPE_PER_RAD * induced(foil))
    return {
        "lift_slope_per_rad": slope,
        "drag_at_zero": reference.drag_at_zero * form(foil) / form(reference),
        "induced_drag": induced(foil) + max(reference.induced_drag - induced(reference), 0.0),
    }


def _own_foils(draft: Draft) -> list[str]:
    return [name for name in FOILS if draft.is_own(*(key for key in SHAPE_KEYS if name in key))]


def _foils(draft: Draft) -> Values:
    values = {}
    for name in _own_foils(draft):
        foil = getattr(draft.settings.vehicle, name)
        for key, value in coefficients(foil, getattr(REFERENCE, name)).items():
            if not (foil.polar_file and key in POLAR_COEFFICIENTS):
                values[f"vehicle.{name}.{key}"] = value
    return values


def _flaps(draft: Draft) -> Values:
    return {
        f"vehicle.{name}.lift_per_deflection_per_rad": _FLAP_EFFECTIVENESS
        * getattr(draft.settings.vehicle, name).lift_slope_per_rad
        for name in _own_foils(draft)
    }


def inertia(vehicle: Vehicle) -> tuple[float, float, float]:
    """A flat body, with the reference's radii of gyration over its span and its tail arm."""
    roll = vehicle.mass_kg * (2.0 * _ROLL_RADIUS_IN_SPANS * vehicle.half_span_m) ** 2
    pitch = vehicle.mass_kg * (_PITCH_RADIUS_IN_TAIL_ARMS * vehicle.tail_arm_m) ** 2
    return roll, pitch, roll + pitch


def fuselage_drag(vehicle: Vehicle) -> tuple[float, float, float]:
    """Of a slender body that holds half the volume: friction along it, and a cylinder's across."""
    volume = vehicle.volume_m3 or vehicle.mass_kg / _AIRCRAFT_DENSITY_KGPM3
    length = _BODY_LENGTH_IN_TAIL_ARMS * vehicle.tail_arm_m
    diameter = sqrt(4.0 * _BODY_SHARE_OF_VOLUME * volume / (pi * _BODY_FULLNESS * length))
    slenderness = min(diameter / length, 1.0)
    form = 1.0 + 1.5 * slenderness**1.5 + 7.0 * slenderness**3
    across = _BODY_CROSS_DRAG * length * diameter
    return _BODY_FRICTION * form * 0.75 * pi * diameter * length, across, across


def _masses(draft: Draft) -> Values:
    vehicle, values = draft.settings.vehicle, Values()
    places = (key for key in SHAPE_KEYS if key.endswith("position_m"))
    if draft.is_own("vehicle.mass_kg", *places):
        values["vehicle.inertia_kgm2"] = inertia(vehicle)
        along, across, normal = fuselage_drag(vehicle)
        values["vehicle.fuselage_drag_m2"] = 0.0 if vehicle.derivatives else along, across, normal
    is_stale = draft.settings.flow.is_air or draft.is_own(*SHAPE_KEYS)
    if is_stale and "vehicle.added_mass" not in draft.given:
        from kitectl.models.added_mass import estimate  # It needs NumPy.

        matrix = estimate(draft.settings)
        values["vehicle.added_mass"] = (0.5 * (matrix + matrix.T)).tolist()
    return values


def _rigging(draft: Draft) -> Values:
    """The tailplane is set so that the kite flies as it parks with its elevator centred."""
    vehicle = draft.settings.vehicle
    wing, tail = vehicle.wing, vehicle.horizontal_stabiliser
    if tail.polar_file or not draft.is_own(*SHAPE_KEYS):
        return {}
    airframe = derive(draft.settings)
    attack = wing.attack_for(_RIGGED_SHARE_OF_STALL * wing.stall_lift)
    moment = airframe.pitch_at_zero + airframe.pitch_by_attack * attack
    per_lift = airframe.pitch_by_elevator / tail.lift_per_deflection_per_rad
    return {"vehicle.horizontal_stabiliser.lift_at_zero": tail.lift_at_zero - moment / per_lift}


def _from_drawing(rule: Rule) -> Rule:
    """Derivatives say more than a drawing does."""
    return lambda draft: {} if draft.settings.vehicle.derivatives else rule(draft)


RULES: tuple[Rule, ...] = (
    like_foils.bare_foils,
    *map(_from_drawing, (_planform, _tail)),
    _volume,
    _righting,
    *map(_from_drawing, (_foils, _flaps)),
    _masses,
    _from_drawing(_rigging),
    like_foils.foils,
)
