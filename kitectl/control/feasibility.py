"""Refuses settings that are each valid, but that no controller could fly together."""

from math import acos, atan, cos, degrees, pi, sin

from kitectl.errors import InputError
from kitectl.geometry.paths import PathPoint, sample
from kitectl.models.glider import polar
from kitectl.settings.known import ControllerSettings

_PATH_POINTS = 256


def require_sound(settings: ControllerSettings) -> None:
    """Of the kite and its line, before any law is built on them."""
    _check_loads(settings)
    require_positive_mass(settings)
    if settings.vehicle.derivatives and settings.vehicle.actuation != "surfaces":
        raise InputError(
            "vehicle.derivatives work through surfaces. Set vehicle.actuation to that."
        )


def require_room(settings: ControllerSettings, follows_path: bool) -> None:
    """Of where the kite is to fly."""
    if not follows_path:
        if settings.flight.law != "lqr":
            _check_depth(settings, sample(settings.path_at(settings.expected_flow_mps), 1))
        return
    for flow in settings.schedule.flow_mps or (0.0,):
        points = sample(settings.path_at(flow), _PATH_POINTS)
        try:
            _check_window(settings, points)
            _check_depth(settings, points)
            _check_turns(settings, points)
        except InputError as error:
            raise InputError(f"{error}{_on_schedule(settings, flow)}") from None


def _on_schedule(settings: ControllerSettings, flow: float) -> str:
    if not settings.schedule.flow_mps:
        return ""
    return (
        f" This is the path in schedule for {flow:g} m/s. A key of path takes its place if it is "
        "set with --set, or in a file that extends this one."
    )


def _check_loads(settings: ControllerSettings) -> None:
    tether, flight = settings.tether, settings.flight
    if tether.working_load_n > tether.breaking_load_n:
        raise InputError("tether.working_load_n is above tether.breaking_load_n. Lower it.")
    if flight.min_tension_n >= settings.most_n:
        raise InputError(
            "flight.min_tension_n leaves no room below tether.working_load_n. Lower it."
        )


def require_positive_mass(settings: ControllerSettings) -> None:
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


def _check_window(settings: ControllerSettings, points: list[PathPoint]) -> None:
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
            "path.elevation_deg. Drag narrows that window, so check tether.diameter_m too."
        )


def _check_depth(settings: ControllerSettings, points: list[PathPoint]) -> None:
    heights = [
        settings.base_height_m + length * sin(point.elevation_rad)
        for point in points
        for length in settings.length_range()
    ]
    lowest, highest = min(heights), max(heights)
    clearance = settings.vehicle.half_span_m
    if lowest < clearance:
        raise InputError(
            f"The path comes down to {lowest:.1f} m above the {settings.flow.floor_name}, and the "
            f"kite needs {clearance:.1f} m. Raise path.elevation_deg or tether.length_m, or lower "
            "path.height_deg."
        )
    if highest > settings.flow.ceiling_m - clearance:
        raise InputError(
            f"The path rises to {highest:.1f} m above the seabed, and the kite needs "
            f"{clearance:.1f} m below the surface at {settings.flow.ceiling_m:g} m. Lower "
            "path.elevation_deg, path.height_deg or tether.length_m."
        )


def _check_turns(settings: ControllerSettings, points: list[PathPoint]) -> None:
    radius = settings.length_range()[0] / max(abs(point.curvature) for point in points)
    if radius < settings.vehicle.half_span_m:
        raise InputError(
            f"The path's tightest turn has a radius of {radius:.1f} m, inside the kite's half span "
            f"of {settings.vehicle.half_span_m:.1f} m. Bring path.height_deg nearer to a third of "
            "path.width_deg, enlarge both, or raise tether.length_m. If flow.water_depth_m leaves "
            "no room for a taller path, shorten the tether or lower margins.clearance_m."
        )
