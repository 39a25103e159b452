"""`kitectl design tension-map`: flies each spool speed both ways, and tabulates the tension."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import hypot
from pathlib import Path
from typing import Any

from kitectl.analysis.page import PAGE
from kitectl.control.laws import deployed_groups
from kitectl.control.module import Module
from kitectl.design import tension_map as tables
from kitectl.design.tension_map import Sample
from kitectl.errors import InputError
from kitectl.files import require_replaceable
from kitectl.messages import KiteState, PathFix, WinchState
from kitectl.progress import Progress, silent
from kitectl.runtime.flyable import require_flyable
from kitectl.scenario.loader import Scenario, load, settled
from kitectl.settings import map_fit
from kitectl.settings.schema import Settings
from kitectl.settings.tension_map import Sheet, TensionMap, read_map
from sim_bridge import batch
from sim_bridge.simulation import flight, search_rate_hz

_BAND_SHARE = 0.12
"""Daniels et al. stay within 15 m of 125 m."""

_LAPS = 9
_MOST_FLOWS = 12
_SAMPLE_RATE_HZ = 2.0


def tension_map(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path = "tension-map.json",
    flows: Sequence[float] = (),
    logs: Sequence[str | Path] = (),
    jobs: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Writes the map and its plot. It comes from `logs`, or with none from simulation."""
    settings = settled(load(scenario, {**(overrides or {}), "spooling.pmp.map_file": ""}))
    require_flyable(settings)
    flows = sorted(set(flows or ([] if logs else [settings.flow.speed_mps])))
    if len(flows) > _MOST_FLOWS or not all(0.1 <= flow <= 50.0 for flow in flows):
        raise InputError(f"Give up to {_MOST_FLOWS} flow speeds, each from 0.1 to 50 m/s.")
    if Path(out).suffix == ".html":
        raise InputError(f"{out} is where the plot would go. Give a name that ends in .json.")
    require_replaceable(Path(out), tables.MAP)
    require_replaceable(Path(out).with_suffix(".html"), PAGE)
    if logs:
        made = tables.from_logs(settings, [Path(log) for log in logs], flows)
    else:
        sheets = tuple(_sheet(settings, flow, jobs, progress) for flow in flows)
        made = TensionMap(made_for=map_fit.dependencies(settings), sheets=sheets)
    return {
        "map": str(tables.write_map(made, Path(out))),
        "plot": str(tables.plot_map(made, Path(out).with_suffix(".html"))),
        "measured": {f"{each.flow_mps:g}": tables.share_measured(each) for each in made.sheets},
    }


def _sheet(settings: Settings, flow: float, jobs: int | None, progress: Progress) -> Sheet:
    surveys = [_survey(settings, flow, speed) for speed in tables.speeds_at(settings, flow)]
    cached = batch.cache_folder() / "maps" / f"{batch.fingerprint(surveys[0])}.json"
    with suppress(InputError):
        return read_map(cached).sheets[0]
    flight(surveys[0], progress=progress)  # To compile it once
    with batch.workers(jobs) as executor:
        flights = batch.run_all(executor, _fly, surveys, f"Mapping {flow:g} m/s", progress)
    sheet = tables.make_sheet(settings, flow, [sample for each in flights for sample in each])
    with suppress(InputError):  # A cache that cannot be written only costs time.
        tables.write_map(TensionMap(made_for={}, sheets=(sheet,)), cached)
    return sheet


def _survey(settings: Settings, flow: float, speed: float) -> Settings:
    """Whatever a map does not depend on goes back to its default, so the cache sees past it."""
    calm, length = load(), settings.tether.length_m
    parts = "path", "flight", "schedule", "tether", "winch", "vehicle", "platform", "mismatch"
    water = "density_kgpm3", "shear_exponent", "reference_height_m", "water_depth_m"
    return load(
        calm.model_copy(update={part: getattr(settings, part) for part in parts}),
        {
            "rate_hz": search_rate_hz(settings),
            "duration_s": 30.0 * _LAPS * length / flow,
            "flow": {name: getattr(settings.flow, name) for name in water} | {"speed_mps": flow},
            "supervisor.enabled": False,
            "spooling.law": "multi_cycle",
            "spooling.out_attack_deg": settings.spooling.out_attack_deg,
            "spooling.in_attack_deg": settings.spooling.in_attack_deg,
            "spooling.multi_cycle": {
                "shortest_m": length - min(_BAND_SHARE * length, 0.8 * length * speed / flow),
                "longest_m": length + min(_BAND_SHARE * length, 0.8 * length * speed / flow),
                "out_speed_ratio": speed / flow,
                "in_speed_ratio": speed / flow,
                "steady": True,
            },
        },
    )


def _fly(settings: Settings) -> list[Sample]:
    samples: list[Sample] = []
    period = settings.period(_SAMPLE_RATE_HZ)

    def note(_: None, state: None, fix: PathFix, kite: KiteState, winch: WinchState) -> tuple[None]:
        time_s, flow = len(samples) * period * settings.step_s, hypot(*kite.current_mps)
        samples.append(
            Sample(
                time_s,
                fix.phase,
                fix.track_speed_mps,
                flow,
                winch.length_m,
                winch.speed_mps,
                winch.tension_n,
            )
        )
        return (state,)

    probe = Module("probe", note, None, None, (PathFix, KiteState, WinchState), (), period)
    groups = deployed_groups(settings)
    groups["winch"].append(probe)
    flight(settings, groups).fly(until=lambda score: len(score.laps) >= _LAPS)
    return tables.settled(samples)
