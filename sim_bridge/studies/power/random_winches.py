"""Pontryagin spooling against the heuristic, on random kites, flows, winches and trims."""

from collections.abc import Iterator
from math import degrees
from random import Random
from statistics import median

from kitectl.progress import Progress
from kitectl.scenario.loader import load, settled
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.campaign.random_kites import random_kite
from sim_bridge.simulation import search_rate_hz
from sim_bridge.studies.power import planned
from sim_bridge.studies.power.planned import Flown
from sim_bridge.studies.rows import Row

_SEEDS = range(6000, 6100)
"""The laws were developed on other seeds."""
_LAPS = 12


def combination(seed: int) -> Settings:
    """The heuristic has the path and the speeds that `auto` chooses for it."""
    between = Random(f"{seed} winch").uniform
    kite = random_kite(seed) | {"planning.enabled": False, "spooling.law": "intra_cycle"}
    kite.pop("vehicle.turbine.area_m2", None)
    usual = load("auto", kite)
    wing = usual.vehicle.wing
    drawn = {
        "winch.max_speed_mps": between(0.5, 3.0),
        "winch.max_acceleration_mps2": usual.winch.max_acceleration_mps2 * 2.0 ** between(-1, 2),
        "spooling.out_attack_deg": degrees(wing.attack_for(between(0.5, 0.8) * wing.stall_lift)),
        "spooling.in_attack_deg": degrees(wing.attack_for(between(0.08, 0.42) * wing.stall_lift)),
        "mismatch.lift_scale": between(0.85, 1.15),
        "mismatch.drag_scale": between(0.85, 1.15),
    }
    settings = settled(load("auto", kite | drawn))
    return load(settings, {"rate_hz": max(search_rate_hz(settings), 0.5 * settings.rate_hz)})


def fly(seed: int) -> tuple[Flown, Flown]:
    heuristic = combination(seed)
    optimal = load(heuristic, {"spooling.law": "pmp", "spooling.pmp.objective": "mechanical"})
    return planned.fly(heuristic, _LAPS), planned.fly(optimal, _LAPS)


def rows(progress: Progress) -> Iterator[Row]:
    with batch.workers() as executor:
        pairs = batch.run_all(executor, fly, list(_SEEDS), "Comparing the laws", progress)
    case, by_seed = f"{len(pairs)} random combinations", dict(zip(_SEEDS, pairs, strict=True))
    worse = [seed for seed, (old, new) in by_seed.items() if new.power_w < old.power_w]
    note = f"Not seeds {', '.join(map(str, worse))}."
    count = len(pairs) - len(worse)
    yield Row("power", case, "pmp makes no less", "", None, count, note if worse else "")
    ratios = [new.power_w / old.power_w for old, new in pairs if old.power_w > 0.0]
    yield Row("power", case, "median of pmp over the heuristic", "", None, median(ratios))
