"""Table 1 of Daniels et al., for their vehicle and for the reference."""

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from kitectl.models.power_limits import power_limits
from kitectl.progress import Progress
from kitectl.scoring.summary import Summary
from kitectl.settings.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.design.tension_map import tension_map
from sim_bridge.studies.rows import Row, fly_all, kilowatts, limits, ratio

# Flow and tether length: kW with the heuristic, and kW with optimal spooling.
TABLE_1 = {
    (0.5, 125): (0.73, 1.01),
    (1.0, 125): (5.17, 6.52),
    (2.0, 125): (23.63, 26.98),
    (0.5, 200): (0.75, 1.09),
    (1.0, 200): (4.66, 6.40),
    (2.0, 200): (22.23, 28.57),
}

_DURATION_IN_FLOW_CROSSINGS = 16.0
_EXPLANATIONS = {
    "daniels": "Their lift and drag tables are not public, so this vehicle has the reference's "
    "foils, trims and flight law. Compare the gains, not the powers. At 2 m/s the winch's "
    "0.4 m/s holds every law to the same speed, which leaves little to gain.",
    "reference": "Table 1 is for another vehicle. Five links have twice the drag of their one.",
}


def run(progress: Progress) -> list[Row]:
    cases = {}
    with tempfile.TemporaryDirectory() as folder:
        for vehicle in _EXPLANATIONS:
            for cell in TABLE_1:
                for law, settings in _laws(vehicle, *cell, Path(folder), progress).items():
                    cases[vehicle, cell, law] = settings
    flown = fly_all(cases, "Flying Table 1", progress)
    return [
        row
        for vehicle in _EXPLANATIONS
        for cell in TABLE_1
        for row in _rows(
            vehicle,
            cell,
            cases[vehicle, cell, "intra_cycle"],
            {law: summary for (*key, law), summary in flown.items() if key == [vehicle, cell]},
        )
    ]


def _laws(
    vehicle: str, flow: float, length: float, folder: Path, progress: Progress
) -> dict[str, Settings]:
    cell = {
        "flow.speed_mps": flow,
        "tether.length_m": length,
        "duration_s": _DURATION_IN_FLOW_CROSSINGS * length / flow,
        "rate_hz": 25,
    }
    heuristic = load(vehicle, cell)
    measured = tension_map(heuristic, out=folder / "map.json", progress=progress)["map"]
    pmp = load(heuristic, {"spooling.law": "pmp"})
    laws = {
        "intra_cycle": heuristic,
        "published pmp": load(pmp, {"spooling.pmp": {"form": "published", "map_file": measured}}),
        "pmp": pmp,
    }
    return laws | ({"optimised": load("optimised", cell)} if vehicle == "reference" else {})


def _gain_percent(power: float | None, baseline: float | None) -> float | None:
    share = ratio(power, baseline)
    return None if share is None else 100.0 * (share - 1.0)


def _rows(
    vehicle: str, cell: tuple[float, int], settings: Settings, flown: Mapping[str, Summary]
) -> Iterator[Row]:
    case = f"{vehicle}, {cell[0]:g} m/s, {cell[1]} m"
    heuristic, optimal = TABLE_1[cell]
    published = {"intra_cycle": heuristic, "published pmp": optimal, "pmp": optimal}
    for law, summary in flown.items():
        power, theirs = kilowatts(summary), published.get(law)
        note = _EXPLANATIONS[vehicle] if law == "intra_cycle" else limits(summary)
        yield Row("spooling", case, f"{law} power", "kW", theirs, power, note)
        if law != "intra_cycle":
            yield Row(
                "spooling",
                case,
                f"{law} gain",
                "%",
                published=_gain_percent(theirs, heuristic),
                ours=_gain_percent(power, kilowatts(flown["intra_cycle"])),
            )
    limit = power_limits(settings, cell[0])["loyd_limit_w"] / 1e3
    note = "Straight downstream, with no hauling in and no working load."
    yield Row("spooling", case, "Loyd's limit", "kW", None, limit, note)
