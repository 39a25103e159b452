"""T(s, u) and the pace along the path, from the glider model or from a measured map."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

from kitectl.geometry.paths import path_for, point_at
from kitectl.messages import Setpoint
from kitectl.models import glider
from kitectl.settings.known import ControllerSettings
from kitectl.settings.tension_map import MAP_BINS, Sheet


class Option(NamedTuple):
    """A spool speed, and the tension and pace that go with it."""

    speed: float
    tension: float
    pace: float


Row = tuple[tuple[Option, ...], tuple[Option, ...]]
"""The options in one bin of phase: paying out, then hauling in."""

_OPTIONS = 9
_FASTEST_OUT_OVER_FLOW = 0.8
_FASTEST_IN_OVER_FLOW = 2.5


@dataclass(frozen=True)
class Map:
    glider: glider.Glider
    sheets: tuple[Sheet, ...]
    figure_eight: bool
    max_speed_mps: float


def phase_of(index: int) -> float:
    return (index + 0.5) / MAP_BINS


def station(chart: Map, setpoint: Setpoint, phase: float, flow: float) -> glider.Station:
    point = point_at(path_for(chart.figure_eight, setpoint), phase)
    return glider.station(point, flow, chart.glider.length_m)


def row(chart: Map, setpoint: Setpoint, index: int, flow: float) -> Row:
    if chart.sheets:
        return _measured_row(chart, index, flow)
    where = station(chart, setpoint, phase_of(index), flow)

    def options(attack: float, fastest: float) -> tuple[Option, ...]:
        speeds = (fastest * step / (_OPTIONS - 1) for step in range(_OPTIONS))
        return tuple(Option(u, *glider.balance(chart.glider, where, attack, u)) for u in speeds)

    fastest_out = min(_FASTEST_OUT_OVER_FLOW * max(where.outward, 0.0), chart.max_speed_mps)
    fastest_in = min(_FASTEST_IN_OVER_FLOW * flow, chart.max_speed_mps)
    return (
        options(setpoint.out_attack_rad, fastest_out),
        options(setpoint.in_attack_rad, -fastest_in),
    )


def _measured_row(chart: Map, index: int, flow: float) -> Row:
    """From the sheet nearest in flow: speeds scale with the flow, and tension with its square."""
    sheet = min(chart.sheets, key=lambda each: abs(log(each.flow_mps / flow)))
    scale = flow / sheet.flow_mps
    cells = zip(sheet.speeds_mps, sheet.tension_n[index], sheet.pace_s[index], strict=True)
    options = [
        Option(u * scale, min(tension * scale * scale, chart.glider.most_n), pace / scale)
        for u, tension, pace in cells
    ]

    def reachable(side: list[Option]) -> tuple[Option, ...]:
        return tuple(each for each in side if abs(each.speed) <= chart.max_speed_mps) or (side[0],)

    return (
        reachable([each for each in options if each.speed > 0.0]),
        reachable([each for each in reversed(options) if each.speed < 0.0]),
    )


def build(settings: ControllerSettings) -> Map:
    measured = settings.attached.tension_map
    return Map(
        glider=glider.glider(settings),
        sheets=measured.sheets if measured else (),
        figure_eight=settings.path.shape == "lemniscate",
        max_speed_mps=settings.winch.max_speed_mps,
    )
