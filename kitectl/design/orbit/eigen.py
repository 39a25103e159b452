"""The sinusoid that makes most power on the linear model (3.3.4, 4.3)."""

from math import radians, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from kitectl.arrays import Array
from kitectl.design.orbit.model import Orbit
from kitectl.models.drive_losses import Losses
from kitectl.models.point_mass import ATTACK, CONE, SPOOLING, TENSION, forces
from kitectl.settings.trajectory import Trajectory

SAMPLES = 128


class Direction(NamedTuple):
    period_s: float
    eigenvalue: float
    """Negative if the direction makes more power than its penalty."""
    phasors: NDArray[np.complex128]
    """Of the states, at unit scale."""

    def samples(self, orbit: Orbit, scale: float) -> Array:
        turning = np.exp(1j * tau * np.arange(SAMPLES) / SAMPLES)
        return np.asarray(orbit.state + scale * np.outer(turning, self.phasors).real)


def best_direction(
    orbit: Orbit, design: Trajectory, losses: Losses, period_s: float, per_loss: float = 0.0
) -> Direction:
    """The eigenvector of the least eigenvalue of R + GᴴQG, where xᵀQx is minus the power.

    That Hermitian matrix is Φ of 3.26 with the off-diagonal blocks that 3.28 drops. The inputs are
    scaled, since newtons and radians share no norm. The swing of θ counts in it too: an orbit with
    its centre displaced is a free mode at the orbit's frequency, and would fill the vector.

    With `per_loss` the losses count in that norm too, and the larger it is, the nearer the result
    comes to the least loss for a given mechanical power.
    """
    frequency, tension = tau / period_s, orbit.state[TENSION]
    lifting = forces(orbit.kite, orbit.state[ATTACK])[0] / orbit.kite.lift[0]
    sizes = np.array([tension, design.lift_swing * lifting, radians(design.bank_swing_deg)])
    response = orbit.linear(1j * frequency) * (frequency * sizes)
    cost = np.zeros((8, 8))
    cost[SPOOLING, TENSION] = cost[TENSION, SPOOLING] = -0.5 * losses.efficiency
    cost[TENSION, TENSION] = losses.per_squared_tension
    cost[SPOOLING, SPOOLING] = losses.per_squared_speed
    matrix = response.conj().T @ cost @ response / (tension * orbit.flow_mps)
    off_centre = response[CONE] / radians(design.cone_swing_deg)
    norm = np.eye(3) + np.outer(off_centre.conj(), off_centre)
    if per_loss:
        lost = response.conj().T @ np.diag(np.diag(cost)) @ response / (tension * orbit.flow_mps)
        norm = norm + per_loss * lost
    values, vectors = eigh(matrix + design.penalty * norm, norm)
    phasors = response @ vectors[:, 0]
    # The phase is free, so spooling is made a sine.
    return Direction(
        period_s, float(values[0]), phasors * np.exp(-1j * np.angle(1j * phasors[SPOOLING]))
    )


def mean_powers(samples: Array, losses: Losses) -> tuple[float, float]:
    """Mechanical and electrical."""
    tension, speed = samples[:, TENSION], samples[:, SPOOLING]
    mechanical = float(np.mean(tension * speed))
    return mechanical, losses.delivered(
        mechanical, float(np.mean(tension**2)), float(np.mean(speed**2))
    )
