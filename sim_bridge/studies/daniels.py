"""Table 1 of Daniels et al., for their vehicle and for the reference; and multi-cycle spooling."""

import tempfile
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from kitectl.progress import Progress
from kitectl.scenario.loader import load
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings
from sim_bridge.design.tension_map import tension_map
from sim_bridge.studies.rows import Row, fly_all, kilowatts, limits, ratio

# Flow and tether length: kW with the heuristic, and kW with optimal spooling.
TABLE_1: dict[tuple[float, int], tuple[float, float]] = {
    (0.5, 125): (0.73, 1.01),
    (1.0, 125): (5.17, 6.52),
    (2.0, 125): (23.63, 26.98),
    (0.5, 200): (0.75, 1.09),
    (1.0, 200): (4.66, 6.40),
    (2.0, 200): (22.23, 28.57),
}

_DURATION_IN_FLOW_CROSSINGS = 16.0
_INSTANT_WINCH = {"winch.max_acceleration_mps2": 5.0}
_SETUPS: dict[str, tuple[str, dict[str, Any]]] = {
    "their kite and winch": ("daniels", _INSTANT_WINCH),
    "reference": ("reference", {}),
}
_NO_LEAD = {"spooling.pmp": {"depower_lead_s": 0.0, "power_lead_s": 0.0}}
_FASTEST_MPS = 2.0
_QUICK_HAUL = {"spooling.multi_cycle.in_speed_ratio": 1.0}
_MULTI_CYCLE = {
    "as it comes": {},
    "hauled at the flow's speed and −2°": _QUICK_HAUL | {"spooling.in_attack_deg": -2.0},
    "gliding in at the flow's speed": _QUICK_HAUL | {"spooling.multi_cycle.glides": True},
}


def run(progress: Progress) -> list[Row]:
    cases = {}
    with tempfile.TemporaryDirectory() as folder:
        for setup, cell in product(_SETUPS, TABLE_1):
            for law, settings in _laws(setup, cell[0], cell[1], Path(folder), progress).items():
                cases[setup, cell, law] = settings
    flown = fly_all(cases, "Flying Table 1", progress)
    rows: list[Row] = []
    for setup, cell in product(_SETUPS, TABLE_1):
        by_law = {law: summary for (*key, law), summary in flown.items() if key == [setup, cell]}
        rows += _rows(setup, cell, by_law)
    return [*rows, *_other_foils(progress), *_slow_winch(progress), *_multi_cycle(progress)]


def _other_foils(progress: Progress) -> Iterator[Row]:
    """The heuristic again, with a change to what the paper does not give."""
    cases = {}
    for cell in TABLE_1:
        name, change = "20 % more drag", {"mismatch.drag_scale": 1.2}
        if cell[0] == _FASTEST_MPS:
            name, change = "hauled at 4.5°", {"spooling.in_attack_deg": 4.5}
        cases[name, cell] = load("daniels", _cell(*cell) | _INSTANT_WINCH | change)
    for (name, cell), summary in fly_all(cases, "Other foils and trims", progress).items():
        case = f"their kite, {name}, {cell[0]:g} m/s, {cell[1]} m"
        yield Row("spooling", case, "intra_cycle power", "kW", TABLE_1[cell][0], kilowatts(summary))


def _slow_winch(progress: Progress) -> Iterator[Row]:
    """At 2 m/s, with the reference's limit on acceleration."""
    cell = _cell(2.0, 125)
    laws = {law: load("daniels", cell | {"spooling.law": law}) for law in ("intra_cycle", "pmp")}
    yield from _rows("their kite, our winch", (2.0, 125), fly_all(laws, "A slower winch", progress))


def _multi_cycle(progress: Progress) -> Iterator[Row]:
    common = {"spooling.law": "multi_cycle", "duration_s": 4000.0, "rate_hz": 25}
    cases = {name: load("reference", common | more) for name, more in _MULTI_CYCLE.items()}
    for name, summary in fly_all(cases, "Multi-cycle spooling", progress).items():
        case = f"multi-cycle, 1 m/s, {name}"
        yield Row("spooling", case, "power", "kW", None, kilowatts(summary), limits(summary))


def _cell(flow: float, length: float) -> dict[str, Any]:
    return {
        "flow.speed_mps": flow,
        "tether.length_m": length,
        "duration_s": _DURATION_IN_FLOW_CROSSINGS * length / flow,
        "rate_hz": 25,
    }


def _laws(
    setup: str, flow: float, length: float, folder: Path, progress: Progress
) -> dict[str, Settings]:
    """The paper's own form of the law is flown on the paper's own kite."""
    scenario, more = _SETUPS[setup]
    heuristic = load(scenario, _cell(flow, length) | more)
    laws = {"intra_cycle": heuristic, "pmp": load(heuristic, {"spooling.law": "pmp"})}
    if scenario == "reference":
        return laws
    measured = tension_map(heuristic, out=folder / "map.json", progress=progress)["map"]
    published = {"spooling.pmp": {"form": "published", "map_file": measured}}
    laws["published pmp"] = load(laws["pmp"], published)
    if flow == _FASTEST_MPS:
        laws["mapped pmp"] = load(laws["published pmp"], {"spooling.pmp.form": "mapped"})
        laws["mapped pmp with no lead"] = load(laws["mapped pmp"], _NO_LEAD)
    return laws


def _gain_percent(power: float | None, baseline: float | None) -> float | None:
    share = ratio(power, baseline)
    return None if share is None else 100.0 * (share - 1.0)


def _rows(setup: str, cell: tuple[float, int], flown: Mapping[str, Summary]) -> Iterator[Row]:
    case, (heuristic, optimal) = f"{setup}, {cell[0]:g} m/s, {cell[1]} m", TABLE_1[cell]
    ours = kilowatts(flown["intra_cycle"])
    yield Row("spooling", case, "intra_cycle power", "kW", heuristic, ours)
    for law in sorted(flown.keys() - {"intra_cycle"}, reverse=True):
        theirs, gain = _gain_percent(optimal, heuristic), _gain_percent(kilowatts(flown[law]), ours)
        yield Row("spooling", case, f"{law} gain", "%", theirs, gain, limits(flown[law]))
