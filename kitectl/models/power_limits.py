"""The most power that a kite can take from a flow."""

from math import hypot, sqrt
from typing import NamedTuple

from kitectl.geometry.vectors import Vector
from kitectl.models.glider import Trimmed, attacks, lift_and_drag, polar_of, trims
from kitectl.settings.known import ControllerSettings

_SPEEDS_TRIED = 1000


class Areas(NamedTuple):
    """Coefficients times their areas."""

    lift: float
    drag: float
    turbine: float
    side_per_sideslip: float
    """Negative."""


def loyd(density: float, areas: Areas, flow: float) -> float:
    """P = (2/27)·ρ·W³·CL³/CD² (Loyd, 1980): straight downstream, and never hauling in."""
    return 2.0 / 27.0 * density * flow**3 * areas.lift**3 / areas.drag**2


def li(density: float, areas: Areas, flow: Vector) -> float:
    """Li's bound for a flow in body axes (2.61), at the apparent speed of 2.67.

    The root that is positive is V = (2·W₁ + √(4·W₁² + W₂²))/(6·CD); 2.67 prints the other.
    """
    drag, side = areas.drag, areas.side_per_sideslip
    along, across, normal = flow
    first = hypot(along, normal) * hypot(areas.lift, drag) - areas.turbine * along
    speed = (2.0 * first + sqrt(4.0 * first**2 - 3.0 * drag * side * across**2)) / (6.0 * drag)
    return 0.5 * density * speed * (speed * (first - speed * drag) - 0.25 * side * across**2)


def pumping_limit(
    settings: ControllerSettings, flow: float, lift_scale: float = 1.0, drag_scale: float = 1.0
) -> float:
    """P = T·u·u_in/(u + u_in), with T = min(K·(W − u)², the working load), at the best u.

    The kite stays straight downstream, at its best angle of attack. It is hauled in as fast as
    the winch goes, for nothing, and loses no time in switching.
    """
    trimmed = (
        Trimmed(attack, lift_scale * lift, drag_scale * drag)
        for attack, lift, drag in trims(settings, settings.tether.length_m)
    )
    pull, fastest = polar_of(settings, trimmed).pulls[-1], settings.winch.max_speed_mps
    speeds = (min(flow, fastest) * step / _SPEEDS_TRIED for step in range(1, _SPEEDS_TRIED + 1))
    load_n = settings.tether.working_load_n
    return max(min(pull * (flow - u) ** 2, load_n) * u * fastest / (u + fastest) for u in speeds)


def power_limits(settings: ControllerSettings, flow: float) -> dict[str, float]:
    """At the best angle of attack and direction of flow, on the shortest tether."""
    vehicle, density = settings.vehicle, settings.flow.density_kgpm3
    fin, length = vehicle.vertical_stabiliser, settings.length_range()[0]
    others = vehicle.turbine.drag_area_m2, -fin.area_m2 * fin.lift_slope_per_rad
    polar = [
        Areas(*lift_and_drag(settings, attack, length), *others) for attack in attacks(settings)
    ]
    shares = [step / 10.0 for step in range(11)]
    flows = [(-flow * sqrt(1.0 - share * share), flow * share, 0.0) for share in shares]
    return {
        "loyd_limit_w": max(loyd(density, areas, flow) for areas in polar),
        "li_limit_w": max(li(density, areas, each) for areas in polar for each in flows),
    }
