"""The tracker's gain."""

from math import radians

import control
import numpy as np

from kitectl.arrays import Array
from kitectl.design.orbit.model import Orbit
from kitectl.errors import InputError
from kitectl.models.point_mass import ORBIT_RATE, RADIUS, TENSION
from kitectl.settings.trajectory import Lqr

_ORBIT_RATE_SHARE = 0.5
_RATES_TRIED_HZ = np.geomspace(10_000.0, 1.0, 81)
_SLOWEST_DECAY_PER_S = 1e-6


def gain_for(orbit: Orbit, weights: Lqr) -> tuple[Array, float]:
    """K of 3.33 by Bryson's rule, and the least control rate at which it is stable."""
    state, spooling = orbit.state, weights.speed_ratio * orbit.flow_mps
    controls = [
        weights.tension_share * state[TENSION],
        radians(weights.attack_deg),
        radians(weights.bank_deg),
    ]
    cone = radians(weights.cone_deg)
    cone_rate = max(cone / weights.response_s, spooling / state[RADIUS])
    sizes = np.array(
        [
            weights.length_m,
            cone,
            spooling,
            cone_rate,
            _ORBIT_RATE_SHARE * abs(state[ORBIT_RATE]),
            *controls,
        ]
    )
    rates = np.array(controls) / weights.response_s
    scaled = control.ss(
        orbit.linear.A * sizes / sizes[:, None],
        orbit.linear.B * rates / sizes[:, None],
        np.eye(8),
        0,
    )
    try:
        gain, _, poles = control.lqr(scaled, np.eye(8), np.eye(3), method="scipy")
    except (np.linalg.LinAlgError, ValueError):
        gain, poles = None, np.zeros(1)
    if gain is None or not poles.real.max() < -_SLOWEST_DECAY_PER_S:
        raise InputError(
            "The orbit cannot be stabilised: tension, angle of attack and bank leave one of its "
            "modes undamped. Check the kite's lift, the orbit and the weights in trajectory.lqr."
        )
    least_hz = np.inf
    for rate in _RATES_TRIED_HZ:
        # The law adds to T, α and φ once a tick, and they are then held.
        held = control.ss(scaled.A, np.zeros((8, 1)), np.eye(8), 0).sample(1.0 / rate).A
        if np.abs(np.linalg.eigvals(held @ (np.eye(8) - scaled.B @ gain / rate))).max() >= 1.0:
            break
        least_hz = rate
    if least_hz == np.inf:
        raise InputError(
            "The orbit cannot be stabilised at any control rate with these weights. Raise "
            "trajectory.lqr.response_s."
        )
    return rates[:, None] * gain / sizes, float(least_hz)
