"""Flies a trajectory on the nonlinear model, with the law that the nodes run."""

from math import ceil
from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.control.orbit import flight
from kitectl.geometry.vectors import scale
from kitectl.messages import KiteState, MeanFlow
from kitectl.models import point_mass
from kitectl.models.point_mass import ATTACK, BANK, CONE, RADIUS, SPOOLING
from kitectl.settings.schema import Settings
from kitectl.settings.trajectory import Designed

_DOWNSTREAM = 1.0, 0.0, 0.0
_RATE_HZ = 25.0
_MOST_PERIODS = 12
_CLOSES_WITHIN = 2e-4
_NO_ATTITUDE = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


class Flown(NamedTuple):
    """One period, once it repeats. `breach` names a limit that it or its ramp passes."""

    samples: Array
    positions: Array
    breach: str | None


def fly(settings: Settings, designed: Designed) -> Flown | None:
    """None if the kite is lost, or never settles."""
    kite, mean = point_mass.kite_of(settings), MeanFlow(designed.flow_mps, 0.0)
    flow = scale(_DOWNSTREAM, designed.flow_mps)
    ticks = ceil(designed.period_s * max(_RATE_HZ, 3.0 * designed.least_rate_hz))
    params = flight.parameters(settings, designed, designed.period_s / ticks)
    state, motion = flight.State(), point_mass.cartesian(designed.orbit, _DOWNSTREAM)
    length, breach = designed.orbit[RADIUS], _too_quick(settings, designed)
    for period in range(ceil(params.ramp_periods) + _MOST_PERIODS):
        rows = []
        for _ in range(ticks):
            state, command, *_ = flight.step(
                params, state, KiteState(*motion, *_NO_ATTITUDE, flow), mean
            )
            controls = command.tension_n, command.attack_rad, command.bank_rad
            before = point_mass.spherical(motion, _DOWNSTREAM)
            motion = point_mass.advance(kite, motion, flow, controls, params.step_s)
            radius, cone, *_ = after = point_mass.spherical(motion, _DOWNSTREAM)
            if not (0.1 * length < radius < 3.0 * length and cone < 1.5):
                return None
            rows.append(
                (
                    *before[:2],
                    (radius - before[0]) / params.step_s,
                    *before[3:],
                    *controls,
                    *motion[0],
                )
            )
        table = np.array(rows)
        breach = breach or _breach(settings, table)
        closing = abs(after[RADIUS] - table[0, RADIUS]) / length, abs(after[CONE] - table[0, CONE])
        if period >= params.ramp_periods and max(closing) < _CLOSES_WITHIN:
            return Flown(table[:, :8], table[:, 8:], breach)
    return None


def fastest_rates_radps(settings: Settings) -> Array:
    """The limits on how fast α and φ move."""
    design = settings.trajectory
    return np.radians([design.most_attack_rate_degps, design.most_bank_rate_degps])


def _too_quick(settings: Settings, designed: Designed) -> str | None:
    angles = np.array(designed.samples)[:, [ATTACK, BANK]]
    rates = np.abs(angles - np.roll(angles, 1, axis=0)).max(axis=0) * len(angles)
    attack, bank = rates > fastest_rates_radps(settings) * designed.period_s
    name = "attack" if attack else "bank"
    return f"trajectory.most_{name}_rate_degps" if attack or bank else None


def _breach(settings: Settings, samples: Array) -> str | None:
    radius, length = samples[:, RADIUS], settings.tether.length_m
    if np.abs(samples[:, SPOOLING]).max() > settings.winch.max_speed_mps:
        return "winch.max_speed_mps"
    if np.abs(radius / length - 1.0).max() > settings.trajectory.excursion_share:
        return "trajectory.excursion_share"
    if (radius * np.sin(samples[:, CONE])).max() > flight.room_m(settings):
        return "the room about platform.height_m"
    return None
