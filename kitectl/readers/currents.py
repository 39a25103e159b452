"""A measured current, by time and by height above the seabed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.readers import records
from kitectl.readers.records import Timeline
from kitectl.settings.ocean import Flow
from kitectl.settings.schema import Settings
from kitectl.tables.account import Account

_ROLES = "time", "date", "speed", "direction", "east", "north", "level", "flag", "bottom_track"
_FASTEST_CURRENT_MPS = 12.0
"""Beyond the fastest tidal race, which runs at about 10 m/s."""
_SLACK_SHARE = 0.05
"""Of the strongest speed. Predictions give slack water as a few cm/s."""
_SHORTEST_EVENT_STEP_S = 5400.0
"""Half of the usual time from slack water to a peak."""
_ALTERNATING_SHARE = 0.6
"""Of the steps in a list of events, more lead to or from slack water, even in a mixed tide."""
_NEAR_M = 10.0
_READ_BY = "file", "water_depth_m", "density_kgpm3", "toward_deg", "shear_exponent"
"""The keys, beside the `file_` ones, that have a part in reading."""


@dataclass(frozen=True)
class CurrentRecord:
    timeline: Timeline
    heights_m: Array
    """Rising. A single one stands for all, and is 0 unless it is stated and the flow is sheared."""
    measured_mps: Array
    """East and north, by time and height. NaN where nothing was measured."""
    water_depth_m: float
    account: Account
    to_reference: float = 1.0
    """The speed at flow.reference_height_m over that at a single level whose height is stated."""

    def velocity_mps(self, rows: slice = slice(None)) -> Array:
        """With each missing bin interpolated from those above and below it."""
        filled = self.to_reference * self.measured_mps[rows]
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


def read_current(flow: Flow, declination_deg: float = 0.0) -> CurrentRecord:
    # Other keys are worked out from the record, which is not read again when they change.
    own = Flow.model_construct(**{k: v for k, v in flow if k in _READ_BY or k.startswith("file_")})
    return _referred(records.remembered(_read, flow.file, own, declination_deg), flow)


def _referred(record: CurrentRecord, flow: Flow) -> CurrentRecord:
    """Refers a single level to flow.reference_height_m, by the power law v ∝ h^p."""
    if len(record.heights_m) > 1 or not (height := record.heights_m[0]):
        return record
    if height < 0.0:
        raise record.account.refusal(
            "Its one level lies under the seabed. Check flow.water_depth_m."
        )
    return replace(record, to_reference=(flow.reference_height_m / height) ** flow.shear_exponent)


def _read(flow: Flow, declination_deg: float) -> CurrentRecord:
    from kitectl.readers import current_netcdf, current_tables, netcdf  # They need pandas.
    from kitectl.tables.series import tidy

    with records.account_of(flow, _ROLES, declination_deg).reading() as account:
        reader = current_netcdf if netcdf.is_netcdf(account) else current_tables
        times, heights, velocity = reader.read(account, flow)
        is_known = np.isfinite(velocity).all(axis=2) & (np.isfinite(heights) | (len(heights) == 1))
        velocity[~is_known] = np.nan
        levels = [each for each in np.argsort(heights) if is_known[:, each].any()] or [0]
        seconds, velocity = tidy(account, times, velocity[:, levels])
    timeline = Timeline(account.path, seconds - seconds[0], float(seconds[0]), times.is_dated)
    if not flow.is_air:
        _require_a_current(account, timeline, np.nanmax(np.hypot(*velocity.T), axis=0))
    records.warn_of_idle_choices(account)
    heights = np.nan_to_num(heights[levels]) * bool(len(levels) > 1 or flow.shear_exponent)
    return CurrentRecord(timeline, heights, velocity, flow.water_depth_m, account)


def _require_a_current(account: Account, timeline: Timeline, speeds: Array) -> None:
    if speeds.max() > _FASTEST_CURRENT_MPS:
        moment = timeline.moment(timeline.times_s[speeds.argmax()])
        raise account.refusal(
            f"It reaches {speeds.max():.3g} m/s at {moment}, which no current does. Check its "
            "unit, or remove the values that are wrong."
        )
    if not speeds.any():
        raise account.refusal(
            "Its current is always 0, as on a model's land. Fetch a point at sea."
        )
    is_slack = speeds < _SLACK_SHARE * speeds.max()
    is_sparse = np.median(np.diff(timeline.times_s)) > _SHORTEST_EVENT_STEP_S
    alternates = len(speeds) > 2 and np.mean(is_slack[1:] != is_slack[:-1]) > _ALTERNATING_SHARE
    if is_sparse and (alternates or "flood or ebb" in account.columns.values()):
        raise account.refusal(
            "It gives only slack water and the peaks, and straight lines between them have 41 % "
            "less power than a tide. Fetch it at even steps of an hour or less."
        )


def site_current(settings: Settings) -> CurrentRecord:
    """Returns what is flown. A wind that was measured below the kite is sheared from its top."""
    flow = settings.flow
    record = read_current(flow, settings.sensors.magnetic_declination_deg)
    is_mast = flow.is_air and flow.shear_exponent and len(record.heights_m) > 1
    if not is_mast or _height_of_kite(settings) <= record.heights_m[-1]:
        return record
    top = record.velocity_mps()[:, -1:]
    return _referred(replace(record, heights_m=record.heights_m[-1:], measured_mps=top), flow)


def current_facts(settings: Settings) -> dict[str, Any]:
    """With the mean over the whole record, at the height of the path's centre."""
    record, height = site_current(settings), _height_of_kite(settings)
    velocity = velocity_at_kite(settings, record.heights_m, record.velocity_mps())
    east, north = map(float, velocity.mean(axis=0))
    measured = read_current(settings.flow, settings.sensors.magnetic_declination_deg)
    facts: dict[str, Any] = measured.facts() | {
        "kite_height_m": height,
        "mean_east_mps": east,
        "mean_north_mps": north,
        "mean_toward_deg": round(float(np.degrees(np.arctan2(east, north))), 6) % 360.0,
        "mean_speed_at_kite_mps": float(np.hypot(*velocity.T).mean()),
    }
    facts |= record.account.facts()
    low, high = record.heights_m[0], record.heights_m[-1]
    if high > low and not 0.0 <= low < high <= settings.flow.ceiling_m:
        facts["notes"].append("Some of its levels lie under the seabed or above the surface.")
    if high > low and max(low - height, height - high) > max(_NEAR_M, 0.25 * (high - low)):
        facts["warnings"].append(
            f"The kite flies {height:.3g} m up, and its levels lie at {low:.4g} to {high:.4g} "
            "m, so the nearest is held." + " Check flow.water_depth_m." * (not settings.flow.is_air)
        )
    return facts


def run_current(settings: Settings) -> tuple[Array, Array, Array]:
    """Times in the run, heights, and the velocity at each. A steady current is one of each."""
    flow = settings.flow
    if not flow.file:
        bearing = np.radians(flow.toward_deg)
        velocity = flow.speed_mps * np.array([[[np.sin(bearing), np.cos(bearing)]]])
        return np.zeros(1), np.zeros(1), velocity
    record = site_current(settings)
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
    record = site_current(settings)
    _, parts = _unsheared(settings, record.heights_m, record.velocity_mps())
    return float(np.cbrt(np.mean(np.hypot(*parts) ** 3)))


def range_at_kite(settings: Settings) -> tuple[float, float, float]:
    """The weakest speed, the cube root of the mean cubed one and the strongest, over a record."""
    if not settings.flow.file:
        steady = flow_at_kite(settings)
        return steady, steady, steady
    record = site_current(settings)
    speeds = speeds_at_kite(settings, record.heights_m, record.velocity_mps())
    return float(speeds.min()), float(np.cbrt(np.mean(speeds**3))), float(speeds.max())
