"""A tension map from flown samples, by the procedure of Daniels et al., section 3.1."""

from collections.abc import Iterable, Iterator, Sequence
from math import hypot
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from kitectl.analysis import page
from kitectl.arrays import Array
from kitectl.control.winch.pmp import tension_lookup
from kitectl.errors import InputError
from kitectl.files import Kind, replacing
from kitectl.geometry.paths import point_at
from kitectl.logs.reader import Log
from kitectl.models import glider
from kitectl.settings import map_fit
from kitectl.settings.schema import Settings
from kitectl.settings.tension_map import MAP_BINS, Sheet, TensionMap

MAP = Kind("tension map", r'(?s)\{"format":\d+,"made_for":.*"sheets":')
SPEED_RATIOS = (0.05, 0.12, 0.19, 0.26, 0.33, 0.42, 0.52)
"""Spool speeds over the flow speed, each flown both ways."""

_SETTLING_S = 5.0
_LEAST_SHARE_MEASURED = 0.02
_OFFSET_SHARE = 0.2
_WEAKEST_FLOW_MPS = 0.05


class Sample(NamedTuple):
    time_s: float
    phase: float
    track_speed_mps: float
    flow_mps: float
    length_m: float
    speed_mps: float
    tension_n: float


def speeds_at(settings: Settings, flow: float) -> list[float]:
    """The magnitudes to tabulate, spread over what the winch can do."""
    scale = min(flow, settings.winch.max_speed_mps / SPEED_RATIOS[-1])
    return [ratio * scale for ratio in SPEED_RATIOS]


def settled(samples: Iterable[Sample]) -> list[Sample]:
    """Without those within five seconds of the start or of a change of direction."""
    flown = list(samples)
    times, outward = np.array([(s.time_s, s.speed_mps > 0.0) for s in flown]).reshape(-1, 2).T
    turns = np.concatenate([times[:1], times[1:][np.diff(outward) != 0], [np.inf]])
    after = np.searchsorted(turns, times, side="right")
    apart = np.minimum(times - turns[after - 1], turns[after] - times)
    return [sample for sample, gap in zip(flown, apart, strict=True) if gap > _SETTLING_S]


def logged_samples(log: Log, settings: Settings) -> Iterator[Sample]:
    flown = map_fit.dependencies(log.settings)
    map_fit.require_fit(flown, settings, log.path, "Give the scenario that was flown.")
    if log.settings.learning.enabled:
        raise InputError(f"{log.path} was flown with learning, so its path changed. Use another.")
    for tick, topics in log.ticks():
        if "path_fix" in topics:
            fix, winch = topics["path_fix"], topics["winch_state"]
            flow = hypot(*topics["kite_state"]["current_mps"])
            if flow > _WEAKEST_FLOW_MPS:
                yield Sample(
                    tick * log.settings.step_s,
                    fix["phase"],
                    fix["track_speed_mps"],
                    flow,
                    winch["length_m"],
                    winch["speed_mps"],
                    winch["tension_n"],
                )


def make_sheet(settings: Settings, flow: float, samples: Sequence[Sample]) -> Sheet:
    """Averages each cell's samples as ratios to the glider model.

    That takes out what a sample's own length, flow and speed add to it. A cell with no sample takes
    the ratio of its neighbours, and so keeps the model's shape.
    """
    magnitudes = speeds_at(settings, flow)
    speeds = [-speed for speed in reversed(magnitudes)] + magnitudes
    model = _Model(settings)
    sums = np.zeros((4, MAP_BINS, len(speeds)))
    counts = np.zeros((MAP_BINS, len(speeds)), dtype=int)
    for sample in samples:
        phase, scaled = sample.phase, sample.speed_mps * flow / sample.flow_mps
        cell = int(phase * MAP_BINS) % MAP_BINS, int(np.abs(np.subtract(speeds, scaled)).argmin())
        model_tension, model_speed, _ = model.at(
            phase, sample.flow_mps, sample.length_m, sample.speed_mps
        )
        sums[:, *cell] += sample.tension_n, model_tension, sample.track_speed_mps, model_speed
        counts[cell] += 1
    for side, name in zip(np.hsplit(counts, 2), ("hauling in", "paying out"), strict=True):
        if np.mean(side > 0) < _LEAST_SHARE_MEASURED:
            raise InputError(
                f"Too little steady flight while {name} to make a map at {flow:g} m/s. Give longer "
                "logs, or a scenario that flies at this flow."
            )
    with np.errstate(invalid="ignore"):
        means = sums / counts
    # The offset keeps a ratio finite where the model expects a slack tether.
    offset = _OFFSET_SHARE * np.nanmax(means[1])
    tension_ratio = _filled((means[0] + offset) / (means[1] + offset))
    speed_ratio = _filled(means[2] / means[3])
    length = settings.tether.length_m
    modelled = np.array(
        [
            [model.at(tension_lookup.phase_of(i), flow, length, u) for u in speeds]
            for i in range(MAP_BINS)
        ]
    )
    return Sheet(
        flow_mps=flow,
        speeds_mps=tuple(speeds),
        tension_n=((modelled[..., 0] + offset) * tension_ratio - offset)
        .clip(0.0)
        .round(4)
        .tolist(),
        pace_s=(modelled[..., 2] / np.maximum(speed_ratio, 0.01)).round(4).tolist(),
        samples=tuple(map(tuple, counts.tolist())),
    )


