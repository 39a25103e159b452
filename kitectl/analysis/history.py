"""All that a page shows of one log, read once and in bounded memory."""

from functools import cached_property
from math import isnan, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.analysis.downsample import Array, Envelope, Sampler
from kitectl.analysis.lines import POWERS, Line, lines_of
from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector
from kitectl.logs.reader import Block, Log, Table
from kitectl.logs.recorder import LAP_CHANNEL
from kitectl.progress import Progress
from kitectl.scoring.keeper import shown_mode
from kitectl.scoring.laps import Lap, lap_figures, means, second_half

_LAST_POSES = 1200
"""The end of a run is kept whole, however long the run, since a kite is lost at the end."""
_MOST_CHANGES = 1000
_POSE_WIDTH = 13
_OUTLINE = "width", "height", "elevation"
_FOLLOWED = "mode_command", "dock_state", "setpoint", "mean_flow", LAP_CHANNEL
"""The topics that it needs beside those of its lines."""


class Pose(NamedTuple):
    time_s: float
    position_m: Vector
    attitude: Quaternion
    power_kw: float
    downstream_rad: float
    path: tuple[float, float, float] | None
    """The width, height and elevation that it was to fly, if its law follows a path."""


class Change(NamedTuple):
    time_s: float
    mode: str
    alarms: str


class History:
    """It goes by the true state, where the log has that."""

    def __init__(self, log: Log, progress: Progress) -> None:
        self.log, self.settings = log, log.settings
        self.laps: list[Lap] = []
        self.changes: list[Change] = []
        self.end_s = 0.0
        self.first_date: tuple[float, float] | None = None
        """A time in the log, and the same in seconds since 1970."""
        self.changes_end_s = 0.0
        """Until when `changes` is whole."""
        self._lines = [(line, Envelope()) for line in lines_of(log.settings)]
        self._poses = Sampler(_POSE_WIDTH)
        self._last_poses = np.zeros((0, _POSE_WIDTH))
        self._rests: list[float] = []
        self._was_flying, self._downstream_rad = True, 0.0
        is_bench = log.settings.trial.kind not in ("", "closed_loop")
        shown = {*_FOLLOWED, *(line.topic for line, _ in self._lines)}
        for block in log.blocks(is_bench, progress, lambda n: n.removeprefix("true_") in shown):
            self._add(block)

    def series(self) -> list[tuple[Line, Array]]:
        """Each line's times and values. One that rests is broken wherever it did."""
        breaks, drawn = [self._rests, [nan] * len(self._rests)], []
        for line, envelope in self._lines:
            points = envelope.points()
            if points.size and line.rests:
                points = np.concatenate([points, breaks], axis=1)
                points = points[:, np.argsort(points[0], kind="stable")]
            drawn += [(line, points)] if points.size else []
        return drawn

    @cached_property
    def poses(self) -> list[Pose]:
        sampled, last = self._poses.rows, self._last_poses
        earlier = sampled[sampled[:, 0] < last[0, 0]] if len(last) else sampled
        return [
            Pose(
                time_s, (x, y, z), (a, b, c, d), power, downstream, None if isnan(w) else (w, h, e)
            )
            for time_s, x, y, z, a, b, c, d, power, downstream, w, h, e in [
                *earlier.tolist(),
                *last.tolist(),
            ]
        ]

    def summary(self) -> dict[str, Any]:
        """The log's own, or what its laps come to if it has none. It warns of what was lost."""
        averaged = second_half(self.laps, self.end_s)
        is_segment = self.log.is_closed and not self.log.losses
        summary = self.log.summary or {
            "outcome": "one segment of a log" if is_segment else "log cut short",
            "reason": "This shows all that could be read.",
            "simulated_s": self.end_s,
            "laps": len(self.laps),
            **lap_figures(averaged),
            **means(averaged),
        }
        if self.log.losses:
            return summary | {"warnings": [*self.log.losses, *summary.get("warnings", ())]}
        return summary

    def _add(self, block: Block) -> None:
        times_s, topics = block.ticks.astype(float) * self.settings.step_s, block.topics
        topics |= {name[5:]: table for name, table in topics.items() if name[:5] == "true_"}
        self.end_s = float(times_s[-1])
        if self.first_date is None and (unix_time_s := self.log.unix_time_s(int(block.ticks[0]))):
            self.first_date = float(times_s[0]), unix_time_s
        is_flying = self._follow_modes(times_s, topics)
        with np.errstate(all="ignore"):
            for line, envelope in self._lines:
                if line.topic in topics:
                    rows, columns = topics[line.topic]
                    values = line.value(columns)
                    is_drawn = np.isfinite(values) & (is_flying[rows] | (not line.rests))
                    envelope.add(times_s[rows[is_drawn]], values[is_drawn])
            if "kite_state" in topics:
                self._add_poses(times_s, topics)
        if laps := topics.get(LAP_CHANNEL):
            figures = zip(*(values.tolist() for values in laps.columns.values()), strict=True)
            self.laps += [Lap(**dict(zip(laps.columns, each, strict=True))) for each in figures]

    def _follow_modes(self, times_s: Array, topics: dict[str, Table]) -> NDArray[np.bool_]:
        """Note each change of mode or alarms. Return whether each row is flown on the path."""
        if "mode_command" not in topics:
            return np.full(len(times_s), self._was_flying)
        rows, command = topics["mode_command"]
        flying = np.r_[self._was_flying, command["path_share"] > 0.0]
        self._rests += times_s[rows[flying[:-1] & ~flying[1:]]].tolist()
        self._was_flying = bool(flying[-1])
        dock = topics.get("dock_state")
        docked = dock.at(rows, "is_closed", False) if dock else np.zeros(len(rows), bool)
        states = zip(
            times_s[rows].tolist(), command["mode"], command["alarms"], docked, strict=True
        )
        for time_s, mode, alarms, is_docked in states:
            if len(self.changes) == _MOST_CHANGES:
                break
            self.changes_end_s, now = time_s, (shown_mode(mode, is_docked), alarms)
            if not self.changes or now != self.changes[-1][1:]:
                self.changes.append(Change(time_s, *now))
        return np.asarray(flying[np.searchsorted(rows, np.arange(len(times_s)), side="right")])

    def _add_poses(self, times_s: Array, topics: dict[str, Table]) -> None:
        """Keep them as rows of numbers, in the order of a `Pose`'s."""
        rows, kite = topics["kite_state"]
        power_kw, path = np.zeros(len(times_s)), np.full((3, len(rows)), nan)
        for line in POWERS:
            if table := topics.get(line.topic):
                power_kw[table.rows] += line.value(table.columns)
        if (fix := topics.get("path_fix")) and (outline := topics.get("setpoint")):
            path = np.array([outline.at(rows, f"{name}_rad", nan) for name in _OUTLINE])
            path[:, ~np.isin(rows, fix.rows)] = nan
        downstream = np.full(len(rows), self._downstream_rad)
        if mean := topics.get("mean_flow"):
            known = np.r_[self._downstream_rad, mean.columns["downstream_rad"]]
            downstream = known[np.searchsorted(mean.rows, rows, side="right")]
            self._downstream_rad = known[-1]
        parts = (
            times_s[rows],
            kite["position_m"],
            kite["attitude"],
            power_kw[rows],
            downstream,
            path,
        )
        poses = np.vstack(parts).T[np.isfinite(kite["position_m"]).all(axis=0)]
        self._poses.add(poses)
        self._last_poses = np.concatenate([self._last_poses, poses])[-_LAST_POSES:]
