"""Flies the model under the conditions of a measured run."""

from collections.abc import Mapping, Sequence
from math import degrees
from typing import Any, NamedTuple

import numpy as np

from hil.identify.motion.record import Run, signals_of, unwrapped
from kitectl.arrays import Array
from kitectl.control.assembly import measurements
from kitectl.control.laws import deployed_groups
from kitectl.control.matrices import put
from kitectl.control.module import Module, compilable
from kitectl.errors import InputError
from kitectl.runtime.flyable import require_flyable
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge.simulation import flight

# Its turbulence cannot be known, so the model flies in the mean flow.
_CLEAN = {"sensors.model": "ideal", "flow.turbulence_intensity": 0.0, "faults": (), "require": ()}
_LOST_IN_DEVIATIONS = 5.0


class Track(NamedTuple):
    """A row for each tick."""

    positions: Array
    attitudes: Array
    signals: Array
    """Roll, yaw and y."""


@compilable
def _record(params: tuple[Track, float], tick: int, kite: Any) -> tuple[int]:
    track, downstream = params
    put(track.positions, tick, 0, kite.position_m)
    track.attitudes[tick, 0] = kite.attitude[0]
    put(track.attitudes, tick, 1, kite.attitude[1:])
    put(track.signals, tick, 0, signals_of(kite.position_m, kite.attitude, downstream))
    return (tick + 1,)


def fly(settings: Settings) -> tuple[Summary, Track]:
    """Fly a scenario, and keep the kite's state or pose for as long as it flies."""
    require_flyable(settings)
    track = Track(*(np.zeros((settings.ticks, width)) for width in (3, 4, 3)))
    params = track, settings.flow.downstream_rad
    recorder = Module("track", _record, params, 0, measurements(settings)[:1], ())
    run = flight(settings, deployed_groups(settings), observers=[recorder])
    summary = run.fly()
    positions, attitudes, signals = (each[: run.ticks_flown] for each in track)
    return summary, Track(positions, attitudes, unwrapped(signals))


def simulated(run: Run, values: Mapping[str, float]) -> Array:
    """At the run's own times. NaN from where the model loses the kite."""
    duration = float(run.time_s[-1]) + 2.0 * run.settings.step_s
    settings = load(run.settings, {**_CLEAN, **values, "duration_s": duration})
    signals = fly(settings)[1].signals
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
