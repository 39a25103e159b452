"""`kitectl design trajectory`: the file, the page and the figures."""

from pathlib import Path
from typing import Any

import numpy as np

from kitectl.analysis import page, scene
from kitectl.design.orbit.designer import Candidate, Design, Designer
from kitectl.errors import InputError
from kitectl.files import Kind, replacing, require_replaceable
from kitectl.models.point_mass import ATTACK, BANK, CONE, RADIUS, SPOOLING, STATES, TENSION
from kitectl.models.power_limits import power_limits
from kitectl.progress import Progress
from kitectl.quantities import quantity
from kitectl.settings.schema import Settings
from kitectl.settings.trajectory import is_designed

_TRAJECTORY = Kind("trajectory", r'(?s)\{"format":\d+,"made_for":.*"period_s":')
_PANELS = (
    ("Tension (kN)", TENSION, 1e-3),
    ("Spooling (m/s)", SPOOLING, 1.0),
    ("Length (m)", RADIUS, 1.0),
    ("Attack (°)", ATTACK, np.degrees(1.0)),
    ("Bank (°)", BANK, np.degrees(1.0)),
    ("Off downstream (°)", CONE, np.degrees(1.0)),
)


def write_design(settings: Settings, out: Path, progress: Progress) -> dict[str, Any]:
    if not is_designed(str(out)):
        raise InputError(f"{out} must end in .json, by which a designed trajectory is known.")
    require_replaceable(out, _TRAJECTORY)
    require_replaceable(out.with_suffix(".html"), page.PAGE)
    design = Designer(settings).design(progress)
    with replacing(out, _TRAJECTORY) as stream:
        stream.write(design.best.designed.model_dump_json() + "\n")
    notes = []
    if settings.trajectory.harmonics and design.best is not design.refined:
        cause = (design.refined.fault or "it is no better") if design.refined else "none was found"
        notes.append(f"The sinusoid is kept in place of a refined trajectory: {cause}.")
    result = {
        **_figures(design.best),
        "period_s": design.best.designed.period_s,
        "loyd_limit_w": power_limits(settings, design.orbit.flow_mps)["loyd_limit_w"],
        "sinusoid_power_w": _figures(design.sinusoid)["mean_power_w"],
        "orbit": dict(zip(STATES, design.best.designed.orbit, strict=True)),
        "sweep": [_figures(each) for each in design.sweep],
        "notes": notes,
        "trajectory": str(out),
    }
    parts = [
        page.cards(headline(result)),
        *(page.paragraph(note, warning=True) for note in notes),
        page.section("One period, as planned and as flown on the nonlinear model"),
        _period(design.best),
        page.section("Path in that period"),
        _path(design.best),
        page.section("The eigenvector's scale"),
        _sweep(design),
    ]
    return result | {"plot": str(page.write_page(out.with_suffix(".html"), out.stem, parts))}


def headline(result: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("Net power", quantity(result["mean_power_w"], "W")),
        ("Electrical power", quantity(result["mean_electrical_power_w"], "W")),
        ("As planned", quantity(result["planned_power_w"], "W")),
        ("Best sinusoid", quantity(result["sinusoid_power_w"], "W")),
        ("Share of Loyd's limit", quantity(result["mean_power_w"] / result["loyd_limit_w"], "%")),
        ("Period", quantity(result["period_s"], "s")),
        ("Over the orbit's", quantity(result["period_ratio"], "×")),
    ]


def _figures(candidate: Candidate) -> dict[str, Any]:
    mechanical, electrical = candidate.flown_w or (None, None)
    return {
        "period_ratio": candidate.period_ratio,
        "scale": candidate.scale,
        "planned_power_w": candidate.planned_w[0],
        "mean_power_w": mechanical,
        "mean_electrical_power_w": electrical,
        "fault": candidate.fault,
    }


def _period(candidate: Candidate) -> str:
    assert candidate.flown
    series = []
    for name, rows in (("planned", candidate.designed.samples), ("flown", candidate.flown.samples)):
        samples = np.array(rows)
        times = candidate.designed.period_s * np.arange(len(samples)) / len(samples)
        series.append(("Power (kW)", name, times, samples[:, TENSION] * samples[:, SPOOLING] / 1e3))
        series += [(title, name, times, size * samples[:, index]) for title, index, size in _PANELS]
    return page.panels(series)


def _path(candidate: Candidate) -> str:
    assert candidate.flown
    samples, positions = candidate.flown.samples, candidate.flown.positions
    power = samples[:, TENSION] * samples[:, SPOOLING] / 1e3
    return scene.track(np.column_stack([positions, power]).tolist(), ("Downstream", "Across", "Up"))


def _sweep(design: Design) -> str:
    series = []
    for ratio in dict.fromkeys(each.period_ratio for each in design.sweep):
        swept = [each for each in design.sweep if each.period_ratio == ratio]
        title, scales = f"kW, period × {ratio:g}", [each.scale for each in swept]
        flown = [each.flown_w[0] / 1e3 if each.flown_w else np.nan for each in swept]
        within = [np.nan if each.fault else power for each, power in zip(swept, flown, strict=True)]
        series.append((title, "linear model", scales, [each.planned_w[0] / 1e3 for each in swept]))
        series += [(title, "nonlinear", scales, flown), (title, "within limits", scales, within)]
    return page.panels(series, "Scale λ")
