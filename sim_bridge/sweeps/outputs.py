"""A sweep's table, report and JUnit file."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from kitectl.analysis import page
from kitectl.analysis.export import cell
from kitectl.files import Kind, replacing
from kitectl.quantities import quantity
from sim_bridge import junit
from sim_bridge.sweeps import annual_text

_TABLE = Kind("table of a sweep", r"(.*,)?outcome,reason,")
_POWER = "Net power (kW)"
_MOST_LINES = 24
_MOST_ROWS_SHOWN = 2000


class Result(NamedTuple):
    case: dict[str, Any]
    summary: dict[str, Any]

    @property
    def failure(self) -> str:
        if self.summary["outcome"] != "completed":
            return f"{self.summary['outcome']}: {self.summary['reason']}"
        return "; ".join(self.summary["broken_limits"])

    @property
    def doubt(self) -> str:
        """Why a case that did not fail is still not one to choose."""
        events = self.summary["events"]
        if alarms := sorted({name for _, _, names in events for name in names.split()}):
            return f"alarm {', '.join(alarms)}"
        return "no whole lap in the second half" if self.power_w is None else ""

    @property
    def power_w(self) -> float | None:
        return self.summary["mean_power_w"] if self.summary["outcome"] == "completed" else None

    def label(self, keys: Sequence[str]) -> str:
        return ", ".join(f"{key}={_shown(self.case[key])}" for key in keys)


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def write_table(rows: Sequence[Result], path: Path) -> Path:
    with replacing(path, _TABLE) as stream:
        writer = csv.writer(stream)
        writer.writerow([*rows[0].case, *rows[0].summary])
        for case, summary in rows:
            joined = summary | {"broken_limits": "; ".join(summary["broken_limits"])}
            joined["warnings"] = " ".join(summary["warnings"])
            joined["events"] = "; ".join(
                " ".join(map(str, each)).strip() for each in summary["events"]
            )
            writer.writerow(map(cell, (*case.values(), *joined.values())))
    return path


def write_junit(rows: Sequence[Result], path: Path) -> Path:
    return junit.write("sweep", [(row.label(list(row.case)), row.failure) for row in rows], path)


def write_report(
    rows: Sequence[Result],
    axes: list[str],
    energies: list[dict[str, Any]] | None,
    warnings: Sequence[str],
    path: Path,
) -> Path:
    keys, failed = list(rows[0].case), sum(bool(row.failure) for row in rows)
    parts = [page.paragraph(f"{len(rows)} cases, of which {failed} failed.", warning=bool(failed))]
    parts += [page.paragraph(text, warning=True) for text in warnings]
    if energies:
        parts = [*annual_text.parts(energies), page.section("The steady runs behind it"), *parts]
    else:
        parts.append(page.paragraph(f"Best: {best_text(best_of(rows))}"))
    if axes:
        parts += [page.section("Power curves"), _curves(rows, axes)]
    if len(axes) > 1:
        parts += [page.section("Power map"), _map(rows, *axes[:2])]
    drawn = [key for key in keys if key not in axes]
    for key in [key for key in drawn if key != "seed"]:
        parts += [page.section(f"Power by {key}"), _scatter(rows, key)]
    if drawn:
        spread = {"type": "histogram", "x": [row.power_w / 1e3 for row in rows if row.power_w]}
        layout = {"xaxis": page.axis(_POWER), "yaxis": page.axis("Cases")}
        parts += [page.section("Spread of power"), page.figure([spread], layout, 300)]
    header, *lines = case_table(sorted(rows, key=lambda row: not row.failure)[:_MOST_ROWS_SHOWN])
    return page.write_page(
        path, "Sweep", [*parts, page.section("Cases"), page.table(header, lines)]
    )


def case_table(rows: Sequence[Result]) -> list[list[str]]:
    """A header, and a line for each."""
    figures = (
        ("mean_power_w", "W"),
        ("mean_electrical_power_w", "W"),
        ("max_tension_n", "N"),
        ("path_error_rms_deg", "°"),
    )
    lines = (
        [
            *map(_shown, row.case.values()),
            *(quantity(row.summary[name], unit) for name, unit in figures),
            row.failure or row.doubt,
        ]
        for row in rows
    )
    names = "Net power", "Electrical", "Peak tension", "Error, RMS", "Trouble"
    return [[*rows[0].case, *names], *lines]


def best_of(rows: Sequence[Result]) -> Result | None:
    """The most electrical power, among the cases that neither failed nor strained the kite."""
    sound = (row for row in rows if row.power_w is not None and not (row.failure or row.doubt))
    return max(sound, key=lambda row: row.summary["mean_electrical_power_w"], default=None)


def best_text(best: Result | None) -> str:
    if best is None:
        return "None. Every case failed, raised an alarm, passed its load or flew no whole lap."
    power = quantity(best.summary["mean_electrical_power_w"], "W")
    return f"{best.label(list(best.case))}, with {power} of electricity"


def _position(value: Any) -> float | str:
    return value if type(value) in (int, float) else page.label(str(value))


def _mean_kw(rows: Sequence[Result]) -> float | None:
    powers = [row.power_w / 1e3 for row in rows if row.power_w is not None]
    return fmean(powers) if powers else None


def _curves(rows: Sequence[Result], axes: list[str]) -> str:
    groups: dict[str, dict[float | str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[row.label(axes[1:])][_position(row.case[axes[0]])].append(row)
    lines = [
        {
            "name": page.label(label),
            "x": list(points),
            "y": list(map(_mean_kw, points.values())),
            "mode": "lines+markers",
        }
        for label, points in list(groups.items())[:_MOST_LINES]
    ]
    return page.figure(lines, {"xaxis": page.axis(axes[0]), "yaxis": page.axis(_POWER)})


def _map(rows: Sequence[Result], across: str, up: str) -> str:
    cells: dict[tuple[float | str, float | str], list[Result]] = defaultdict(list)
    for row in rows:
        cells[_position(row.case[across]), _position(row.case[up])].append(row)
    heat = {
        "type": "heatmap",
        "x": [x for x, _ in cells],
        "y": [y for _, y in cells],
        "z": list(map(_mean_kw, cells.values())),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": _POWER}},
    }
    return page.figure([heat], {"xaxis": page.axis(across), "yaxis": page.axis(up)})


def _scatter(rows: Sequence[Result], key: str) -> str:
    points = {
        "mode": "markers",
        "x": [row.case[key] for row in rows],
        "y": [_mean_kw([row]) for row in rows],
    }
    return page.figure([points], {"xaxis": page.axis(key), "yaxis": page.axis(_POWER)}, 320)
