"""A page of plots of what was read from a scenario's data files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kitectl.analysis import page
from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers.currents import site_current, velocity_at_kite
from kitectl.readers.records import Timeline, gaps
from kitectl.review.inputs import input_facts
from kitectl.settings.schema import Settings

_MOST_STRETCHES = 2000


def plot_inputs(settings: Settings, out: str | Path = "inputs.html") -> Path:
    """Writes a page that shows each data file as it was read."""
    facts, target = input_facts(settings), Path(out)
    if not facts:
        raise InputError("There is nothing to plot. Set flow.file, waves.file or a polar_file.")
    if any(target.resolve() == Path(file).resolve() for file in settings.data_files()):
        raise InputError(f"{out} is a file to be read. Give the page another name.")
    parts = []
    for key, each in facts.items():
        parts.append(page.section(f"{key}: {Path(each['file']).name}"))
        parts += (page.paragraph(text, warning=True) for text in each["warnings"])
        parts += map(page.paragraph, each["notes"])
        parts += (page.paragraph(f"Left out: {n} {what}.") for what, n in each["dropped"].items())
        parts += _plots(settings, key)
        parts.append(page.table(("Column", "Taken for"), each["columns"].items()))
    return page.write_page(target, "What was read", parts)


def _plots(settings: Settings, key: str) -> Iterator[str]:
    from kitectl.readers.pumping import read_pumping  # They need pandas.
    from kitectl.readers.waves import read_waves
    from kitectl.scenario.polars import fitted_foil

    if key == "flow.file":
        yield from _current(settings)
    elif key == "waves.file":
        sea = read_waves(settings.waves, settings.sensors.magnetic_declination_deg)
        lines = [
            ("Height (m)", "significant", sea.significant_height_m),
            ("Period (s)", "peak", sea.peak_period_s),
            ("Toward (°)", "bearing", np.degrees(sea.toward_rad) % 360.0),
        ]
        yield _by_time(sea.timeline, [each for each in lines if np.isfinite(each[2]).any()])
    elif key == "trajectory.file":
        times, tension, speed, _ = read_pumping(path := Path(settings.trajectory.file))
        lines = [("Tension (kN)", "tension", 1e-3 * tension), ("Speed (m/s)", "outward", speed)]
        yield _by_time(Timeline(path, times, 0.0, False), lines)
    else:
        name = key.split(".")[1]
        fitted, foil = fitted_foil(settings.vehicle, name), getattr(settings.vehicle, name)
        polar, modelled = fitted.polar, [foil.drag_at(each) for each in fitted.lift]
        yield page.panels([("Section's CL", "polar", polar.attack_deg, polar.lift)], "Angle (°)")
        drags = ("polar", fitted.drag), ("fit", modelled)
        yield page.panels([("Foil's CD", n, fitted.lift, d) for n, d in drags], "CL, as flown")


def _current(settings: Settings) -> Iterator[str]:
    record = site_current(settings)
    east, north = velocity_at_kite(settings, record.heights_m, record.velocity_mps()).T
    lines = [
        ("At the kite (m/s)", "speed", np.hypot(east, north)),
        ("Parts (m/s)", "east", east),
        ("Parts (m/s)", "north", north),
        ("Toward (°)", "bearing", np.round(np.degrees(np.arctan2(east, north)), 6) % 360.0),
    ]
    yield _by_time(record.timeline, lines)
    if len(record.heights_m) > 1:
        means = np.nanmean(np.hypot(*record.measured_mps.T), axis=1)
        profile = {
            "x": page.rounded(means),
            "y": page.rounded(record.heights_m),
            "mode": "lines+markers",
        }
        axes = page.axis("Mean speed (m/s)", rangemode="tozero"), page.axis("Above the seabed (m)")
        yield page.figure([profile], {"xaxis": axes[0], "yaxis": axes[1]})


def _by_time(timeline: Timeline, lines: list[tuple[str, str, Array]]) -> str:
    span = timeline.times_s[-1]
    unit, size = ("days", 86400.0) if span > 3e5 else ("h", 3600.0) if span > 7200 else ("s", 1.0)
    breaks = np.array([0.5 * (start + end) for start, end in gaps(timeline.times_s)])
    breaks = breaks if len(breaks) < 100 else breaks[:0]
    series = []
    for panel, name, values in lines:
        rows = _extremes(values)
        times = np.append(timeline.times_s[rows], breaks)
        shown, order = np.append(values[rows], breaks * np.nan), np.argsort(times)
        series.append((panel, name, times[order] / size, shown[order]))
    return page.panels(series, f"Time from {timeline.moment(0.0)} ({unit})")


def _extremes(values: Array) -> list[int]:
    """The lowest and highest row of each stretch, so that no peak is thinned away."""
    step, known = -(-len(values) // _MOST_STRETCHES), np.nan_to_num(values)
    runs = ((start, known[start : start + step]) for start in range(0, len(values), step))
    return sorted(
        {start + int(each) for start, run in runs for each in (run.argmin(), run.argmax())}
    )
