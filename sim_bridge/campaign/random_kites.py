"""Kites as their owners might describe them: hardware and site, and no controller setting."""

from math import exp, log, pi, sqrt
from random import Random
from typing import Any

_DENSITY_KGPM3 = 1025.0


def random_kite(seed: int) -> dict[str, Any]:
    """Values to lay over a scenario. The proportions scatter about those of kites that exist.

    Nothing is drawn to suit the controller, so a kite may be unstable or too heavy for its flow.
    """
    random = Random(seed)
    between = random.uniform

    def spread(low: float, high: float) -> float:
        return exp(between(log(low), log(high)))

    mass = spread(10.0, 30e3)
    area = between(0.03, 0.06) * mass ** (2 / 3)
    span = sqrt(between(4.0, 12.0) * area)
    arm, fin_area = between(0.3, 0.7) * span, between(0.07, 0.25) * area
    length, load = between(8.0, 18.0) * span, spread(8e3, 60e3) * area
    kite: dict[str, Any] = {
        "flow.speed_mps": between(0.5, 2.5),
        "flow.density_kgpm3": _DENSITY_KGPM3,
        "flow.water_depth_m": between(0.85, 1.6) * length,
        "tether.length_m": length,
        "tether.working_load_n": load,
        "tether.diameter_m": sqrt(4.0 * load / (pi * between(400e6, 900e6))),
        "vehicle.mass_kg": mass,
        "vehicle.volume_m3": between(0.97, 1.03) * mass / _DENSITY_KGPM3,
        "vehicle.wing.area_m2": 0.5 * area,
        "vehicle.wing.position_m": (-between(0.15, 0.45) * area / span, 0.25 * span, 0.0),
        "vehicle.horizontal_stabiliser.area_m2": between(0.12, 0.27) * area,
        "vehicle.horizontal_stabiliser.position_m": (-arm, 0.0, 0.0),
        "vehicle.vertical_stabiliser.area_m2": fin_area,
        "vehicle.vertical_stabiliser.position_m": (-arm, 0.0, -between(0.2, 1.0) * sqrt(fin_area)),
    }
    if random.random() < 0.25:
        kite["vehicle.turbine.area_m2"] = between(0.1, 0.25) * area
    if random.random() < 0.5:  # Its owner has measured more than a drawing gives.
        roll, pitch = (
            mass * (between(0.15, 0.25) * span) ** 2,
            mass * (between(0.3, 0.45) * arm) ** 2,
        )
        kite |= {
            "vehicle.inertia_kgm2": (roll, pitch, between(0.9, 1.0) * (roll + pitch)),
            "vehicle.wing.lift_at_zero": between(0.0, 0.4),
            "vehicle.wing.drag_at_zero": between(0.012, 0.03),
            "vehicle.wing.stall_lift": between(1.1, 1.5),
            "vehicle.horizontal_stabiliser.drag_at_zero": between(0.012, 0.05),
            "vehicle.vertical_stabiliser.drag_at_zero": between(0.012, 0.05),
            "vehicle.actuators.rate_degps": between(40.0, 90.0) * max(10.0 / span, 1.0) ** 0.7,
            "vehicle.actuators.lag_s": between(0.02, 0.06),
        }
    return kite
