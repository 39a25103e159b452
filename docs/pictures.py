"""Draws the manual's pictures from one flight of `auto`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Arc
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from pandas import DataFrame
from scipy.spatial.transform import Rotation

from kitectl.api import read_log
from sim_bridge import simulate

BLUE, ORANGE, INK, SAND, WATER = "#1769aa", "#e07b00", "#1c2733", "#d9ccb8", "#e8f5fc"
# The kite's wing, tailplane and fin in body axes, at three times their size.
PANELS = 3 * np.array(
    [
        [(0.5, -4.8, 0), (0.5, 4.8, 0), (-0.9, 4.8, 0), (-0.9, -4.8, 0)],
        [(-5.2, -1.9, 0), (-5.2, 1.9, 0), (-6, 1.9, 0), (-6, -1.9, 0)],
        [(-5, 0, 0), (-5.5, 0, -2.2), (-6, 0, -2.2), (-6, 0, 0)],
        [(2, 0, 0.2), (2, 0, -0.2), (-6, 0, -0.2), (-6, 0, 0.2)],
    ]
)


def last_lap() -> DataFrame:
    with TemporaryDirectory() as folder:
        frame = read_log(simulate("auto", {"duration_s": 1000}, out=folder).log)
    lap = frame[frame["path_fix.lap"] == frame["path_fix.lap"].iloc[-1] - 1]
    return lap.set_axis(lap.index - lap.index[0])


def columns(lap: DataFrame, field: str, axes: str = "xyz") -> np.ndarray:
    return lap[[f"kite_state.{field}.{axis}" for axis in axes]].to_numpy()


def strokes(kind: type, points: np.ndarray, lap: DataFrame) -> LineCollection:
    colours = np.where(lap["winch_state.speed_mps"] > 0, BLUE, ORANGE)[:-1]
    segments = np.stack([points[:-1], points[1:]], axis=1)
    return kind(segments, colors=colours, linewidths=3, capstyle="round")


def note(axes: plt.Axes, text: str, at: tuple, beside: tuple) -> None:
    axes.annotate(text, at, beside, ha="center", arrowprops={"arrowstyle": "-", "color": INK})


def measure(axes: plt.Axes, start: tuple, end: tuple) -> None:
    axes.annotate("", start, end, arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})


def flight(lap: DataFrame) -> plt.Figure:
    figure = plt.figure(figsize=(10, 3.6), facecolor=WATER)
    axes = figure.add_axes((0, -0.72, 1, 2.4), projection="3d", computed_zorder=False)
    places, now = columns(lap, "position_m"), len(lap) // 14
    seabed = [(-15, -105, 0), (140, -105, 0), (140, 105, 0), (-15, 105, 0)]
    axes.add_collection3d(Poly3DCollection([seabed], color=SAND))
    axes.plot(*places.T[:2], 0, color="#b9aa92", linewidth=1)
    axes.add_collection3d(strokes(Line3DCollection, places, lap))
    axes.plot(*np.array([(0, 0, 0), places[now]]).T, "o-", color=INK, markevery=[0], linewidth=1)
    attitude = Rotation.from_quat(columns(lap, "attitude", "xyzw")[now])
    kite = [places[now] + attitude.apply(panel) for panel in PANELS]
    axes.add_collection3d(Poly3DCollection(kite, facecolor="#d81b60", edgecolor=INK, zorder=9))
    arrow = [(0, -54), (28, -54), (28, -50), (48, -56), (28, -62), (28, -58), (0, -58)]
    axes.add_collection3d(Poly3DCollection([[(x, y, 0) for x, y in arrow]], color=INK))
    axes.text(8, -64, 0, "current")
    axes.text(-4, 16, 0, "winch")
    axes.set(xlim=(-15, 140), ylim=(-105, 105), zlim=(0, 60), facecolor=WATER)
    axes.set_box_aspect((155, 210, 60), zoom=1.1)
    axes.view_init(14, 188)
    axes.set_axis_off()
    figure.text(0.02, 0.92, "Paying out: it generates", color=BLUE, weight="bold")
    figure.text(0.02, 0.85, "Hauling in: it spends a little", color=ORANGE, weight="bold")
    return figure


def angles_deg(lap: DataFrame) -> np.ndarray:
    """To the right of downstream, which is east here, and up."""
    east, north, up = columns(lap, "position_m").T
    return np.degrees([-np.arctan2(north, east), np.arctan2(up, np.hypot(east, north))]).T


def from_the_side(axes: plt.Axes) -> None:
    kite = 125 * np.array([np.cos(0.4), np.sin(0.4)])
    axes.axhspan(0, 95, color=WATER)
    axes.axhspan(-9, 0, color=SAND)
    axes.axhline(95, color=BLUE)
    axes.plot([0, kite[0]], [0, kite[1]], "o-", color=INK, markevery=[0])
    axes.plot([kite[0] + 4, kite[0] - 4], [kite[1] - 9, kite[1] + 9], color="#d81b60", linewidth=5)
    axes.add_patch(Arc((0, 0), 100, 100, theta2=np.degrees(0.4)))
    measure(axes, (-8, 0), (-8, 95))
    measure(axes, (kite[0] + 4, 0), (kite[0] + 4, kite[1] - 10))
    axes.annotate("current", (62, 62), (12, 62), va="center", arrowprops={"arrowstyle": "->"})
    axes.text(30, 18, "tether.length_m", rotation=np.degrees(0.4))
    for text, x, y in (
        ("surface", 120, 98),
        ("base, with the winch", -8, -7),
        ("seabed", 120, -7),
        ("flow.water_depth_m", -5, 82),
        ("path.elevation_deg", 52, 6),
        ("clearance", 122, 20),
        ("kite", 120, 52),
    ):
        axes.text(x, y, text)
    axes.set(xlim=(-15, 155), ylim=(-9, 106), aspect=1, title="From the side")
    axes.set_axis_off()


def geometry(lap: DataFrame) -> plt.Figure:
    figure, (side, ahead) = plt.subplots(1, 2, figsize=(11, 3.7), layout="constrained")
    from_the_side(side)
    path = angles_deg(lap)
    (left, low), (right, high) = path.min(axis=0), path.max(axis=0)
    ahead.plot(*path.T, color=BLUE, linewidth=2)
    for index in range(len(lap) // 20, len(lap), len(lap) // 4):
        ahead.annotate("", path[index + 6], path[index], arrowprops={"arrowstyle": "-|>"})
    measure(ahead, (left, high + 3), (right, high + 3))
    measure(ahead, (right + 4, low), (right + 4, high))
    ahead.text(0, high + 4, "path.width_deg", ha="center")
    ahead.text(right + 6, 0.5 * (low + high), "path.height_deg", rotation=90, va="center")
    note(ahead, "the crossing, at path.elevation_deg", path[0], (0, 1))
    note(ahead, "tip", path[path[:, 0].argmin()], (left - 8, high))
    ahead.set(xlim=(left - 13, right + 13), ylim=(0, high + 8), title="From the base")
    ahead.set(xlabel="Right of downstream (°)", ylabel="Elevation (°)")
    return figure


def pumping(lap: DataFrame) -> plt.Figure:
    figure, axes = plt.subplot_mosaic("ab;ac;ad", figsize=(11, 4.4), layout="constrained")
    axes["a"].add_collection(strokes(LineCollection, angles_deg(lap), lap))
    axes["a"].set(xlim=(-55, 55), ylim=(0, 25), title="Blue pays out, and orange hauls in")
    axes["a"].set(xlabel="Right of downstream (°)", ylabel="Elevation (°)")
    for name, label, values in (
        ("b", "Tension (kN)", lap["winch_state.tension_n"] / 1e3),
        ("c", "Spool speed (m/s)", lap["winch_state.speed_mps"]),
        ("d", "Power (kW)", lap["power_w"] / 1e3),
    ):
        points = np.column_stack([lap.index, values])
        axes[name].add_collection(strokes(LineCollection, points, lap))
        axes[name].axhline(0, color=INK, linewidth=0.5)
        axes[name].autoscale()
        axes[name].set_ylabel(label)
    axes["d"].axhline(lap["power_w"].mean() / 1e3, color=INK, linestyle="--", label="net")
    axes["d"].set_xlabel("Time in the lap (s)")
    axes["d"].legend(loc="center left", frameon=False)
    return figure


if __name__ == "__main__":
    flown = last_lap()
    for draw in (flight, geometry, pumping):
        draw(flown).savefig(Path(__file__).with_name(f"{draw.__name__}.png"), dpi=110)
