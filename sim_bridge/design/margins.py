"""`kitectl design margins`: the roll and winch loops at points along a lap."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.analysis import page
from kitectl.analysis.runs import resolve
from kitectl.errors import InputError, RunEndedError
from kitectl.files import require_replaceable
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.scenario.loader import Scenario
from sim_bridge.design.pulse import LOOPS, Flight

HEADER = "Loop", "Share of lap", "Gain margin", "Phase margin", "Delay margin", "Crossover"

_WINDOW_S = 12.0
_MOST_POINTS = 64


def margins(
    scenario: Scenario = "reference",
    overrides: Mapping[str, Any] | None = None,
    *,
    points: int = 6,
    out: str | Path = "margins.html",
    progress: Progress = silent,
) -> dict[str, Any]:
    """At `points` instants, evenly spread over the third lap."""
    from kitectl.design.margins import margins_of, open_loop  # python-control is slow to import.

    settings = resolve(scenario, overrides)
    if not 1 <= points <= _MOST_POINTS:
        raise InputError(f"The number of points is {points}. Give from 1 to {_MOST_POINTS}.")
    if settings.point_mass.enabled:
        raise InputError("The point mass has no roll loop. Use the full kite, as in orbit-6dof.")
    require_replaceable(Path(out), page.PAGE)
    flight, rows = Flight(settings, progress), []
    curves: dict[str, list[tuple[Any, ...]]] = {loop: [] for loop in LOOPS}
    try:
        first, second = (_fly_to_next_lap(flight, settings.ticks) for _ in range(2))
        window = round(min(_WINDOW_S * settings.rate_hz, second - first))
        for point in range(points):
            progress("Pulsing the loops", point / points, "")
            share = (point + 0.25) / points  # Out of step with a figure eight's two halves.
            while flight.tick < second + share * (second - first):
                flight.step()
            for loop in LOOPS:
                response = flight.pulse_response(loop, window)
                found = margins_of(response, settings.step_s)
                rows.append({"loop": loop, "share_of_lap": share, **found._asdict()})
                if found.stable and response.any():
                    curves[loop] += _bode(f"{share:.0%}", *open_loop(response, settings.step_s))
    except RunEndedError as ending:
        raise InputError(f"There is no lap to measure along. {ending} Make it fly first.") from None
    rows.sort(key=lambda row: row["loop"])
    parts = [page.table(HEADER, map(describe, rows))]
    for loop, series in curves.items():
        if series:
            parts += [page.section(f"Open {loop} loop"), page.panels(series, "rad/s", type="log")]
    return {"margins": rows, "plot": str(page.write_page(Path(out), "Margins", parts))}


def describe(row: Mapping[str, Any]) -> tuple[str, ...]:
    units = {"gain_db": "dB", "phase_deg": "°", "delay_s": "s", "crossover_radps": "rad/s"}
    shown = (
        quantity(row[name], unit) if row["stable"] else "unstable" for name, unit in units.items()
    )
    return row["loop"], f"{row['share_of_lap']:.0%}", *shown


def _fly_to_next_lap(flight: Flight, most_ticks: int) -> int:
    flight.step()
    lap = flight.lap
    while flight.lap == lap:
        if flight.tick > most_ticks:
            raise InputError("The kite flew fewer than two laps. Raise duration_s.")
        flight.step()
    return flight.tick


def _bode(name: str, omega: Any, loop: Any) -> list[tuple[Any, ...]]:
    phase = np.degrees(np.unwrap(np.angle(loop)))
    return [
        ("Gain (dB)", name, omega, 20.0 * np.log10(np.abs(loop) + 1e-12)),
        ("Phase (°)", name, omega, phase - 360.0 * np.ceil(phase[len(phase) // 2] / 360.0)),
    ]
