"""The tether as a continuum (Alvarez Tiburcio, 2.30 to 2.33), and the lumped one as it nears it."""

from collections.abc import Callable
from math import cos, pi, sin
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import solve_ivp

from kitectl.geometry.vectors import ZERO
from kitectl.scenario.loader import load
from sim_bridge.plant import layout
from sim_bridge.plant.layout import Array
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.tether import Tether, tether_rates
from sim_bridge.plant.water import COLUMNS, Flows
from sim_bridge.studies.alvarez.line import from_points, load_per_m

_DEGREE = 24
_SAMPLES = 41
_DIFFERENCE_S = 1e-5


class Towing(NamedTuple):
    """A line in still water that starts straight and at rest, and gains its weight smoothly."""

    tether: Tether
    end: Callable[[float], Array]
    length: Callable[[float], float]
    duration_s: float

    def share_of_weight(self, time: float) -> float:
        return smooth_step(2.0 * time / self.duration_s)

    def end_velocity(self, time: float) -> Array:
        return (self.end(time + _DIFFERENCE_S) - self.end(time - _DIFFERENCE_S)) / (
            2 * _DIFFERENCE_S
        )


def smooth_step(share: float) -> float:
    share = min(max(share, 0.0), 1.0)
    return share - sin(2.0 * pi * share) / (2.0 * pi)


def swung_line() -> Towing:
    """A soft line, so that it sags and stretches. It is swung through an arc while paid out."""
    soft = {"youngs_modulus_pa": 5e7, "damping_ratio": 0.0}
    duration_s = 8.0

    def length(time: float) -> float:
        return 50.0 + 2.0 * smooth_step(time / duration_s)

    def end(time: float) -> Array:
        angle = 0.2 * smooth_step(time / duration_s)
        reach = 1.08 * length(time)
        return np.array([reach * cos(angle), reach * sin(angle), 0.0])

    return Towing(build_model(load("reference", {"tether": soft})).tether, end, length, duration_s)


def continuum(case: Towing) -> Array:
    """The force on the end, by time: ẍ = ∂(T·ξ)/∂η/(μ·l) + q/μ, at Chebyshev points in η."""
    tether, points = case.tether, chebyshev.chebpts2(_DEGREE + 1)
    along = from_points(points, points, 1)

    def loads(time: float, inner: Array) -> tuple[Array, Array]:
        length, (positions, velocities) = case.length(time), inner.reshape(2, -1, 3)
        tangent = along @ np.vstack([np.zeros(3), positions, case.end(time)]) / length
        stretch = np.linalg.norm(tangent, axis=1, keepdims=True)
        axis = tangent / stretch
        pull = tether.axial_stiffness * (stretch - 1.0) * axis
        drag = tether.drag_per_length * stretch[1:-1]  # For each metre of unstretched line.
        weight = tether.wet_weight_per_length * case.share_of_weight(time)
        force = (along @ pull)[1:-1] / length + load_per_m(drag, weight, axis[1:-1], -velocities)
        return np.concatenate([velocities, force / tether.mass_per_length], axis=None), -pull[-1]

    start = np.outer(0.5 * (points[1:-1] + 1.0), case.end(0.0))
    return _end_forces(case, loads, np.concatenate([start, 0.0 * start], axis=None))


def lumped(case: Towing, links: int) -> Array:
    """The same from the simulator's own tether."""
    still = Flows(np.zeros((links + 8, COLUMNS)), 0.0)
    state, rates = np.zeros((2, layout.state_size(links)))

    def loads(time: float, inner: Array) -> tuple[Array, Array]:
        weight = case.tether.wet_weight_per_length * case.share_of_weight(time)
        tether = case.tether._replace(links=links, wet_weight_per_length=weight)
        state[layout.LENGTH], state[layout.NODES :] = case.length(time), inner
        (x, y, z), (u, v, w) = case.end(time).tolist(), case.end_velocity(time).tolist()
        line = tether_rates(tether, still, state, ((ZERO, ZERO), ((x, y, z), (u, v, w))), rates)
        return rates[layout.NODES :].copy(), np.array(line.end_force)

    start = np.outer(np.arange(1, links) / links, [*case.end(0.0), 0.0, 0.0, 0.0])
    return _end_forces(case, loads, start.ravel())


def _end_forces(
    case: Towing, loads: Callable[[float, Array], tuple[Array, Array]], start: Array
) -> Array:
    times = np.linspace(0.0, case.duration_s, _SAMPLES)
    states = solve_ivp(
        lambda time, now: loads(time, now)[0],
        times[[0, -1]],
        start,
        t_eval=times,
        rtol=1e-7,
        atol=1e-7,
    ).y.T
    return np.array([loads(time, state)[1] for time, state in zip(times, states, strict=True)])


def errors(link_counts: tuple[int, ...]) -> list[float]:
    """RMS difference in the end's force, over the RMS of its change from the start."""
    case = swung_line()
    exact = continuum(case)
    size = np.linalg.norm(exact - exact[0])
    return [float(np.linalg.norm(lumped(case, links) - exact) / size) for links in link_counts]
