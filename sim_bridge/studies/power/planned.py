"""`auto` with no controller key, beside a bound that respects the load and the winch."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from kitectl.models.power_limits import pumping_limit
from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.scoring import laps
from kitectl.settings.schema import Settings, flatten
from sim_bridge import batch
from sim_bridge.simulation import compile_for, flight
from sim_bridge.studies.rows import Row

LAPS = 40

_LONGEST_S = 20_000.0
_SEEDS = range(4000, 4005)
"""The laws were developed on other seeds."""
_SEA = {
    "sensors.model": "noisy",
    "flow.shear_exponent": 1 / 7,
    "flow.turbulence_intensity": 0.1,
    "waves.significant_height_m": 1.5,
}
_HARDWARE = "flow.water_depth_m", "flow.density_kgpm3", "tether.", "winch.", "vehicle."


class Flown(NamedTuple):
    power_w: float
    peak_n: float
    drift_m: float
    trouble: str
    """The first alarm, or what ended the run early."""


def _cases() -> dict[str, dict[str, Any]]:
    prototype, water = (load(name).origins for name in ("open-water-prototype", "open-water"))
    values = flatten(load("open-water-prototype"))
    own = (key for key in values if prototype.of(key) == "given" and water.of(key) != "given")
    return {
        **{f"{flow:g} m/s": {"flow.speed_mps": flow} for flow in (0.5, 1.0, 2.0)},
        **{f"in a sea, {flow:g} m/s": _SEA | {"flow.speed_mps": flow} for flow in (1.0, 2.0)},
        "wing lift × 1.3, drag × 0.5": {
            "mismatch.wing_lift_scale": 1.3,
            "mismatch.drag_scale": 0.5,
        },
        "lift × 0.85, drag × 1.2": {"mismatch.lift_scale": 0.85, "mismatch.drag_scale": 1.2},
        "half wings of 20 m²": {"vehicle.wing.area_m2": 20.0},
        "the prototype": {key: values[key] for key in own if key.startswith(_HARDWARE)},
    }


def fly(settings: Settings, count: int = LAPS) -> Flown:
    """The means are over the second half of the laps, and the peak is over all."""
    run = flight(load(settings, {"duration_s": _LONGEST_S}))
    summary = run.fly(until=lambda score: len(score.periods) >= count)
    means = laps.means(run.score.periods[len(run.score.periods) // 2 :])
    alarms = [names for _, _, names in summary.events if names]
    is_short = len(run.score.periods) < count
    return Flown(
        power_w=means.get("mean_power_w", 0.0),
        peak_n=summary.max_tension_n or 0.0,
        drift_m=means.get("tether_drift_m", 0.0),
        trouble=summary.reason or "too few laps" if is_short else " ".join(alarms[:1]),
    )


def rows(progress: Progress) -> Iterator[Row]:
    cases = {
        name: [load("auto", values | {"seed": seed}) for seed in _seeds(values)]
        for name, values in _cases().items()
    }
    for flow in (1.0, 1.5, 2.0):
        seeded = (load("open-water", {"flow.speed_mps": flow, "seed": seed}) for seed in _SEEDS)
        cases[f"open-water, {flow:g} m/s"] = list(seeded)
    runs = [settings for some in cases.values() for settings in some]
    compile_for([some[0] for some in cases.values()], progress)
    with batch.workers() as executor:
        flown = iter(batch.run_all(executor, fly, runs, "Flying auto", progress))
    for name, some in cases.items():
        yield from _rows_of(name, some[0], [next(flown) for _ in some])


def _seeds(values: dict[str, Any]) -> Sequence[int]:
    return _SEEDS if "sensors.model" in values else _SEEDS[:1]


def _rows_of(name: str, settings: Settings, flown: Sequence[Flown]) -> Iterator[Row]:
    load_share = max(each.peak_n for each in flown) / settings.tether.working_load_n
    troubles = [each.trouble for each in flown if each.trouble]
    note = (
        f"Peak {load_share:.1%} of the working load, drift "
        f"{max(abs(each.drift_m) for each in flown):.1f} m, "
        f"{'; '.join(troubles) or 'no alarm'}."
    )
    yield Row("power", name, "auto", "kW", None, fmean(each.power_w for each in flown) / 1e3, note)
    bound_w = pumping_limit(settings, settings.flow.speed_mps, *settings.mismatch.of("wing"))
    yield Row("power", name, "bound", "kW", None, bound_w / 1e3)