class _Model:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._gliders: dict[int, glider.Glider] = {}

    def at(self, phase: float, flow: float, length: float, speed: float) -> tuple[float, ...]:
        """Tension, speed along the path, and pace."""
        settings, metres = self._settings, max(round(length), 1)
        if metres not in self._gliders:
            self._gliders[metres] = glider.glider(settings, metres)
        setpoint = settings.setpoint(flow)
        where = glider.station(point_at(settings.path_at(flow), phase), flow, length)
        attack = setpoint.out_attack_rad if speed > 0.0 else setpoint.in_attack_rad
        tension, pace = glider.balance(self._gliders[metres], where, attack, speed)
        return tension, where.metres_per_phase / pace, pace


def _filled(ratios: Array) -> Array:
    """Interpolates across speeds, then round the lap, but never across a change of direction."""
    filled = ratios.copy()
    for side in np.hsplit(filled, 2):
        for lines, period in ((side, None), (side.T, MAP_BINS)):
            for line in lines:
                known = np.flatnonzero(np.isfinite(line))
                if len(known):
                    line[:] = np.interp(np.arange(len(line)), known, line[known], period=period)
    return filled


def from_logs(settings: Settings, logs: Sequence[Path], flows: Sequence[float]) -> TensionMap:
    """Each sample goes to the nearest of `flows`. With none, there is one sheet at their mean."""
    samples = [each for log in logs for each in settled(logged_samples(Log(log), settings))]
    if not samples:
        raise InputError("The logs hold no steady flight. Give longer ones.")
    flows = flows or [round(fmean(sample.flow_mps for sample in samples), 3)]
    groups: dict[float, list[Sample]] = {flow: [] for flow in flows}
    for sample in samples:
        groups[min(flows, key=lambda flow: abs(flow - sample.flow_mps))].append(sample)
    sheets = tuple(make_sheet(settings, flow, group) for flow, group in groups.items())
    return TensionMap(made_for=map_fit.dependencies(settings), sheets=sheets)


def share_measured(sheet: Sheet) -> float:
    return float(np.mean(np.array(sheet.samples) > 0))


def write_map(tension_map: TensionMap, path: Path) -> Path:
    with replacing(path, MAP) as stream:
        stream.write(tension_map.model_dump_json())
    return path


def _colour(share: float) -> str:
    """Blue for paying out and orange for hauling in; the faster, the lighter."""
    return f"hsl({210 if share > 0.0 else 25},75%,{20.0 + 50.0 * abs(share):.0f}%)"


def plot_map(tension_map: TensionMap, path: Path) -> Path:
    parts, phases = [], [tension_lookup.phase_of(index) for index in range(MAP_BINS)]
    for sheet in tension_map.sheets:
        tensions = np.array(sheet.tension_n).T / 1e3
        lines = [
            {
                "x": phases,
                "y": tensions[column].tolist(),
                "name": f"{speed:+.2f} m/s",
                "mode": "lines+markers",
                "line": {"color": _colour(speed / sheet.speeds_mps[-1])},
                "marker": {
                    "symbol": ["circle" if row[column] else "circle-open" for row in sheet.samples]
                },
            }
            for column, speed in enumerate(sheet.speeds_mps)
        ]
        parts += [
            page.section(f"At {sheet.flow_mps:g} m/s"),
            page.paragraph(
                f"Tension at each spool speed, positive outward. {share_measured(sheet):.0%} of "
                "the cells were measured; hollow points fill the gaps."
            ),
            page.figure(
                lines, {"xaxis": page.axis("Phase"), "yaxis": page.axis("Tension (kN)")}, 520
            ),
        ]
    return page.write_page(path, "Tension map", parts)
