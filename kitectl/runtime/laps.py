"""Running totals by lap, so that memory does not grow with the ticks."""

from math import degrees, inf, sqrt
from typing import Any, NamedTuple

from kitectl.messages import PathFix, WinchState


class Lap(NamedTuple):
    number: int
    start_s: float
    duration_s: float
    mean_power_w: float
    peak_power_w: float
    path_error_rms_deg: float
    path_error_max_deg: float
    max_tension_n: float
    start_length_m: float
    end_length_m: float


class Tally:
    def __init__(self, step_s: float) -> None:
        self.laps: list[Lap] = []
        self._step_s = step_s
        self._lap: int | None = None
        self._whole = False
        self._max_tension = self._max_error = -inf
        self._start_tick, self._start_length = 0, 0.0
        self._power_sum = self._squared_error_sum = 0.0
        self._lap_power = self._lap_error = self._lap_tension = -inf

    def add(self, tick: int, winch: WinchState, fix: PathFix) -> Lap | None:
        """Returns the lap that ended at this tick, if one did."""
        length, speed, tension = winch
        ended = None
        if fix.lap != self._lap:
            ended = self._end(tick, length) if self._whole else None
            self._whole = fix.phase < 0.01
            self._lap = fix.lap
            self._begin(tick, length)
        power, error = tension * speed, fix.error_rad
        self._power_sum += power
        self._squared_error_sum += error * error
        if power > self._lap_power:
            self._lap_power = power
        if error > self._lap_error:
            self._lap_error = error
            self._max_error = max(self._max_error, error)
        if tension > self._lap_tension:
            self._lap_tension = tension
            self._max_tension = max(self._max_tension, tension)
        return ended

    def figures(self, flown_s: float) -> dict[str, Any]:
        """Means cover the whole laps in the second half of the run, and extremes all of it."""
        figures: dict[str, Any] = {"laps": len(self.laps)}
        if self._lap is not None:
            figures["max_tension_n"] = self._max_tension
            figures["path_error_max_deg"] = degrees(self._max_error)
        return figures | means([lap for lap in self.laps if lap.start_s >= 0.5 * flown_s])

    def _begin(self, tick: int, length: float) -> None:
        self._start_tick, self._start_length = tick, length
        self._power_sum = self._squared_error_sum = 0.0
        self._lap_power = self._lap_error = self._lap_tension = -inf

    def _end(self, tick: int, length: float) -> Lap:
        ticks = tick - self._start_tick
        lap = Lap(
            number=len(self.laps) + 1,
            start_s=self._start_tick * self._step_s,
            duration_s=ticks * self._step_s,
            mean_power_w=self._power_sum / ticks,
            peak_power_w=self._lap_power,
            path_error_rms_deg=degrees(sqrt(self._squared_error_sum / ticks)),
            path_error_max_deg=degrees(self._lap_error),
            max_tension_n=self._lap_tension,
            start_length_m=self._start_length,
            end_length_m=length,
        )
        self.laps.append(lap)
        return lap


def means(laps: list[Lap]) -> dict[str, Any]:
    """The summary's figures over `laps`, weighted by time."""
    if not laps:
        return {}
    duration = sum(lap.duration_s for lap in laps)
    power = sum(lap.mean_power_w * lap.duration_s for lap in laps) / duration
    squared_error = sum(lap.path_error_rms_deg**2 * lap.duration_s for lap in laps) / duration
    return {
        "averaged_laps": len(laps),
        "lap_time_s": duration / len(laps),
        "mean_power_w": power,
        "peak_to_average": max(lap.peak_power_w for lap in laps) / power if power > 0.0 else None,
        "tether_drift_m": laps[-1].end_length_m - laps[0].start_length_m,
        "path_error_rms_deg": sqrt(squared_error),
    }
