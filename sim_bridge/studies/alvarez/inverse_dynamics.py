"""The α and φ that hold a point mass on an imposed figure eight (Alvarez Tiburcio, 2.4)."""

from math import pi, radians, tau

import numpy as np
from scipy.optimize import brentq

from kitectl.models.point_mass import Kite
from kitectl.settings.ground_gear import Tether
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.plant.layout import Array

# The dissertation gives none of these.
_RADIUS_M, _SWING_RAD, _ZENITH_RAD, _SPOOLING_MPS, _PERIOD_S = 150.0, 0.5, radians(75.0), 0.1, 65.0
_FLOW = np.array([1.0, 0.0, 0.0])
_DENSITY_KGPM3 = 1000.0
_SAMPLES = 120


def imposed_motion() -> tuple[Array, Array, Array]:
    """Equations 2.34 to 2.36, with their derivatives."""
    phase = tau * np.arange(_SAMPLES) / _SAMPLES
    azimuth = _SWING_RAD * np.sin(phase)
    zenith = _ZENITH_RAD + azimuth * np.cos(phase)
    radius = _RADIUS_M - _SPOOLING_MPS * _PERIOD_S / tau * np.cos(phase)
    level = radius * np.sin(zenith)
    position = np.column_stack(
        [level * np.cos(azimuth), level * np.sin(azimuth), radius * np.cos(zenith)]
    )
    rate = 1j * tau * np.fft.fftfreq(_SAMPLES, _PERIOD_S / _SAMPLES)[:, None]
    velocity, acceleration = (
        np.fft.ifft(rate**n * np.fft.fft(position, axis=0), axis=0).real for n in (1, 2)
    )
    return position, velocity, acceleration


def side_force(
    tether: Tether, flow: Array, position: Array, velocity: Array, acceleration: Array
) -> Array:
    """Of a taut line on the kite, from the moment of its drag, weight and inertia."""
    radius = float(np.linalg.norm(position))
    across = np.eye(3) - np.outer(position, position) / radius**2
    nodes, weights = np.polynomial.legendre.leggauss(16)
    shares = 0.5 * (nodes[:, None] + 1.0)
    water = (flow - shares * velocity) @ across
    drag = 0.5 * _DENSITY_KGPM3 * tether.drag_coefficient * tether.diameter_m
    load = drag * water * np.linalg.norm(water, axis=1, keepdims=True)
    load -= tether.mass_per_m * shares * acceleration
    load[:, 2] -= (tether.mass_per_m - _DENSITY_KGPM3 * tether.section_m2) * GRAVITY_MPS2
    return np.asarray(0.5 * radius * weights @ (shares * load) @ across)


def controls(kite: Kite, tether: Tether | None) -> Array:
    """α and φ by time, at the lower of the two tensions that balance. NaN where none does."""
    rows = []
    for position, velocity, acceleration in zip(*imposed_motion(), strict=True):
        side = side_force(tether, _FLOW, position, velocity, acceleration) if tether else 0.0
        rows.append(_balance(kite, position, velocity - _FLOW, kite.mass * acceleration - side))
    return np.array(rows)


def _balance(kite: Kite, position: Array, motion: Array, needed: Array) -> tuple[float, float]:
    outward, squared = position / np.linalg.norm(position), float(motion @ motion)
    forward = motion / np.sqrt(squared)
    starboard = np.cross(forward, outward)
    starboard /= np.linalg.norm(starboard)

    def solve(pull: float) -> tuple[float, float, float]:
        force = needed / squared + pull * outward
        lift = complex(force @ np.cross(starboard, forward), force @ starboard)
        attack = (abs(lift) - kite.lift[1]) / kite.lift[0]
        return float(-force @ forward - kite.forces(attack)[1]), attack, float(np.angle(lift))

    pulls = np.linspace(0.0, kite.forces(0.1 * pi)[0], 200)
    signs = np.sign([solve(pull)[0] for pull in pulls])
    if not (crossings := np.flatnonzero(signs[:-1] != signs[1:])).size:
        return np.nan, np.nan
    return solve(brentq(lambda pull: solve(pull)[0], *pulls[crossings[0] : crossings[0] + 2]))[1:]


def deviations(kite: Kite, tether: Tether) -> tuple[float | None, ...]:
    """Of α and φ from those with no tether, RMS, over the RMS of those."""
    nominal = controls(kite, None)
    shares = np.linalg.norm(controls(kite, tether) - nominal, axis=0) / np.linalg.norm(
        nominal, axis=0
    )
    return tuple(float(share) if np.isfinite(share) else None for share in shares)
