"""Refuses settings that are each valid, but that no controller could fly together."""

from math import acos, atan, cos, degrees, pi, sin, sqrt

from kitectl.control.laws import deployed_groups
from kitectl.errors import InputError
from kitectl.geometry.paths import PathPoint, sample
from kitectl.settings.schema import Settings

_PATH_POINTS = 256


def require_flyable(settings: Settings) -> None:
    """Raises `InputError` with the first reason why not."""
    _check_loads(settings)
    _check_mass(settings)
    points = sample(settings.path.geometry(), _PATH_POINTS)
    _check_window(settings, points)
    _check_depth(settings)
    _check_turns(settings, points)
    deployed_groups(settings)  # Each law checks its own settings as it is built.


def _check_loads(settings: Settings) -> None:
    tether, flight = settings.tether, settings.flight
    if tether.working_load_n > tether.breaking_load_n:
        raise InputError("tether.working_load_n is above tether.breaking_load_n. Lower it.")
    if flight.min_tension_n >= tether.working_load_n * (1.0 - flight.tension_margin):
        raise InputError(
            "flight.min_tension_n leaves no room below tether.working_load_n. Lower it."
        )


def _check_mass(settings: Settings) -> None:
    """A symmetric matrix is positive definite if every pivot of its elimination is positive."""
    rows = settings.vehicle.mass_matrix()
    while rows:
        (pivot, *first), *others = rows
        if pivot <= 0.0:
            raise InputError(
                "vehicle.added_mass and vehicle.products_of_inertia_kgm2 give a mass matrix that "
                "is not positive definite. Check their signs and units."
            )
        rows = [
            [a - lead * b / pivot for a, b in zip(row, first, strict=True)] for lead, *row in others
        ]


def best_glide_ratio(settings: Settings) -> float:
    """Of the wing, with a quarter of the tether's drag area moved to the kite."""
    wing, tether = settings.vehicle.wing, settings.tether
    line = 0.25 * tether.drag_coefficient * tether.diameter_m * tether.length_m
    drag_at_zero = max(wing.drag_at_zero + line / (2.0 * wing.area_m2), 1e-9)
    lift = min(sqrt(drag_at_zero / max(wing.induced_drag, 1e-9)), wing.stall_lift)
    return lift / (drag_at_zero + wing.induced_drag * lift * lift)


def _check_window(settings: Settings, points: list[PathPoint]) -> None:
    """Beyond the edge of its window a kite's lift no longer pulls it forward."""
    edge = atan(best_glide_ratio(settings))
    widest = max(
        max(acos(cos(p.azimuth_rad) * cos(p.elevation_rad)), min(abs(p.azimuth_rad), pi))
        for p in points
    )
    if widest >= edge:
        raise InputError(
            f"The path reaches {degrees(widest):.0f}° from downstream, but this kite makes headway "
            f"only within {degrees(edge):.0f}°. Lower path.width_deg, path.height_deg or "
            "path.elevation_deg."
        )


def path_heights(settings: Settings, length_m: float) -> tuple[float, float]:
    """The lowest and highest that the path lies above the seabed, on a tether of this length."""
    points = sample(settings.path.geometry(), _PATH_POINTS)
    heights = [length_m * sin(point.elevation_rad) for point in points]
    return settings.platform.height_m + min(heights), settings.platform.height_m + max(heights)


def _check_depth(settings: Settings) -> None:
    lowest, highest = path_heights(settings, settings.tether.length_m)
    clearance = settings.vehicle.half_span_m
    if lowest < clearance:
        raise InputError(
            f"The path comes down to {lowest:.1f} m above the seabed, and the kite needs "
            f"{clearance:.1f} m. Raise path.elevation_deg or tether.length_m, or lower "
            "path.height_deg."
        )
    if highest > settings.flow.water_depth_m - clearance:
        raise InputError(
            f"The path rises to {highest:.1f} m above the seabed, and the kite needs "
            f"{clearance:.1f} m below the surface at {settings.flow.water_depth_m:g} m. Lower "
            "path.elevation_deg, path.height_deg or tether.length_m."
        )


def _check_turns(settings: Settings, points: list[PathPoint]) -> None:
    radius = settings.tether.length_m / max(abs(point.curvature) for point in points)
    if radius < settings.vehicle.half_span_m:
        raise InputError(
            f"The path's tightest turn has a radius of {radius:.1f} m, inside the kite's half span "
            f"of {settings.vehicle.half_span_m:.1f} m. Bring path.height_deg nearer to a third of "
            "path.width_deg, enlarge both, or raise tether.length_m."
        )
