"""Refuses settings that are each valid, but that no controller could fly together."""

from math import acos, atan, cos, degrees, pi, sin

from kitectl.control.assembly import all_modules
from kitectl.control.module import makes
from kitectl.errors import InputError
from kitectl.geometry.paths import PathPoint, sample
from kitectl.messages import PathFix
from kitectl.models.glider import polar
from kitectl.settings.schema import Settings

_PATH_POINTS = 256


def require_flyable(settings: Settings) -> None:
    """Raises `InputError` with the first reason why not."""
    _check_loads(settings)
    _check_mass(settings)
    _check_site(settings)
    if not makes(all_modules(settings), PathFix):  # Each law checks its settings as it is built.
        if settings.flight.law != "lqr":
            _check_depth(settings, sample(settings.path_at(settings.flow.speed_mps), 1))
        return
    for flow in settings.schedule.flow_mps or (0.0,):
        points = sample(settings.path_at(flow), _PATH_POINTS)
        _check_window(settings, points)
        _check_depth(settings, points)
        _check_turns(settings, points)


def _check_loads(settings: Settings) -> None:
    tether, flight = settings.tether, settings.flight
    if tether.working_load_n > tether.breaking_load_n:
        raise InputError("tether.working_load_n is above tether.breaking_load_n. Lower it.")
    if flight.min_tension_n >= settings.most_n:
        raise InputError(
            "flight.min_tension_n leaves no room below tether.working_load_n. Lower it."
        )


def _check_site(settings: Settings) -> None:
    platform, flow, waves = settings.platform, settings.flow, settings.waves
    if flow.is_air and (platform.floats or waves.present):
        raise InputError("flow.density_kgpm3 is that of air. Remove the waves and platform.floats.")
    if max(waves.significant_height_m, 2.0 * waves.amplitude_m) > 0.8 * flow.water_depth_m:
        raise InputError("Waves this high would break in flow.water_depth_m. Lower them.")
    if platform.floats and settings.draft_m >= min(platform.thickness_m, flow.water_depth_m):
        raise InputError("platform.mass_kg and taut moorings would sink it. Lower either.")
    if platform.floats and abs(platform.mooring.slack_m) > 0.05 * platform.mooring.anchor_radius_m:
        raise InputError(
            "platform.mooring.slack_m is over 5 % of anchor_radius_m, and so too much for the "
            "model of a shallow sag. Bring it nearer to zero."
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


def _check_window(settings: Settings, points: list[PathPoint]) -> None:
    """Beyond the edge of its window a kite's lift no longer pulls it forward."""
    edge = atan(max(polar(settings, settings.tether.length_m).glide_ratios))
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


def _check_depth(settings: Settings, points: list[PathPoint]) -> None:
    heights = [
        settings.base_height_m + length * sin(point.elevation_rad)
        for point in points
        for length in settings.length_range()
    ]
    lowest, highest = min(heights), max(heights)
    clearance = settings.vehicle.half_span_m
    if lowest < clearance:
        raise InputError(
            f"The path comes down to {lowest:.1f} m above the seabed, and the kite needs "
            f"{clearance:.1f} m. Raise path.elevation_deg or tether.length_m, or lower "
            "path.height_deg."
        )
    if highest > settings.flow.ceiling_m - clearance:
        raise InputError(
            f"The path rises to {highest:.1f} m above the seabed, and the kite needs "
            f"{clearance:.1f} m below the surface at {settings.flow.water_depth_m:g} m. Lower "
            "path.elevation_deg, path.height_deg or tether.length_m."
        )


def _check_turns(settings: Settings, points: list[PathPoint]) -> None:
    radius = settings.length_range()[0] / max(abs(point.curvature) for point in points)
    if radius < settings.vehicle.half_span_m:
        raise InputError(
            f"The path's tightest turn has a radius of {radius:.1f} m, inside the kite's half span "
            f"of {settings.vehicle.half_span_m:.1f} m. Bring path.height_deg nearer to a third of "
            "path.width_deg, enlarge both, or raise tether.length_m."
        )
