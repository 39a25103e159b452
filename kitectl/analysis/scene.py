"""A flight in three dimensions, and its playback."""

from collections.abc import Sequence
from importlib.resources import files
from math import hypot, radians
from typing import Any

from kitectl.analysis import page
from kitectl.analysis.history import History, Pose
from kitectl.analysis.plots import outline
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import Vector, norm, scale
from kitectl.models.clearance import WaterColumn

Trace = dict[str, Any]

_COMPASS = "East", "North", "Up"
_LEAST_SPAN_SHARE = 0.16
"""A kite that is smaller than this, against its tether, is drawn larger."""
_MOST_OUTLINES = 200
_CONTROLS = (
    '<p class="player"><button type="button">Play</button>'
    '<input type="range" step="any" aria-label="Time">'
    '<select aria-label="Speed"><option>1</option><option selected>5</option>'
    "<option>20</option><option>100</option></select> times real time</p>"
    '<p class="readout" role="status"></p>'
)


def track(points: Sequence[Sequence[float]], names: Sequence[str] = _COMPASS) -> str:
    """A path in space and its tether. Each point is a position, then the power in kW."""
    tether = {name: [0.0, value] for name, value in zip("xyz", points[-1], strict=False)}
    return _figure(points, [_line("#777", 2) | tether], _bounds(points, 0.0), names)


def playback(history: History) -> list[str]:
    """`playback.js` moves the three traces that follow the flown path."""
    poses, vehicle = history.poses, history.settings.vehicle
    points = [(*pose.position_m, pose.power_kw) for pose in poses]
    reach_m = max(norm(pose.position_m) for pose in poses)
    times = max(1, round(_LEAST_SPAN_SHARE * reach_m / (2.0 * vehicle.half_span_m)))
    ends = [point for pose in (poses[0], poses[-1]) for point in _intended(history, pose)]
    bounds = _bounds([*points, *ends], times * max(vehicle.half_span_m, vehicle.tail_arm_m))
    moving = [_line("#111", 3, dash="dash"), _line("#777", 2), _line("#d81b60", 7)]
    planes = _planes(WaterColumn(history.settings), bounds)
    paths, numbers = _paths(poses)
    flight = {
        "times": [round(pose.time_s, 3) for pose in poses],
        "attitudes": [[round(each, 3) for each in pose.attitude] for pose in poses],
        "downstream": [round(pose.downstream_rad, 3) for pose in poses],
        "paths": numbers,
        "outlines": [
            [page.rounded(angles) for angles in outline(history.settings, path)] for path in paths
        ],
        "changes": history.changes,
        "changesEnd": history.changes_end_s if history.changes_end_s < history.end_s else None,
        "sketch": _sketch(vehicle.extremities_m, times),
    }
    size = f", at {times} times its size" if times > 1 else ""
    return [
        page.paragraph(
            f"Drag to turn the view. The kite is red{size}, and its intended path is dashed."
        ),
        _figure(points, moving + planes, bounds, _COMPASS),
        _CONTROLS + page.data("playback", flight),
        page.after_figures((files("kitectl.analysis") / "playback.js").read_text(encoding="utf-8")),
    ]


def _intended(history: History, pose: Pose) -> list[Vector]:
    angles, radius = (
        outline(history.settings, pose.path) if pose.path else [],
        norm(pose.position_m),
    )
    return [scale(outward(azimuth + pose.downstream_rad, up), radius) for azimuth, up in angles]


def _paths(poses: Sequence[Pose]) -> tuple[list[tuple[float, float, float]], list[int | None]]:
    """The paths that were intended, as finely as their number allows, and each pose's."""
    step = radians(0.1)
    while True:
        keys = [pose.path and tuple(round(each / step) for each in pose.path) for pose in poses]
        paths = {key: pose.path for key, pose in zip(keys, poses, strict=True) if pose.path}
        if len(paths) <= _MOST_OUTLINES:
            numbers = {key: number for number, key in enumerate(paths)}
            return list(paths.values()), [numbers.get(key) for key in keys]
        step *= 2.0


def _sketch(extremities: Sequence[Vector], times: float) -> list[list[list[float]]]:
    """Strokes in body axes: the wing, the body, the tailplane and the fin."""
    _, port, starboard, (aft, _, low), (fin_aft, _, _) = extremities
    size = 0.3 * starboard[1]
    strokes = (
        (port, starboard),
        ((size, 0.0, 0.0), (aft, 0.0, low)),
        ((aft, -size, low), (aft, size, low)),
        ((fin_aft, 0.0, low), (fin_aft, 0.0, low - 1.5 * size)),
    )
    return [[[times * each for each in point] for point in stroke] for stroke in strokes]


def _line(colour: str, width: float, **style: str) -> Trace:
    line = {"color": colour, "width": width, **style}
    return {"type": "scatter3d", "mode": "lines", "line": line, "hoverinfo": "skip"}


def _bounds(points: Sequence[Sequence[float]], margin_m: float) -> list[list[float]]:
    """Round the base and the flight."""
    columns = ([0.0, *(point[axis] for point in points)] for axis in range(3))
    return [[min(each) - margin_m, max(each) + margin_m] for each in columns]


def _planes(column: WaterColumn, bounds: list[list[float]]) -> list[Trace]:
    """The seabed and the surface, where they are in view."""
    (west, east), (south, north), (low, high) = bounds
    corners = {"x": [west, east, east, west], "y": [south, south, north, north]}
    faces = {"type": "mesh3d", "i": [0, 0], "j": [1, 2], "k": [2, 3], "hoverinfo": "skip"}
    return [
        faces | corners | {"z": [height] * 4, "color": colour, "opacity": 0.25}
        for height, colour in ((column.seabed_m, "#a1887f"), (column.surface_m, "#4fc3f7"))
        if low <= height <= high
    ]


def _figure(
    points: Sequence[Sequence[float]],
    more: Sequence[Trace],
    bounds: list[list[float]],
    names: Sequence[str],
) -> str:
    east, north, up, power = (page.rounded(point[i] for point in points) for i in range(4))
    label, factor = page.legible("Power (kW)", power)
    colours = {
        "color": page.rounded(factor * value for value in power),
        "colorscale": "Viridis",
        "width": 3,
        "showscale": True,
        "colorbar": {"title": {"text": label}, "len": 0.7},
    }
    flown = {"type": "scatter3d", "mode": "lines", "x": east, "y": north, "z": up, "line": colours}
    # The view is from behind the base, and a little to one side.
    mean_east, mean_north = sum(east), sum(north)
    reach = hypot(mean_east, mean_north) or 1.0
    eye = {"x": (0.7 * mean_north - 2.2 * mean_east) / reach, "z": 0.7}
    eye["y"] = (-0.7 * mean_east - 2.2 * mean_north) / reach
    spans = [high - low for low, high in bounds]
    # To scale, and no taller than the view.
    per_metre = 1.0 / (max(spans[0] / 1.8, spans[1] / 1.8, spans[2] / 1.1) or 1.0)
    scene: dict[str, Any] = {
        "aspectmode": "manual",
        "aspectratio": {n: max(per_metre * s, 0.02) for n, s in zip("xyz", spans, strict=True)},
        "camera": {"eye": eye, "center": {"z": -0.3}},
    }
    for axis, name, extent in zip("xyz", names, bounds, strict=True):
        scene[f"{axis}axis"] = page.axis(f"{name} (m)", range=extent)
    layout = {"scene": scene, "showlegend": False, "margin": dict.fromkeys("tblr", 0)}
    return page.figure([flown, *more], layout, 520)
