"""All that a page shows of one log, read once and in bounded memory."""

from collections import deque
from math import isfinite, nan
from typing import Any, NamedTuple

from kitectl.analysis.downsample import Envelope, Point, Sampler
from kitectl.analysis.lines import POWERS, Fields, Line, lines_of
from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector
from kitectl.logs.reader import Log
from kitectl.logs.recorder import LAP_CHANNEL
from kitectl.progress import Progress
from kitectl.scoring.keeper import shown_mode
from kitectl.scoring.laps import Lap, lap_figures, means, second_half

_LAST_POSES = 1200
"""The end of a run is kept whole, however long the run, since a kite is lost at the end."""
_MOST_CHANGES = 1000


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
        self._poses: Sampler[Pose] = Sampler()
        self._last_poses: deque[Pose] = deque(maxlen=_LAST_POSES)
        self._rests: list[float] = []
        self._was_flying = True
        is_bench = log.settings.trial.kind not in ("", "closed_loop")
        for tick, topics in log.ticks(is_bench, progress):
            self.end_s = tick * log.settings.step_s
            if self.first_date is None and (unix_time_s := log.unix_time_s(tick)):
                self.first_date = self.end_s, unix_time_s
            topics |= {name[5:]: fields for name, fields in topics.items() if name[:5] == "true_"}
            self._add(topics)

    def series(self) -> list[tuple[Line, list[Point]]]:
        """A line that rests is broken wherever it did."""
        breaks = [(time_s, nan) for time_s in self._rests]
        drawn = ((line, envelope.points()) for line, envelope in self._lines)
        return [
            (line, sorted(points + breaks, key=lambda each: each[0]) if line.rests else points)
            for line, points in drawn
            if points
        ]

    def poses(self) -> list[Pose]:
        last = list(self._last_poses)
        return [each for each in self._poses.items if each.time_s < last[0].time_s] + last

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

    def _add(self, topics: dict[str, Any]) -> None:
        if mode := topics.get("mode_command"):
            self._follow(mode, topics.get("dock_state", {}).get("is_closed", False))
        for line, envelope in self._lines:
            if line.topic in topics and (self._was_flying or not line.rests):
                value = line.value(topics[line.topic])
                if isfinite(value):
                    envelope.add(self.end_s, value)
        if "kite_state" in topics and isfinite(sum(topics["kite_state"]["position_m"])):
            pose = self._pose(topics)
            self._poses.add(pose)
            self._last_poses.append(pose)
        if LAP_CHANNEL in topics:
            self.laps.append(Lap(**topics[LAP_CHANNEL]))

    def _follow(self, command: Fields, is_docked: bool) -> None:
        is_flying = command["path_share"] > 0.0
        if self._was_flying and not is_flying:
            self._rests.append(self.end_s)
        self._was_flying = is_flying
        if len(self.changes) < _MOST_CHANGES:
            self.changes_end_s = self.end_s
            now = Change(self.end_s, shown_mode(command["mode"], is_docked), command["alarms"])
            if not self.changes or now[1:] != self.changes[-1][1:]:
                self.changes.append(now)

    def _pose(self, topics: dict[str, Any]) -> Pose:
        kite, path = topics["kite_state"], None
        if "path_fix" in topics and (outline := topics.get("setpoint")):
            path = outline["width_rad"], outline["height_rad"], outline["elevation_rad"]
        last = self._last_poses[-1].downstream_rad if self._last_poses else 0.0
        return Pose(
            time_s=self.end_s,
            position_m=kite["position_m"],
            attitude=kite["attitude"],
            power_kw=sum(each.value(topics[each.topic]) for each in POWERS if each.topic in topics),
            downstream_rad=topics.get("mean_flow", {}).get("downstream_rad", last),
            path=path,
        )
