"""The α and φ that hold a point mass on an imposed figure eight (Alvarez Tiburcio, 2.4).

The kite and its elastic tether are solved together, for the motion that repeats every lap.
"""

from math import pi, radians, tau
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq, root

from kitectl.models.point_mass import Kite, fluid_force, forces
from kitectl.settings.ground_gear import Tether
from sim_bridge.plant.layout import Array
from sim_bridge.studies.alvarez.line import from_points, load_per_m

# The dissertation gives none of these.
_RADIUS_M, _SWING_RAD, _ZENITH_RAD, _SPOOLING_MPS, _PERIOD_S = 150.0, 0.5, radians(75.0), 0.1, 65.0
_FLOW = (1.0, 0.0, 0.0)
_DENSITY_KGPM3 = 1000.0
_SAMPLES = 41
_DEGREE = 5
_UNBALANCED_N = 1e-3
# Undamped, a heavy line rings where its tension is least, and no lap is like the last.
_BOW_DAMPING_PER_S = 2.0


class Lap(NamedTuple):
    """By time: α and φ, and the tether's force on the kite."""

    controls: Array
    end_force: Array


def _rate(periodic: Array) -> Array:
    """The derivative by time, which is the first axis."""
    factors = 1j * tau * np.fft.rfftfreq(_SAMPLES, _PERIOD_S / _SAMPLES)
    spectrum = np.fft.rfft(periodic, axis=0)
    return np.fft.irfft((factors * spectrum.T).T, _SAMPLES, axis=0)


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
    return position, _rate(position), _rate(_rate(position))


def on_a_massless_line(kite: Kite) -> Lap:
    """At the lower of the two tensions that balance."""
    position, velocity, acceleration = imposed_motion()
    needed = kite.mass * acceleration
    controls = np.array(
        [_balance(kite, *now) for now in zip(position, velocity - _FLOW, needed, strict=True)]
    )
    return Lap(controls, needed - _fluid_forces(kite, position, velocity, controls))


def _balance(kite: Kite, position: Array, motion: Array, needed: Array) -> tuple[float, float]:
    outward, squared = position / np.linalg.norm(position), float(motion @ motion)
    forward = motion / np.sqrt(squared)
    starboard = np.cross(forward, outward)
    starboard /= np.linalg.norm(starboard)

    def solve(pull: float) -> tuple[float, float, float]:
        force = needed / squared + pull * outward
        lift = complex(force @ np.cross(starboard, forward), force @ starboard)
        attack = (abs(lift) - kite.lift[1]) / kite.lift[0]
        return float(-force @ forward - forces(kite, attack)[1]), attack, float(np.angle(lift))

    pulls = np.linspace(0.0, forces(kite, 0.1 * pi)[0], 200)
    signs = np.sign([solve(pull)[0] for pull in pulls])
    if not (crossings := np.flatnonzero(signs[:-1] != signs[1:])).size:
        return np.nan, np.nan
    return solve(brentq(lambda pull: solve(pull)[0], *pulls[crossings[0] : crossings[0] + 2]))[1:]


def _fluid_forces(kite: Kite, position: Array, velocity: Array, controls: Array) -> Array:
    forces = []
    for place, speed, (attack, bank) in zip(position, velocity, controls, strict=True):
        forces.append(fluid_force(kite, (tuple(place), tuple(speed)), _FLOW, attack, bank))
    return np.array(forces)


def on_an_elastic_line(kite: Kite, tether: Tether) -> Lap | None:
    """μ·ẍ = ∂(T·ξ)/∂η/l + q along the line (2.30 to 2.32), and m·ẍ = F − T·ξ at its end.

    The unknowns are the line's shape, tension and unstretched length, and the kite's α and φ.
    They are collocated at Chebyshev points in η and at even steps of the lap. The tension has
    points of its own between those of the shape, or a stiff line would leave it undetermined.
    """
    position, velocity, acceleration = imposed_motion()
    nodes, between = chebyshev.chebpts2(_DEGREE + 1), chebyshev.chebpts1(_DEGREE)
    slope, slope_between = from_points(nodes, nodes, 1), from_points(nodes, between, 1)
    to_nodes = from_points(between, nodes, 0)
    chord = 0.5 * (nodes[:, None] + 1.0) * position[:, None, :]
    stiffness = tether.axial_stiffness_n
    drag, weight = tether.drag_per_length(_DENSITY_KGPM3), tether.wet_weight_per_m(_DENSITY_KGPM3)

    def evaluate(unknowns: Array) -> tuple[Array, Lap]:
        controls, length, tension, bow = np.hsplit(
            unknowns.reshape(_SAMPLES, -1), [2, 3, 3 + _DEGREE]
        )
        shape = chord.copy()
        shape[:, 1:-1] += bow.reshape(_SAMPLES, -1, 3)
        tangent, speed = slope @ shape, _rate(shape)
        axis = tangent / np.linalg.norm(tangent, axis=-1, keepdims=True)
        pull = (tension @ to_nodes.T)[..., None] * axis
        resisted = _rate(speed) + _BOW_DAMPING_PER_S * _rate(shape - chord)
        load = load_per_m(drag, weight, axis, _FLOW - speed) - tether.mass_per_m * resisted
        on_line = (slope @ pull + length[..., None] * load)[:, 1:-1].reshape(_SAMPLES, -1)
        strain = np.linalg.norm(slope_between @ shape, axis=-1) / length - 1.0
        fluid = _fluid_forces(kite, position, velocity, controls)
        on_kite = fluid - pull[:, -1] - kite.mass * acceleration
        unbalanced = np.hstack([on_kite, stiffness * strain - tension, on_line])
        return unbalanced.ravel(), Lap(controls, -pull[:, -1])

    massless = on_a_massless_line(kite)
    taut = np.linalg.norm(massless.end_force, axis=1, keepdims=True)
    unstretched = np.linalg.norm(position, axis=1, keepdims=True) / (1.0 + taut / stiffness)
    straight = np.zeros((_SAMPLES, 3 * (_DEGREE - 1)))
    start = np.hstack([massless.controls, unstretched, np.tile(taut, _DEGREE), straight])
    found = root(lambda now: evaluate(now)[0], start.ravel(), tol=1e-12)
    unbalanced, lap = evaluate(found.x)
    return lap if np.abs(unbalanced).max() < _UNBALANCED_N else None


def deviations(kite: Kite, tether: Tether) -> tuple[float | None, ...]:
    """Of α and φ from those on a massless line, RMS, over the RMS of those."""
    nominal, lap = on_a_massless_line(kite).controls, on_an_elastic_line(kite, tether)
    if lap is None:
        return None, None
    shares = np.linalg.norm(lap.controls - nominal, axis=0) / np.linalg.norm(nominal, axis=0)
    return tuple(shares.tolist())
