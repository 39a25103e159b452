"""Hardware values that cannot be true, or that are the reference's and do not suit this kite."""

from collections.abc import Iterator

from kitectl.auto import airframe, gear
from kitectl.auto.airframe import REFERENCE
from kitectl.quantities import quantity
from kitectl.review.finding import Finding
from kitectl.settings.ground_gear import Tether
from kitectl.settings.schema import Settings
from kitectl.settings.sensors import Sensors

_ROUNDING = 1.01
_UNLIKE = 3.0
_FARTHEST_FROM_NEUTRAL = 0.2
_STRONGEST_FIBRE_PA = 4e9
_DRAWN_FOILS = (
    "vehicle.wing.area_m2",
    "vehicle.wing.position_m",
    "vehicle.horizontal_stabiliser.area_m2",
    "vehicle.horizontal_stabiliser.position_m",
    "vehicle.vertical_stabiliser.area_m2",
    "vehicle.vertical_stabiliser.position_m",
)
_DRAWN = "vehicle.mass_kg", *_DRAWN_FOILS, "tether.length_m", "tether.working_load_n"
"""What no estimate can stand in for."""


def findings(settings: Settings) -> Iterator[Finding]:
    if settings.point_mass.enabled:
        return
    yield from _impossible(settings)
    if settings.vehicle.actuation == "surfaces":
        yield from _inherited_masses(settings)
        yield from _inherited_wing(settings)
    yield from _inherited_gear(settings)
    yield from _not_given(settings)
    yield from _described_twice(settings)
    if not settings.flow.file:  # A record of several levels has no use for the height.
        yield from speed_above_water(settings)


def speed_above_water(settings: Settings) -> Iterator[Finding]:
    flow = settings.flow
    is_given = settings.origins.of("flow.reference_height_m") == "given"
    is_above = not flow.is_air and flow.reference_height_m > flow.water_depth_m
    if flow.shear_exponent and is_above and not is_given:
        less = 1.0 - (0.5 * flow.water_depth_m / flow.reference_height_m) ** flow.shear_exponent
        yield Finding(
            "reference_height",
            f"The current's speed is taken as that {flow.reference_height_m:g} m above the seabed, "
            f"in water that is {flow.water_depth_m:g} m deep, so at half that depth it is "
            f"{less:.0%} slower. Set flow.reference_height_m to where it was measured.",
        )


def _is_unlike(value: float, expected: float, ratio: float = _UNLIKE) -> bool:
    return not expected / ratio <= value <= expected * ratio


def _impossible(settings: Settings) -> Iterator[Finding]:
    vehicle, tether, density = settings.vehicle, settings.tether, settings.flow.density_kgpm3
    least, middle, most = sorted(vehicle.inertia_kgm2)
    # The reference's own published moments are 5 % out, at any scale, which no user can mend.
    scales = [a / b for a, b in zip(vehicle.inertia_kgm2, REFERENCE.inertia_kgm2, strict=True)]
    if most > _ROUNDING * (least + middle) and max(scales) > _ROUNDING * min(scales):
        yield Finding(
            "inertia",
            f"No body has vehicle.inertia_kgm2 as given: the largest moment, {most:g}, is more "
            f"than the other two together, {least + middle:g}. Check them, and leave out any added "
            "mass.",
        )
    displaced = density * vehicle.volume_m3
    if settings.flow.is_air and vehicle.volume_m3 == REFERENCE.volume_m3:
        text = "vehicle.volume_m3 is that of the reference kite, which flies under water."
        yield Finding("volume", text, {"vehicle.volume_m3": 0.0})
    elif not settings.flow.is_air and abs(displaced / vehicle.mass_kg - 1) > _FARTHEST_FROM_NEUTRAL:
        yield Finding(
            "volume",
            f"vehicle.volume_m3 displaces {quantity(displaced, 'kg')}, but vehicle.mass_kg is "
            f"{vehicle.mass_kg:g}. An underwater kite is within a few percent of neutral.",
            {"vehicle.volume_m3": vehicle.mass_kg / density},
        )
    if tether.working_load_n > _STRONGEST_FIBRE_PA * tether.section_m2:
        yield Finding(
            "tether_stress",
            "No fibre carries tether.working_load_n on so small a tether.diameter_m.",
            {"tether.diameter_m": gear.diameter_for(tether.working_load_n)},
        )


