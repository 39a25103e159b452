"""Running totals by lap or by pumping cycle, so that memory does not grow with the ticks."""

from math import degrees, inf, sqrt
from typing import Any, NamedTuple

from kitectl.messages import WinchState
from kitectl.models.drive_losses import Losses


class Lap(NamedTuple):
    number: int
    start_s: float
    duration_s: float
    mean_power_w: float
    peak_power_w: float
    path_error_rms_deg: float | None
    path_error_max_deg: float | None
    max_tension_n: float
    start_length_m: float
    end_length_m: float
    mean_tension_n: float
    mean_electrical_power_w: float
    flow_mps: float
    """At the kite: the cube root of its mean cube."""
    attack_error_rms_deg: float | None
    sideslip_error_rms_deg: float | None


class Tally:
    """The stretch in which it starts counts only if `is_whole` is set."""

    def __init__(self, step_s: float, losses: Losses, has_path: bool) -> None:
        self.laps: list[Lap] = []
        self._step_s, self._losses, self._has_path = step_s, losses, has_path
        self.is_whole = False
        self._earlier_power = 0.0
        self._count: int | None = None
        self._max_tension = self._max_error = -inf
        self._start_tick, self._start_length = 0, 0.0
        self._power = self._tension = self._squared_error = 0.0
        self._squared_tension = self._squared_speed = 0.0
        self._cubed_flow = self._squared_attack = self._squared_sideslip = 0.0
        self._flows = self._settled = 0
        self._lap_power = self._lap_error = self._lap_tension = -inf

    def add(
        self, tick: int, count: int, winch: WinchState, error: float, turbine: float
    ) -> Lap | None:
        """Returns the lap that ended at this tick, if `count` has moved on."""
        length, speed, tension = winch.length_m, winch.speed_mps, winch.tension_n
        ended = None
        if count != self._count:
            if self._count is not None:
                ended = self._end(tick, length) if self.is_whole else None
                self.is_whole = True
            self._count = count
            self._begin(tick, length)
        power = tension * speed + turbine
        self._power += power
        self._tension += tension
        self._squared_error += error * error
        self._squared_tension += tension * tension
        self._squared_speed += speed * speed
        if power > self._lap_power:
            self._lap_power = power
        if error > self._lap_error:
            self._lap_error = error
            self._max_error = max(self._max_error, error)
        if tension > self._lap_tension:
            self._lap_tension = tension
            self._max_tension = max(self._max_tension, tension)
        return ended

    def add_slow(self, flow: float, errors: tuple[float, float] | None) -> None:
        """What need not be sampled at every tick. `errors` are in angle of attack and sideslip."""
        self._flows += 1
        self._cubed_flow += flow * flow * flow
        if errors:
            self._settled += 1
            self._squared_attack += errors[0] * errors[0]
            self._squared_sideslip += errors[1] * errors[1]

    def energy_j(self) -> float:
        """Since the start, whole laps or not."""
        return (self._earlier_power + self._power) * self._step_s

    def extremes(self) -> dict[str, float | None]:
        if self._count is None:
            return {}
        return {
            "max_tension_n": self._max_tension,
            "path_error_max_deg": self._angle(self._max_error),
        }

    def _angle(self, path_error: float) -> float | None:
        return degrees(path_error) if self._has_path else None

    def _settled_rms(self, squares: float) -> float | None:
        return degrees(sqrt(squares / self._settled)) if self._settled else None

    def _begin(self, tick: int, length: float) -> None:
        self._earlier_power += self._power
        self._start_tick, self._start_length = tick, length
        self._power = self._tension = self._squared_error = 0.0
        self._squared_tension = self._squared_speed = 0.0
        self._cubed_flow = self._squared_attack = self._squared_sideslip = 0.0
        self._flows = self._settled = 0
        self._lap_power = self._lap_error = self._lap_tension = -inf

    def _end(self, tick: int, length: float) -> Lap:
        ticks = tick - self._start_tick
        electrical = self._losses.delivered(self._power, self._squared_tension, self._squared_speed)
        lap = Lap(
            number=len(self.laps) + 1,
            start_s=self._start_tick * self._step_s,
            duration_s=ticks * self._step_s,
            mean_power_w=self._power / ticks,
            peak_power_w=self._lap_power,
            path_error_rms_deg=self._angle(sqrt(self._squared_error / ticks)),
            path_error_max_deg=self._angle(self._lap_error),
            max_tension_n=self._lap_tension,
            start_length_m=self._start_length,
            end_length_m=length,
            mean_tension_n=self._tension / ticks,
            mean_electrical_power_w=electrical / ticks,
            flow_mps=(self._cubed_flow / max(self._flows, 1)) ** (1 / 3),
            attack_error_rms_deg=self._settled_rms(self._squared_attack),
            sideslip_error_rms_deg=self._settled_rms(self._squared_sideslip),
        )
        self.laps.append(lap)
        return lap


def second_half(laps: list[Lap], flown_s: float) -> list[Lap]:
    return [lap for lap in laps if lap.start_s >= 0.5 * flown_s]


def time_mean(laps: list[Lap], field: str, power: int = 1) -> float:
    total: float = sum(getattr(lap, field) ** power * lap.duration_s for lap in laps)
    return total / sum(lap.duration_s for lap in laps)


def lap_figures(laps: list[Lap]) -> dict[str, Any]:
    mean_s = sum(lap.duration_s for lap in laps) / len(laps) if laps else None
    return {"averaged_laps": len(laps), "lap_time_s": mean_s}


def means(laps: list[Lap]) -> dict[str, Any]:
    """The summary's means over `laps`, weighted by time."""
    if not laps:
        return {}
    power = time_mean(laps, "mean_power_w")
    return {
        "mean_power_w": power,
        "mean_electrical_power_w": time_mean(laps, "mean_electrical_power_w"),
        "peak_to_average": max(lap.peak_power_w for lap in laps) / power if power > 0.0 else None,
        "tether_drift_m": sum(lap.end_length_m - lap.start_length_m for lap in laps),
        **{name: _rms(laps, name) for name in Lap._fields if name.endswith("_rms_deg")},
    }


def _rms(laps: list[Lap], field: str) -> float | None:
    known = [lap for lap in laps if getattr(lap, field) is not None]
    return sqrt(time_mean(known, field, 2)) if known else None
