"""Energy per year in words, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from kitectl.analysis import page
from kitectl.quantities import quantity

Year = Mapping[str, Any]


def warnings(year: Year) -> list[str]:
    """What makes the figure untrue comes first."""
    case = f"{year['case']}: " if year["case"] else ""
    return [case + text for text in (*year["problems"], *year["doubts"])]


def figures(year: Year) -> list[tuple[str, str]]:
    shown = [
        ("Electrical energy a year", quantity(year["electrical_kwh_per_year"] / 1e3, "MWh")),
        ("Mechanical energy a year", quantity(year["energy_kwh_per_year"] / 1e3, "MWh")),
        ("Capacity factor", quantity(year["capacity_factor"], "%")),
        ("Rated power", quantity(year["rated_power_w"], "W")),
        ("Time generating", quantity(year["share_of_time_generating"], "%")),
        ("Time docked or parked", quantity(year["share_of_time_at_home"], "%")),
        ("Time outside the curve", quantity(year["share_of_time_outside_curve"], "%")),
        ("Launches a year", f"{year['launches_per_year']:,.0f}"),
        ("Retrievals a year", f"{year['retrievals_per_year']:,.0f}"),
    ]
    if check := year["check"]:
        hours = quantity(check["hours"], "h")
        shown.append((f"Flown in {hours}", quantity(check["flown_kwh"], "kWh")))
        shown.append((f"Estimated for {hours}", quantity(check["estimated_kwh"], "kWh")))
    return shown


def parts(years: Sequence[Year]) -> list[str]:
    made = [page.paragraph(text, warning=True) for year in years for text in warnings(year)]
    for year in years:
        title = f"Energy per year, {year['case']}" if year["case"] else "Energy per year"
        made += [page.section(title), page.cards(figures(year)), _site_and_curve(year)]
    return made


def _site_and_curve(year: Year) -> str:
    curve, histogram = year["power_curve"], year["histogram"]
    bars = {
        "type": "bar",
        "name": "Time at the site",
        "x": [0.5 * (low + high) for low, high in pairwise(histogram["edges_mps"])],
        "y": [100.0 * share for share in histogram["shares"]],
        "marker": {"color": "#c9d6e2"},
    }
    lines = [
        {
            "name": name,
            "x": [point["speed_mps"] for point in curve],
            "y": [point[field] / 1e3 for point in curve],
            "yaxis": "y2",
            "mode": "lines+markers",
        }
        for name, field in (("Electrical", "electrical_power_w"), ("Mechanical", "power_w"))
    ]
    power = {"overlaying": "y", "side": "right", "rangemode": "tozero", "showgrid": False}
    power["tickmode"] = "auto"  # Or its ticks follow the other axis, at odd values.
    layout = {
        "xaxis": page.axis("Flow at the kite (m/s)"),
        "yaxis": page.axis("Time (%)"),
        "yaxis2": page.axis("Net power (kW)", **power),
        "legend": {"orientation": "h", "y": 1.12},
        "margin": {"t": 30, "b": 50, "l": 70, "r": 70},
    }
    return page.figure([bars, *lines], layout)
