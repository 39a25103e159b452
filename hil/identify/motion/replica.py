"""Flies the model under the conditions of a measured run."""

from collections.abc import Mapping, Sequence
from math import degrees

import numpy as np

from hil.identify.motion.record import Run, signals_of
from kitectl.control.assembly import measurements
from kitectl.control.laws import deployed_groups
from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.messages import Message
from kitectl.runtime.flyable import require_flyable
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from kitectl.tables.table import Array
from sim_bridge.simulation import flight

# Its turbulence cannot be known, so the model flies in the mean flow.
_CLEAN = {"sensors.model": "ideal", "flow.turbulence_intensity": 0.0, "faults": (), "require": ()}
_LOST_IN_DEVIATIONS = 5.0


def fly(settings: Settings) -> tuple[Summary, list[Message]]:
    """Also gives the kite's state or pose at each tick, for as long as it flies."""
    require_flyable(settings)
    kites: list[Message] = []

    def keep(params: None, state: None, kite: Message) -> tuple[None]:
        kites.append(kite)
        return (state,)

    groups = deployed_groups(settings)
    groups["flight"].append(Module("keep", keep, None, None, measurements(settings)[:1], ()))
    return flight(settings, groups).fly(), kites


def motion(settings: Settings, kites: Sequence[Message]) -> Array:
    """Roll, yaw and y."""
    return signals_of(((k.position_m, k.attitude) for k in kites), settings.flow.downstream_rad)


def simulated(run: Run, values: Mapping[str, float]) -> Array:
    """At the run's own times. NaN from where the model loses the kite."""
    duration = float(run.time_s[-1]) + 2.0 * run.settings.step_s
    settings = load(run.settings, {**_CLEAN, **values, "duration_s": duration})
    signals = motion(settings, fly(settings)[1])
    time = np.arange(len(signals)) * settings.step_s
    return np.column_stack([np.interp(run.time_s, time, each, right=np.nan) for each in signals.T])


def weights(settings: Settings) -> Array:
    """1, 1 and 5 on degrees and centimetres (section 7), the last for a span of 15 cm."""
    return np.array([degrees(1.0), degrees(1.0), 5.0 * 7.5 / settings.vehicle.half_span_m])


def residuals(runs: Sequence[Run], values: Mapping[str, float]) -> Array:
    """Weighted. A trial that cannot be flown is taken to be far off."""
    rows = []
    for run in runs:
        try:
            errors = simulated(run, values) - run.signals
        except InputError:
            errors = np.full_like(run.signals, np.nan)
        far = _LOST_IN_DEVIATIONS * run.signals.std(axis=0)
        rows.append(np.where(np.isnan(errors), far, errors) * weights(run.settings))
    return np.vstack(rows)
