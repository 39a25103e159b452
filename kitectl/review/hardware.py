"""Hardware values that cannot be true, or that had to be guessed."""

from collections.abc import Iterator

from kitectl.auto import airframe, gear
from kitectl.auto.airframe import REFERENCE
from kitectl.quantities import quantity
from kitectl.review.finding import Finding
from kitectl.settings.schema import Settings

_ROUNDING = 1.01
_MOST_RESIZING = 1.2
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
    yield from _span_unknown(settings)
    yield from _not_given(settings)
    yield from _described_twice(settings)
    if not settings.flow.file:  # A record of several levels has no use for the height.
        yield from speed_above_water(settings)


def speed_above_water(settings: Settings) -> Iterator[Finding]:
    flow = settings.flow
    is_above = not flow.is_air and flow.reference_height_m > flow.water_depth_m
    if flow.shear_exponent and is_above:
        less = 1.0 - (0.5 * flow.water_depth_m / flow.reference_height_m) ** flow.shear_exponent
        yield Finding(
            "reference_height",
            f"The current's speed is taken as that {flow.reference_height_m:g} m above the seabed, "
            f"in water that is {flow.water_depth_m:g} m deep, so at half that depth it is "
            f"{less:.0%} slower. Set flow.reference_height_m to where it was measured.",
        )


def _is_unlike(value: float, expected: float, ratio: float) -> bool:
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
    if most > vehicle.mass_kg * (2.0 * max(vehicle.half_span_m, vehicle.tail_arm_m)) ** 2:
        yield Finding(
            "inertia",
            "vehicle.inertia_kgm2 would put vehicle.mass_kg outside the kite. Check its unit.",
            {"vehicle.inertia_kgm2": airframe.inertia(vehicle)},
        )
    displaced = density * vehicle.volume_m3
    if not settings.flow.is_air and abs(displaced / vehicle.mass_kg - 1) > _FARTHEST_FROM_NEUTRAL:
        yield Finding(
            "volume",
            f"vehicle.volume_m3 displaces {quantity(displaced, 'kg')}, but vehicle.mass_kg is "
            f"{vehicle.mass_kg:g}. An underwater kite is within a few percent of neutral.",
            {"vehicle.volume_m3": vehicle.mass_kg / density},
        )
    # Some papers' tethers cannot break, and the scenarios of their cases follow them.
    is_own = not settings.origins.own.keys().isdisjoint(
        ("tether.working_load_n", "tether.diameter_m")
    )
    if is_own and tether.working_load_n > _STRONGEST_FIBRE_PA * tether.section_m2:
        yield Finding(
            "tether_stress",
            "No fibre carries tether.working_load_n on so small a tether.diameter_m.",
            {"tether.diameter_m": gear.diameter_for(tether.working_load_n)},
        )


def is_span_unknown(settings: Settings) -> bool:
    wing = settings.vehicle.wing
    is_resized = _is_unlike(wing.area_m2, REFERENCE.wing.area_m2, _MOST_RESIZING)
    return is_resized and wing.position_m == REFERENCE.wing.position_m


def _span_unknown(settings: Settings) -> Iterator[Finding]:
    if is_span_unknown(settings):
        yield Finding(
            "span",
            "vehicle.wing.area_m2 is your own, but the span is not, so the wing's lift slope, its "
            "drag, vehicle.added_mass and vehicle.inertia_kgm2 are still the reference kite's. "
            "Give vehicle.wing.position_m, whose y is a quarter of the span, and they are "
            "estimated.",
        )


def _not_given(settings: Settings) -> Iterator[Finding]:
    origins = settings.origins
    vehicle = settings.vehicle
    is_own = vehicle.mass_kg != REFERENCE.mass_kg or vehicle.wing.area_m2 != REFERENCE.wing.area_m2
    if not (is_own and origins.by_key):
        return
    drawn = [key for key in _DRAWN if not (vehicle.derivatives and key in _DRAWN_FOILS)]
    if guessed := [key for key in drawn if origins.of(key) == "estimated"]:
        yield Finding(
            "not_given",
            f"These were not given, so they are guessed from the reference kite's proportions: "
            f"{', '.join(guessed)}. Give your own.",
        )
    if kept := [key for key in _DRAWN if origins.of(key) == "default"]:
        yield Finding(
            "not_given",
            f"These are still the reference kite's: {', '.join(kept)}. Give any that differ.",
        )


def _described_twice(settings: Settings) -> Iterator[Finding]:
    origins = settings.origins
    foils = [key for key in _DRAWN_FOILS if key in origins.own.keys() - origins.listed]
    if settings.vehicle.derivatives and foils:
        yield Finding(
            "described_twice",
            f"The kite flies by vehicle.derivatives, but its controller is designed for "
            f"{', '.join(foils)}. If the two disagree it may be lost. Remove these keys, and they "
            "are worked out from the derivatives.",
        )
