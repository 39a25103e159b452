"""Maximises power on the nonlinear model, by Fourier collocation and SciPy's SLSQP.

T, α and φ are sums of harmonics. The other states are free at evenly spaced instants, where their
spectral derivatives must meet the model, so every candidate is periodic.
"""

from math import radians, tau

import numpy as np
from scipy.optimize import minimize
from scipy.signal import resample
from threadpoolctl import threadpool_limits

from kitectl.arrays import Array
from kitectl.control.orbit import flight
from kitectl.design.orbit.eigen import SAMPLES
from kitectl.design.orbit.flight_check import fastest_rates_radps
from kitectl.design.orbit.model import Orbit, accelerations, slopes
from kitectl.models.drive_losses import Losses
from kitectl.models.point_mass import ATTACK, BANK, CONE, ORBIT_RATE, RADIUS, SPOOLING, TENSION
from kitectl.settings.schema import Settings

_CONE_RANGE = 0.6, 1.6
_FEASIBLE_WITHIN = 1e-4
_SMOOTHING = 0.02
_MOST_ITERATIONS = 400


def refine(
    settings: Settings, orbit: Orbit, losses: Losses, period_s: float, start: Array, kept: float
) -> Array | None:
    """From the samples in `start`. None if the optimiser finds no periodic flight.

    `kept` is the share of each range that is left, at either end, for feedback.
    """
    harmonics, flow = settings.trajectory.harmonics, orbit.flow_mps
    count = 6 * harmonics + 13
    waves = np.fft.fftfreq(count, 1.0 / count)
    spectrum = np.fft.fft(np.eye(count), axis=0)
    derivative = np.fft.ifft(1j * tau / period_s * waves[:, None] * spectrum, axis=0).real
    angles = np.outer(tau * np.arange(count) / count, np.arange(1, harmonics + 1))
    series = np.column_stack([np.ones(count), np.cos(angles), np.sin(angles)])

    low, high = _limits(settings, orbit)
    low, high = low + kept * (high - low), high - kept * (high - low)
    sizes = np.minimum(high - low, [np.inf, np.inf, flow, np.inf, np.inf, np.inf, np.inf, 0.3])
    bases = [size * (np.eye(count) if i < TENSION else series) for i, size in enumerate(sizes)]
    edges = np.cumsum([0, *(basis.shape[1] for basis in bases)])
    # One matrix takes the unknowns to every state at every instant.
    spread = np.zeros((8, count, edges[-1]))
    for index, basis in enumerate(bases):
        spread[index, :, edges[index] : edges[index + 1]] = basis

    def states(unknowns: Array) -> Array:
        return np.asarray(orbit.state[:, None] + spread @ unknowns)

    row_sizes = np.abs(orbit.linear.A[:5] * sizes).max(axis=1)[:, None]
    rates = derivative @ spread[:5]

    def defects(unknowns: Array) -> Array:
        error = (rates @ unknowns - accelerations(orbit.kite, flow, states(unknowns))) / row_sizes
        return np.append(error.ravel(), unknowns[: edges[1]].mean())

    def defect_slopes(unknowns: Array) -> Array:
        model = np.einsum("ijn,jnk->ink", slopes(orbit.kite, flow, states(unknowns)), spread)
        mean_length = np.where(np.arange(edges[-1]) < edges[1], 1.0 / count, 0.0)
        return np.vstack(
            [((rates - model) / row_sizes[:, :, None]).reshape(-1, edges[-1]), mean_length]
        )

    unit_w = 0.1 * sizes[TENSION] * flow
    # A little cost on the rates of bank and spool speed keeps the optimum from ringing.
    steering = np.vstack([derivative @ spread[i] / sizes[i] for i in (BANK, SPOOLING)])
    steering *= period_s / tau / np.sqrt(count)

    def cost(unknowns: Array) -> tuple[float, Array]:
        now = states(unknowns)
        tension, speed = now[TENSION], now[SPOOLING]
        power = losses.delivered(tension @ speed, tension @ tension, speed @ speed) / count
        by_tension = losses.efficiency * speed - 2.0 * losses.per_squared_tension * tension
        by_speed = losses.efficiency * tension - 2.0 * losses.per_squared_speed * speed
        slope = (by_tension @ spread[TENSION] + by_speed @ spread[SPOOLING]) / count
        rough = steering @ unknowns
        return (
            _SMOOTHING * rough @ rough - power / unit_w,
            2.0 * _SMOOTHING * rough @ steering - slope / unit_w,
        )

    limited = [RADIUS, CONE, SPOOLING, ORBIT_RATE, TENSION, ATTACK, BANK]
    dense = resample(spread[limited], 3 * count, axis=1) / sizes[limited, None, None]
    rooms = [
        np.repeat(each[limited] / sizes[limited], 3 * count)
        for each in (orbit.state - low, high - orbit.state)
    ]
    fastest = (1.0 - kept) * fastest_rates_radps(settings)
    turning = resample(derivative @ spread[[ATTACK, BANK]], 3 * count, axis=1)
    turning /= fastest[:, None, None]
    sides = np.vstack([dense, -dense, turning, -turning]).reshape(-1, edges[-1])
    room = np.concatenate([*rooms, np.ones(4 * 3 * count)])

    first = (resample(start, count).T - orbit.state[:, None]).ravel()
    # BLAS's threads gain nothing at this size, and wait long on each other if a core is busy.
    with threadpool_limits(1, "blas"):
        result = minimize(
            cost,
            np.linalg.lstsq(spread.reshape(-1, edges[-1]), first)[0],
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": "eq", "fun": defects, "jac": defect_slopes},
                {"type": "ineq", "fun": lambda x: room + sides @ x, "jac": lambda _: sides},
            ],
            options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-7},
        )
    if not np.abs(defects(result.x)).max() < _FEASIBLE_WITHIN:
        return None
    return np.asarray(resample(states(result.x).T, SAMPLES))


def _limits(settings: Settings, orbit: Orbit) -> tuple[Array, Array]:
    """Of each state. Those of θ and ψ̇ keep the orbit's gain valid; that of θ̇ is only its size."""
    design, (radius, cone, *_) = settings.trajectory, orbit.state
    reach, speed = design.excursion_share * radius, settings.winch.max_speed_mps
    rate, bank = abs(orbit.state[ORBIT_RATE]), radians(design.most_bank_deg)
    roomy = np.arcsin(np.clip(flight.room_m(settings) / (radius + reach), 0.0, 1.0))
    widest = max(min(_CONE_RANGE[1] * cone, roomy), 1.05 * cone)
    low, high = np.array(
        [
            (radius - reach, radius + reach),
            (_CONE_RANGE[0] * cone, widest),
            (-speed, speed),
            (-0.5 * rate * cone, 0.5 * rate * cone),
            (-2.0 * rate, -0.5 * rate),
            (settings.flight.min_tension_n, settings.most_n),
            (radians(design.least_attack_deg), radians(design.most_attack_deg)),
            (-bank, bank),
        ]
    ).T
    return low, high
