"""Running totals by lap or by pumping cycle, so that memory does not grow with the ticks."""

from collections.abc import Sequence
from math import degrees, inf, sqrt
from typing import Any, NamedTuple

from kitectl.control.module import interpreted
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


class Scale(NamedTuple):
    """What turns sums into a lap's figures."""

    step_s: float
    losses: Losses
    has_path: bool


class Sums(NamedTuple):
    """Over every tick of the present lap."""

    power: float = 0.0
    tension: float = 0.0
    squared_error: float = 0.0
    squared_tension: float = 0.0
    squared_speed: float = 0.0
    peak_power: float = -inf
    peak_error: float = -inf
    peak_tension: float = -inf


class Samples(NamedTuple):
    """Of what need not be taken at every tick."""

    flows: int = 0
    cubed_flow: float = 0.0
    settled: int = 0
    squared_attack: float = 0.0
    squared_sideslip: float = 0.0


class Past(NamedTuple):
    """All that changes only when a lap begins."""

    laps: tuple[Lap, ...] = ()
    has_begun: bool = False
    number: int = 0
    start_tick: int = 0
    start_length: float = 0.0
    power: float = 0.0
    peak_error: float = -inf
    peak_tension: float = -inf
    electrical_power: float = 0.0


class Tally(NamedTuple):
    past: Past = Past()
    sums: Sums = Sums()
    samples: Samples = Samples()
    is_whole: bool = False
    """Whether the present lap counts."""


def add(
    scale: Scale,
    tally: Tally,
    tick: int,
    number: int,
    winch: WinchState,
    error: float,
    turbine_w: float,
) -> Tally:
    """A lap ends when `number` moves on."""
    if number != tally.past.number or not tally.past.has_begun:
        tally = _next_lap(scale, tally, tick, number, winch.length_m)
    sums, speed, tension = tally.sums, winch.speed_mps, winch.tension_n
    power = tension * speed + turbine_w
    sums = Sums(
        power=sums.power + power,
        tension=sums.tension + tension,
        squared_error=sums.squared_error + error * error,
        squared_tension=sums.squared_tension + tension * tension,
        squared_speed=sums.squared_speed + speed * speed,
        peak_power=max(sums.peak_power, power),
        peak_error=max(sums.peak_error, error),
        peak_tension=max(sums.peak_tension, tension),
    )
    return tally._replace(sums=sums)


def add_sample(
    tally: Tally, is_whole: bool, flow: float, is_settled: bool, errors: tuple[float, float]
) -> Tally:
    """`errors` are in angle of attack and sideslip, and count only once the trim has settled."""
    old, (attack, sideslip) = tally.samples, errors if is_settled else (0.0, 0.0)
    samples = Samples(
        flows=old.flows + 1,
        cubed_flow=old.cubed_flow + flow * flow * flow,
        settled=old.settled + 1 if is_settled else old.settled,
        squared_attack=old.squared_attack + attack * attack,
        squared_sideslip=old.squared_sideslip + sideslip * sideslip,
    )
    return tally._replace(samples=samples, is_whole=is_whole)


def totals(scale: Scale, tally: Tally) -> dict[str, float | None]:
    """Since the start, whole laps or not."""
    past, sums = tally.past, tally.sums
    figures: dict[str, float | None] = {"net_energy_j": (past.power + sums.power) * scale.step_s}
    figures["net_electrical_energy_j"] = _electrical_power(scale, tally) * scale.step_s
    if past.has_begun:
        figures["max_tension_n"] = max(past.peak_tension, sums.peak_tension)
        figures["path_error_max_deg"] = _angle(scale, max(past.peak_error, sums.peak_error))
    return figures


def _electrical_power(scale: Scale, tally: Tally) -> float:
    """Summed over every tick so far."""
    sums = tally.sums
    present = scale.losses.delivered(sums.power, sums.squared_tension, sums.squared_speed)
    return tally.past.electrical_power + present


@interpreted
def _next_lap(scale: Scale, tally: Tally, tick: int, number: int, length: float) -> Tally:
    past, sums = tally.past, tally.sums
    ended = (_lap(scale, tally, tick, length),) if tally.is_whole else ()
    now = Past(
        laps=past.laps + ended,
        has_begun=True,
        number=number,
        start_tick=tick,
        start_length=length,
        power=past.power + sums.power,
        peak_error=max(past.peak_error, sums.peak_error),
        peak_tension=max(past.peak_tension, sums.peak_tension),
        electrical_power=_electrical_power(scale, tally),
    )
    return Tally(now, is_whole=past.has_begun)


def _lap(scale: Scale, tally: Tally, tick: int, length: float) -> Lap:
    past, sums, samples = tally.past, tally.sums, tally.samples
    ticks = tick - past.start_tick
    electrical = scale.losses.delivered(sums.power, sums.squared_tension, sums.squared_speed)

    def settled_rms(squares: float) -> float | None:
        return degrees(sqrt(squares / samples.settled)) if samples.settled else None

    return Lap(
        number=len(past.laps) + 1,
        start_s=past.start_tick * scale.step_s,
        duration_s=ticks * scale.step_s,
        mean_power_w=sums.power / ticks,
        peak_power_w=sums.peak_power,
        path_error_rms_deg=_angle(scale, sqrt(sums.squared_error / ticks)),
        path_error_max_deg=_angle(scale, sums.peak_error),
        max_tension_n=sums.peak_tension,
        start_length_m=past.start_length,
        end_length_m=length,
        mean_tension_n=sums.tension / ticks,
        mean_electrical_power_w=electrical / ticks,
        flow_mps=(samples.cubed_flow / max(samples.flows, 1)) ** (1 / 3),
        attack_error_rms_deg=settled_rms(samples.squared_attack),
        sideslip_error_rms_deg=settled_rms(samples.squared_sideslip),
    )


def _angle(scale: Scale, path_error: float) -> float | None:
    return degrees(path_error) if scale.has_path else None


def second_half(laps: Sequence[Lap], flown_s: float) -> list[Lap]:
    return [lap for lap in laps if lap.start_s >= 0.5 * flown_s]


def time_mean(laps: Sequence[Lap], field: str, power: int = 1) -> float:
    total: float = sum(getattr(lap, field) ** power * lap.duration_s for lap in laps)
    return total / sum(lap.duration_s for lap in laps)


def mean_flow_mps(laps: Sequence[Lap]) -> float:
    """The cube root of its mean cube."""
    return float(time_mean(laps, "flow_mps", 3) ** (1 / 3))


def lap_figures(laps: Sequence[Lap]) -> dict[str, Any]:
    mean_s = sum(lap.duration_s for lap in laps) / len(laps) if laps else None
    return {"averaged_laps": len(laps), "lap_time_s": mean_s}


def means(laps: Sequence[Lap]) -> dict[str, Any]:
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


def _rms(laps: Sequence[Lap], field: str) -> float | None:
    known = [lap for lap in laps if getattr(lap, field) is not None]
    return sqrt(time_mean(known, field, 2)) if known else None
