"""A measured current, by time and by height above the seabed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.readers import current_netcdf, current_tables, netcdf
from kitectl.readers.records import Timeline, in_order
from kitectl.settings.ocean import Flow
from kitectl.settings.schema import Settings
from kitectl.tables.table import Array


@dataclass(frozen=True)
class CurrentRecord:
    timeline: Timeline
    heights_m: Array
    """Rising. One height stands for the whole water column."""
    measured_mps: Array
    """East and north, by time and height. NaN where nothing was measured."""
    water_depth_m: float

    def velocity_mps(self, rows: slice = slice(None)) -> Array:
        """With each missing bin interpolated from those above and below it."""
        filled = self.measured_mps[rows].copy()
        for profile in filled[:] if np.isnan(filled).any() else ():
            known = ~np.isnan(profile[:, 0])
            if not known.all():
                for axis in (0, 1):
                    profile[:, axis] = np.interp(
                        self.heights_m, self.heights_m[known], profile[known, axis]
                    )
        return filled

    def facts(self) -> dict[str, Any]:
        speeds = np.hypot(*self.measured_mps.T)
        facts = self.timeline.facts() | {
            "mean_speed_mps": float(np.nanmean(speeds)),
            "max_speed_mps": float(np.nanmax(speeds)),
        }
        if len(self.heights_m) > 1:
            facts["levels"] = [
                {
                    "height_m": round(float(height), 3),
                    "depth_m": round(float(self.water_depth_m - height), 3),
                    "values": int(np.isfinite(level).sum()),
                    "mean_speed_mps": float(np.nanmean(level)),
                }
                for height, level in zip(self.heights_m, speeds, strict=True)
            ]
        return facts


def read_current(flow: Flow) -> CurrentRecord:
    path = Path(flow.file)
    reader = current_netcdf if netcdf.is_netcdf(path) else current_tables
    times, heights, velocity = reader.read(path, flow)
    velocity[~np.isfinite(velocity).all(axis=2)] = np.nan
    levels = [level for level in np.argsort(heights) if np.isfinite(velocity[:, level]).any()]
    timeline, velocity = in_order(path, times, velocity[:, levels or [0]])
    return CurrentRecord(timeline, heights[levels], velocity, flow.water_depth_m)


def run_current(settings: Settings) -> tuple[Array, Array, Array]:
    """Times in the run, heights, and the velocity at each. A steady current is one of each."""
    flow = settings.flow
    if not flow.file:
        bearing = np.radians(flow.toward_deg)
        velocity = flow.speed_mps * np.array([[[np.sin(bearing), np.cos(bearing)]]])
        return np.zeros(1), np.zeros(1), velocity
    record = read_current(flow)
    rows = record.timeline.window("flow", flow, settings.duration_s)
    return (
        record.timeline.times_s[rows] - flow.file_start_s,
        record.heights_m,
        record.velocity_mps(rows),
    )


def speeds_at_kite(settings: Settings, heights: Array, velocity: Array) -> Array:
    """At the height of the path's centre, for each time."""
    flow = settings.flow
    rise = settings.tether.length_m * np.sin(settings.path_at(flow.speed_mps).elevation_rad)
    height = max(settings.base_height_m + rise, 0.0)
    weights = np.array([np.interp(height, heights, row) for row in np.eye(len(heights))])
    shear = (height / flow.reference_height_m) ** flow.shear_exponent if len(heights) == 1 else 1.0
    return np.asarray(shear * np.hypot(*np.einsum("h,tha->at", weights, velocity)))


def flow_at_kite(settings: Settings) -> float:
    """The cube root of the mean cubed speed over the run."""
    times, heights, velocity = run_current(settings)
    moments = np.linspace(0.0, settings.duration_s, 1000)
    speeds = np.interp(moments, times, speeds_at_kite(settings, heights, velocity))
    return float(np.cbrt(np.mean(speeds**3)))


def range_at_kite(settings: Settings) -> tuple[float, float]:
    """The weakest and the strongest speed, over the whole of a record."""
    if not settings.flow.file:
        return flow_at_kite(settings), flow_at_kite(settings)
    record = read_current(settings.flow)
    speeds = speeds_at_kite(settings, record.heights_m, record.velocity_mps())
    return float(speeds.min()), float(speeds.max())
