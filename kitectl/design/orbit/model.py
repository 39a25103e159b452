"""The point mass in spherical coordinates, where a circular orbit is an equilibrium (3.14)."""

from math import cos, degrees, radians, sin
from typing import Any, NamedTuple

import control
import numpy as np
from scipy.optimize import brentq

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.models.point_mass import (
    ATTACK,
    BANK,
    ORBIT_RATE,
    STATES,
    TENSION,
    Kite,
    forces,
    kite_of,
)
from kitectl.settings.schema import Settings

INPUTS = "tension_rate", "attack_rate", "bank_rate"

_COMPLEX_STEP = 1e-30


def accelerations(kite: Kite, flow: float, state: Any) -> Any:
    """The rates of the first five states, for one state or for columns of them.

    The three Coriolis terms have the factor 2 that 3.3 and 3.14 lack.
    """
    radius, cone, spooling, cone_rate, orbit_rate, tension, attack, bank = state
    sine, cosine = np.sin(cone), np.cos(cone)
    out, across = spooling - flow * cosine, radius * cone_rate + flow * sine
    around = radius * orbit_rate * sine
    level = np.sqrt(across**2 + around**2)
    speed = np.sqrt(out**2 + level**2)
    lift, drag = forces(kite, attack)
    rising, sideways = lift * speed * np.cos(bank), lift * speed**2 * np.sin(bank) / level
    retarding = drag * speed + rising * out / level
    force_out = rising * level - drag * speed * out - tension
    force_across = -retarding * across + sideways * around
    force_around = -retarding * around - sideways * across
    swinging = radius * (cone_rate**2 + (orbit_rate * sine) ** 2)
    return np.array(
        [
            spooling,
            cone_rate,
            (force_out + kite.mass * swinging) / (kite.mass + kite.drum_mass),
            (force_across / kite.mass - 2 * spooling * cone_rate) / radius
            + orbit_rate**2 * sine * cosine,
            force_around / (kite.mass * radius * sine)
            - 2 * orbit_rate * (spooling / radius + cone_rate * cosine / sine),
        ]
    )


def slopes(kite: Kite, flow: float, state: Array) -> Array:
    """The derivative of `accelerations` by each state, along a new second axis."""
    steps = 1j * _COMPLEX_STEP * np.eye(len(STATES))
    stepped = (accelerations(kite, flow, (state.T + step).T) for step in steps)
    return np.stack([each.imag / _COMPLEX_STEP for each in stepped], axis=1)


def trim(kite: Kite, flow: float, radius: float, cone: float, tension: float) -> Array | None:
    """The fastest circular orbit at this tension, with ψ̇ negative as in 4.12.

    For each speed the orbit's force balance fixes lift and drag. The orbit is where they meet the
    kite's own.
    """

    def state_and_spare_drag(rate: float) -> tuple[list[float], float]:
        motion = np.array([-flow * cos(cone), flow * sin(cone), -radius * rate * sin(cone)])
        turning = kite.mass * radius * rate**2 * sin(cone)
        force = np.array([tension - turning * sin(cone), -turning * cos(cone), 0.0])
        speed = float(np.linalg.norm(motion))
        starboard = np.cross(motion, (1.0, 0.0, 0.0))
        starboard /= np.linalg.norm(starboard)
        lift = complex(force @ np.cross(starboard, motion) / speed, force @ starboard) / speed**2
        attack = (abs(lift) - kite.lift[1]) / kite.lift[0]
        state = [radius, cone, 0.0, 0.0, -rate, tension, attack, float(np.angle(lift))]
        return state, float(-force @ motion / speed**3 - forces(kite, attack)[1])

    rates = np.geomspace(200.0, 0.1, 400) * flow / (radius * sin(cone))
    spare = [state_and_spare_drag(rate)[1] for rate in rates] if flow else []
    index = next((i for i in range(1, len(spare)) if spare[i - 1] < 0.0 <= spare[i]), None)
    if index is None:
        return None
    rate = brentq(
        lambda each: state_and_spare_drag(each)[1], *rates[index - 1 : index + 1], xtol=1e-14
    )
    return np.array(state_and_spare_drag(rate)[0])


class Orbit(NamedTuple):
    """The inputs of both systems are the rates of T, α and φ. `linear` is in deviations."""

    kite: Kite
    flow_mps: float
    state: Array
    nonlinear: Any
    linear: Any

    @property
    def period_s(self) -> float:
        return float(2.0 * np.pi / abs(self.state[ORBIT_RATE]))


def orbit_of(settings: Settings) -> Orbit:
    kite, flow, design = kite_of(settings), settings.flow.speed_mps, settings.trajectory
    state = trim(kite, flow, settings.tether.length_m, radians(design.cone_deg), design.tension_n)
    if state is None:
        raise InputError(
            f"The kite has no equilibrium: in {flow:g} m/s it cannot circle {design.cone_deg:g}° "
            f"from downstream at {design.tension_n:g} N. Change trajectory.tension_n or cone_deg."
        )
    attack, bank, tension = degrees(state[ATTACK]), degrees(state[BANK]), state[TENSION]
    if not (
        design.least_attack_deg < attack < design.most_attack_deg
        and abs(bank) < design.most_bank_deg
        and settings.flight.min_tension_n < tension < settings.most_n
    ):
        raise InputError(
            f"The kite has no equilibrium within its limits: it needs α = {attack:.1f}°, φ = "
            f"{bank:.1f}° and {tension:g} N. Change trajectory.tension_n or cone_deg, or a limit."
        )

    def update(_time: float, now: Array, rates: Array, _params: object) -> Array:
        return np.concatenate([accelerations(kite, flow, now), rates])

    names: dict[str, Any] = {
        "states": list(STATES),
        "inputs": list(INPUTS),
        "outputs": list(STATES),
    }
    dynamics = np.vstack([slopes(kite, flow, state), np.zeros((3, 8))])
    linear = control.ss(dynamics, np.eye(8)[:, 5:], np.eye(8), 0, name="orbit", **names)
    return Orbit(kite, flow, state, control.nlsys(update, name="point_mass", **names), linear)