def _inherited_masses(settings: Settings) -> Iterator[Finding]:
    vehicle = settings.vehicle
    if vehicle.added_mass == REFERENCE.added_mass and (
        vehicle != REFERENCE or settings.flow.is_air
    ):
        from kitectl.models.added_mass import estimate  # It needs NumPy.

        diagonal = tuple(estimate(settings).diagonal().tolist())
        if _is_unlike(vehicle.added_mass[2][2], diagonal[2], 2.0):
            yield Finding(
                "added_mass",
                f"vehicle.added_mass is the reference kite's, with {vehicle.added_mass[2][2]:.0f} "
                f"kg in heave, but foils like these carry about {quantity(diagonal[2], 'kg')}.",
                {} if _is_span_unknown(settings) else {"vehicle.added_mass": diagonal},
            )
    for key, estimated in (
        ("inertia_kgm2", airframe.inertia(vehicle)),
        ("fuselage_drag_m2", airframe.fuselage_drag(vehicle)),
    ):
        value = getattr(vehicle, key)
        if value == getattr(REFERENCE, key) and _is_unlike(value[2], estimated[2]):
            text = f"vehicle.{key} is the reference kite's, and does not suit one of this size."
            yield Finding(key, text, {f"vehicle.{key}": estimated})
    if vehicle.inertia_kgm2 != REFERENCE.inertia_kgm2:
        reach_m = 2.0 * max(vehicle.half_span_m, vehicle.tail_arm_m)
        if max(vehicle.inertia_kgm2) > vehicle.mass_kg * reach_m**2:
            yield Finding(
                "inertia",
                "vehicle.inertia_kgm2 would put vehicle.mass_kg outside the kite. Check its unit.",
                {"vehicle.inertia_kgm2": airframe.inertia(vehicle)},
            )


def _is_span_unknown(settings: Settings) -> bool:
    wing = settings.vehicle.wing
    return wing.position_m == REFERENCE.wing.position_m and wing.area_m2 != REFERENCE.wing.area_m2


def _inherited_wing(settings: Settings) -> Iterator[Finding]:
    wing, implied = settings.vehicle.wing, airframe.aspect_ratio_of(settings.vehicle)
    if _is_span_unknown(settings):
        yield Finding(
            "span",
            "vehicle.wing.area_m2 is your own, but the span is not, so the wing's lift slope, its "
            "drag, vehicle.added_mass and vehicle.inertia_kgm2 are still the reference kite's. "
            "Give vehicle.wing.position_m, whose y is a quarter of the span, and `auto` estimates "
            "them.",
        )
    elif wing.induced_drag == REFERENCE.wing.induced_drag and _is_unlike(implied, 10.0, 1.5):
        estimated = airframe.coefficients(
            wing.model_copy(update={"aspect_ratio": implied}), REFERENCE.wing
        )
        if _is_unlike(wing.aspect_ratio, implied, 1.1) or not settings.derive:
            yield Finding(
                "wing",
                "vehicle.wing.area_m2, which is half the wing, and position_m give an aspect "
                f"ratio of {implied:.2g}, but its coefficients are the reference's, for a ratio "
                "of 9.",
                {
                    f"vehicle.wing.{key}": estimated[key]
                    for key in ("lift_slope_per_rad", "induced_drag")
                },
            )


def _inherited_gear(settings: Settings) -> Iterator[Finding]:
    tether, cell = settings.tether, settings.sensors.load_cell
    area = settings.vehicle.wing.area_m2 / REFERENCE.wing.area_m2
    if tether.diameter_m == Tether().diameter_m and (area < 0.2 or settings.flow.is_air):
        yield Finding(
            "tether",
            "tether.diameter_m is the reference kite's, and its drag is out of all proportion to "
            "this wing. Give that of your own tether, and its tether.working_load_n.",
        )
    is_inherited = settings.sensors.model == "noisy" and cell.noise == Sensors().load_cell.noise
    if is_inherited and cell.noise > 0.005 * tether.working_load_n:
        text = "sensors.load_cell has the errors of one made for the reference kite's 150 kN."
        yield Finding("load_cell", text, gear.load_cell_for(tether.working_load_n))


def _not_given(settings: Settings) -> Iterator[Finding]:
    origins = settings.origins
    vehicle = settings.vehicle
    is_own = vehicle.mass_kg != REFERENCE.mass_kg or vehicle.wing.area_m2 != REFERENCE.wing.area_m2
    if not (settings.derive and is_own and origins.by_key):
        return
    drawn = [key for key in _DRAWN if not (vehicle.derivatives and key in _DRAWN_FOILS)]
    if guessed := [key for key in drawn if origins.of(key) == "estimated"]:
        yield Finding(
            "not_given",
            f"These were not given, so they are guessed from the reference kite's proportions: "
            f"{', '.join(guessed)}. Give your own.",
        )
    is_sized = _is_unlike(vehicle.half_span_m, REFERENCE.half_span_m, 1.5)
    key = "vehicle.centre_of_buoyancy_m"
    if (
        is_sized
        and any(vehicle.centre_of_buoyancy_m)
        and origins.of(key) == "given"
        and key not in origins.own
    ):
        yield Finding("not_given", f"{key} is that of the reference kite's authors. Give your own.")
    if kept := [key for key in _DRAWN if origins.of(key) == "default"]:
        yield Finding(
            "not_given",
            f"These are still the reference kite's: {', '.join(kept)}. Give any that differ.",
        )


def _described_twice(settings: Settings) -> Iterator[Finding]:
    origins = settings.origins
    foils = [key for key in _DRAWN_FOILS if origins.of(key) == "given"]
    if settings.vehicle.derivatives and settings.derive and foils:
        yield Finding(
            "described_twice",
            f"The kite flies by vehicle.derivatives, but its controller is designed for "
            f"{', '.join(foils)}. If the two disagree it may be lost. Remove these keys, and they "
            "are worked out from the derivatives.",
        )
