"""A run's plots against time, and its path as seen from the base."""

from collections.abc import Sequence
from itertools import groupby
from math import degrees, nan
from typing import Any

from kitectl.analysis import page
from kitectl.analysis.history import History, Pose
from kitectl.analysis.lines import DEPTH, POWER, limits_of
from kitectl.geometry.paths import Path, sample
from kitectl.geometry.scalars import wrap
from kitectl.geometry.sphere import track
from kitectl.geometry.vectors import ZERO
from kitectl.settings.schema import Settings

MODE_COLOURS = {
    "cross_current": "#ffffff",
    "park": "#fff1c4",
    "launch": "#cdeccf",
    "retrieve": "#cfe3fa",
    "idle": "#e2e5e9",
    "emergency_stop": "#f8c4c0",
    "unknown": "#e6d5f2",
}
_PATH_POINTS = 64
_MOST_ALARMS_NAMED = 12


def over_time(history: History) -> list[str]:
    series = [(line.panel, line.name, *each) for line, each in history.series()]
    if history.laps:
        series.append((POWER, "lap mean", *lap_powers(history)))
    panels = {panel for panel, *_ in series}
    limits = [each for each in limits_of(history.settings) if each.panel in panels]
    for panel, name, values in limits:
        times = (0.0, history.end_s, history.end_s) * len(values)
        series.append((panel, name, times, [y for value in values for y in (value, value, nan)]))
    modes = list(dict.fromkeys(change.mode for change in history.changes))
    key = page.colour_key((mode.replace("_", " "), _colour(mode)) for mode in modes)
    marks = page.Marks(
        dashed=[limit.name for limit in limits],
        downward=[DEPTH],
        spans=_mode_spans(history),
        moments=_alarm_onsets(history),
    )
    plot = page.panels(series, marks=marks) if series else page.paragraph("The log has no tick.")
    return [key, plot] if modes not in ([], ["cross_current"]) else [plot]


def lap_powers(history: History) -> tuple[list[float], list[float]]:
    """A level line over each lap, in kW."""
    times, powers = [], []
    for lap in history.laps:
        times += [lap.start_s, lap.start_s + lap.duration_s, lap.start_s + lap.duration_s]
        powers += [lap.mean_power_w / 1e3, lap.mean_power_w / 1e3, nan]
    return times, powers


def _colour(mode: str) -> str:
    return MODE_COLOURS.get(mode, MODE_COLOURS["unknown"])


def _mode_spans(history: History) -> list[tuple[float, float, str]]:
    starts = [next(same) for _, same in groupby(history.changes, lambda change: change.mode)]
    ends = [*(change.time_s for change in starts[1:]), history.changes_end_s]
    return [
        (change.time_s, end_s, _colour(change.mode))
        for change, end_s in zip(starts, ends, strict=False)
        if change.mode != "cross_current"
    ]


def _alarm_onsets(history: History) -> list[tuple[float, str]]:
    onsets, before = [], set[str]()
    for change in history.changes:
        raised = set(change.alarms.split())
        if raised - before:
            onsets.append((change.time_s, ", ".join(sorted(raised - before))))
        before = raised
    return onsets[:_MOST_ALARMS_NAMED]


def outline(settings: Settings, path: tuple[float, float, float]) -> list[tuple[float, float]]:
    """Azimuths from downstream and elevations, all the way round."""
    points = sample(Path(settings.path.shape == "lemniscate", *path), _PATH_POINTS)
    return [(point.azimuth_rad, point.elevation_rad) for point in (*points, points[0])]


def flown_angles(poses: Sequence[Pose]) -> list[tuple[float, float]]:
    places = ((track(pose.position_m, ZERO), pose.downstream_rad) for pose in poses)
    return [(wrap(at.azimuth_rad - downstream), at.elevation_rad) for at, downstream in places]


def from_the_base(history: History) -> str:
    poses = history.poses
    flown = flown_angles(poses)
    traces = [sky_line("flown", flown, {"color": page.COLOURS[0], "width": 1})]
    paths = [pose.path for pose in poses if pose.path]
    if paths:
        intended = {"color": "#111", "width": 2, "dash": "dash"}
        traces.append(sky_line("intended", outline(history.settings, paths[-1]), intended))
    if paths and paths[0] != paths[-1]:
        at_first = {"color": "#999", "width": 1.5, "dash": "dot"}
        traces.append(sky_line("intended at first", outline(history.settings, paths[0]), at_first))
    for name, place, colour in (("start", flown[0], "#2e8b57"), ("end", flown[-1], "#c62828")):
        marker = {"mode": "markers", "marker": {"color": colour, "size": 11}}
        traces.append(sky_line(name, [place], {}) | marker)
    return sky(traces)


def sky_line(
    name: str, angles: Sequence[tuple[float, float]], style: dict[str, Any]
) -> dict[str, Any]:
    """Azimuth grows to the left of someone who looks downstream, so it is turned round."""
    return {
        "name": page.label(name),
        "mode": "lines",
        "x": [round(-degrees(azimuth), 2) for azimuth, _ in angles],
        "y": [round(degrees(elevation), 2) for _, elevation in angles],
        "line": style,
    }


def sky(traces: Sequence[dict[str, Any]]) -> str:
    across = page.axis("Right of downstream (°)")
    return page.figure(
        traces, {"xaxis": across, "yaxis": page.axis("Elevation (°)", scaleanchor="x")}
    )
