"""Added mass from the foils' geometry (Siddiqui et al., 7 to 9)."""

from math import pi, sqrt

import numpy as np

from kitectl.arrays import Array
from kitectl.settings.known import ControllerSettings
from kitectl.settings.vehicle import Foil

# A plate that moves along its span pushes the water with its ends alone.
_LEVEL_END_FACTOR, _UPRIGHT_END_FACTOR = 2.2, 1.98


def estimate(settings: ControllerSettings) -> Array:
    """The 6×6 matrix. Its first three diagonal values are equations 7 to 9; strip theory gives the
    rest. The fuselage is left out.
    """
    vehicle = settings.vehicle
    x, _, z = vehicle.wing.position_m
    wing = vehicle.wing.model_copy(
        update={"area_m2": 2.0 * vehicle.wing.area_m2, "position_m": (x, 0.0, z)}
    )
    return settings.flow.density_kgpm3 * (
        _plate(wing, upright=False)
        + _plate(vehicle.horizontal_stabiliser, upright=False)
        + _plate(vehicle.vertical_stabiliser, upright=True)
    )


def _plate(foil: Foil, upright: bool) -> Array:
    """π·b·(t/2)² along the chord and π·b·(c/2)² across the plate, per unit of density.

    Along the span it is k·π·t·(c/2)². Equation 9 misprints the fin's span for that thickness.
    """
    span = sqrt(foil.aspect_ratio * foil.area_m2)
    chord = foil.area_m2 / span
    thickness, disc = foil.thickness_ratio * chord, 0.25 * pi * chord**2
    along, normal = 0.25 * pi * span * thickness**2, disc * span
    if upright:
        volumes, spanwise = (along, normal, _UPRIGHT_END_FACTOR * thickness * disc), (0.0, 0.0, 1.0)
    else:
        volumes, spanwise = (along, _LEVEL_END_FACTOR * thickness * disc, normal), (0.0, 1.0, 0.0)
    # Two points, 1/√12 of the span either side, have the second moment of the whole strip.
    matrix = np.zeros((6, 6))
    for side in (-1.0, 1.0):
        point = np.add(foil.position_m, np.multiply(spanwise, side * span / sqrt(12.0)))
        motion = np.hstack([np.eye(3), np.cross(np.eye(3), point).T])
        matrix += 0.5 * motion.T @ np.diag(volumes) @ motion
    return matrix
