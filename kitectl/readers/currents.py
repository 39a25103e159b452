"""A measured current, by time and by height above the seabed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.readers import current_names, current_netcdf, current_tables, netcdf, records
from kitectl.readers.profiles import LEAST_NOISE_MPS
from kitectl.readers.records import CHECK_UNITS, Timeline, in_order
from kitectl.settings.ocean import Flow
from kitectl.settings.schema import Settings
from kitectl.tables.account import Account
from kitectl.tables.series import noise_of

_FASTEST_USUAL_MPS = 6.0
_SLOWEST_USUAL_MPS = 0.05
_NEAR_M = 10.0


@dataclass(frozen=True)
class CurrentRecord:
    timeline: Timeline
    heights_m: Array
    """Rising. One height stands for the whole water column."""
    measured_mps: Array
    """East and north, by time and height. NaN where nothing was measured."""
    water_depth_m: float
    account: Account

    def velocity_mps(self, rows: slice = slice(None)) -> Array:
        """With each missing bin interpolated from those above and below it."""
        filled = self.measured_mps[rows].copy()
        for row in np.flatnonzero(np.isnan(filled).any(axis=(1, 2))):
            profile, known = filled[row], ~np.isnan(filled[row, :, 0])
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
    # The expected speed is worked out from the record, and has no part in reading it.
    return records.remembered(_read, flow.model_copy(update={"expected_speed_mps": 0.0}), flow.file)


def _read(flow: Flow) -> CurrentRecord:
    path, choices = Path(flow.file), records.choices_of("flow", flow, current_names.ROLES)
    reader = current_netcdf if netcdf.is_netcdf(path) else current_tables
    times, heights, velocity, account = reader.read(path, flow, choices)
    is_known = np.isfinite(velocity).all(axis=2) & np.isfinite(heights)
    velocity[~is_known] = np.nan
    levels = [each for each in np.argsort(heights) if is_known[:, each].any()]
    noise = noise_of(np.hypot(*velocity.T), LEAST_NOISE_MPS)
    timeline, velocity = in_order(path, times, velocity[:, levels or [0]], choices, account, noise)
    record = CurrentRecord(timeline, heights[levels], velocity, flow.water_depth_m, account)
    records.warn_of_idle_choices(choices, account)
    _warn_of_the_implausible(record, flow)
    return record


def _warn_of_the_implausible(record: CurrentRecord, flow: Flow) -> None:
    speeds, heights, warn = np.hypot(*record.measured_mps.T), record.heights_m, record.account.warn
    fastest = float(np.nanmax(speeds))
    if fastest > _FASTEST_USUAL_MPS and not flow.is_air:
        warn(f"It reaches {fastest:.3g} m/s, which hardly any current does. {CHECK_UNITS}")
    if fastest < _SLOWEST_USUAL_MPS:
        warn(f"It never passes {fastest:.3g} m/s. {CHECK_UNITS}")
    if len(heights) > 1 and heights[0] < 0.0:
        warn(
            f"{(heights < 0.0).sum()} of its levels lie below the seabed, down to "
            f"{flow.water_depth_m - heights[0]:.4g} m. Check flow.water_depth_m."
        )
    if len(heights) > 1 and heights[-1] > flow.ceiling_m + 2.0 * flow.tide_amplitude_m + 1.0:
        warn(f"Its levels reach {heights[-1]:.4g} m, above the surface. Check flow.water_depth_m.")


def current_facts(settings: Settings) -> dict[str, Any]:
    """With the mean over the whole record, at the height of the path's centre."""
    record, height = read_current(settings.flow), _height_of_kite(settings)
    velocity = velocity_at_kite(settings, record.heights_m, record.velocity_mps())
    east, north = map(float, velocity.mean(axis=0))
    facts: dict[str, Any] = record.facts() | {
        "kite_height_m": height,
        "mean_east_mps": east,
        "mean_north_mps": north,
        "mean_toward_deg": round(float(np.degrees(np.arctan2(east, north))), 6) % 360.0,
        "mean_speed_at_kite_mps": float(np.hypot(*velocity.T).mean()),
    }
    facts |= record.account.facts()
    low, high = record.heights_m[0], record.heights_m[-1]
    if high > low and max(low - height, height - high) > max(_NEAR_M, 0.25 * (high - low)):
        facts["warnings"].append(
            f"The kite flies {height:.3g} m up, and its levels lie at {low:.4g} to {high:.4g} "
            "m, so the nearest is held. Check flow.water_depth_m."
        )
    return facts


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


def _height_of_kite(settings: Settings) -> float:
    path = settings.path_at(settings.flow.speed_mps)
    rise = settings.tether.length_m * np.sin(path.elevation_rad)
    return float(max(settings.base_height_m + rise, 0.0))


def _unsheared(settings: Settings, heights: Array, velocity: Array) -> tuple[float, Array]:
    flow, height = settings.flow, _height_of_kite(settings)
    weights = np.array([np.interp(height, heights, row) for row in np.eye(len(heights))])
    shear = (height / flow.reference_height_m) ** flow.shear_exponent if len(heights) == 1 else 1.0
    return shear, np.einsum("h,tha->at", weights, velocity)


def velocity_at_kite(settings: Settings, heights: Array, velocity: Array) -> Array:
    """East and north at the height of the path's centre, for each time."""
    shear, parts = _unsheared(settings, heights, velocity)
    return shear * parts.T


def speeds_at_kite(settings: Settings, heights: Array, velocity: Array) -> Array:
    shear, parts = _unsheared(settings, heights, velocity)
    return np.asarray(shear * np.hypot(*parts))


def flow_at_kite(settings: Settings) -> float:
    """The cube root of the mean cubed speed over the run, or at a real site over its record."""
    if settings.drivers.present and settings.flow.file:
        return range_at_kite(settings)[1]
    times, heights, velocity = run_current(settings)
    moments = np.linspace(0.0, settings.duration_s, 1000)
    speeds = np.interp(moments, times, speeds_at_kite(settings, heights, velocity))
    return float(np.cbrt(np.mean(speeds**3)))


def design_speed_mps(settings: Settings) -> float:
    """The cube root of the mean cubed speed of `flow.file`, at its level nearest to the kite."""
    record = read_current(settings.flow)
    _, parts = _unsheared(settings, record.heights_m, record.velocity_mps())
    return float(np.cbrt(np.mean(np.hypot(*parts) ** 3)))


def range_at_kite(settings: Settings) -> tuple[float, float, float]:
    """The weakest speed, the cube root of the mean cubed one and the strongest, over a record."""
    if not settings.flow.file:
        steady = flow_at_kite(settings)
        return steady, steady, steady
    record = read_current(settings.flow)
    speeds = speeds_at_kite(settings, record.heights_m, record.velocity_mps())
    return float(speeds.min()), float(np.cbrt(np.mean(speeds**3))), float(speeds.max())
