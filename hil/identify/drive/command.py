"""`kitectl identify pto`: a motor's parameters, their plot, and settings that hold them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hil.identify.drive.record import from_log
from kitectl.analysis import page
from kitectl.errors import InputError
from kitectl.files import NEW, is_log, replacing, require_replaceable, unused
from kitectl.logs.reader import Log
from kitectl.scenario.loader import Scenario, load
from kitectl.settings.writer import to_toml

LABELS = {
    "motor_constant_nm_per_a": ("Motor constant", "N·m/A"),
    "resistance_ohm": ("Resistance", "Ω"),
    "friction_nms_per_rad": ("Friction", "N·m·s/rad"),
}
_GEOMETRY = "spool_radius_m", "gear_ratio"


def identify_pto(
    file: str | Path,
    scenario: Scenario | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    drive: str = "rig",
    out: str | Path | None = None,
) -> dict[str, Any]:
    """The spool's radius and the gear ratio come from `scenario` and `overrides`, or the log.

    `drive` is the section that they are read from and the result is written to: rig or winch.
    """
    from hil.identify.drive.fit import fit  # SciPy's statistics and pandas are slow to import.
    from hil.identify.drive.table import Gearing, from_table

    if drive not in ("rig", "winch"):
        raise InputError(f"--drive is {drive!r}. Give rig or winch.")
    path = Path(file)
    log = Log(path) if is_log(path) else None
    settings = load(scenario or (log.settings if log else "reference"), overrides)
    geometry = getattr(settings, drive).drive
    chosen = settings.origins.own.keys() - settings.origins.listed
    given = [name for name in _GEOMETRY if log or f"{drive}.drive.{name}" in chosen]
    gearing = Gearing(geometry, drive, given)
    record = from_log(log, geometry) if log else from_table(path, gearing, columns or {})
    found = fit(record)
    known = {
        f"{drive}.drive.{n}": float(f"{e.value:.5g}") for n, e in found.estimates.items() if e.value
    }
    result: dict[str, Any] = {
        **{name: estimate._asdict() for name, estimate in found.estimates.items()},
        "determined": len(known) == len(LABELS),
        "samples": len(record.speed_radps),
        "notes": [*record.notes, *found.notes],
        "settings": None,
    }
    target = Path(out) if out else unused(Path(f"{path.stem}-drive.toml"))
    if target.suffix == ".html":
        raise InputError(f"{out} is where the plot would go. Give a name that ends in .toml.")
    require_replaceable(target, NEW)
    require_replaceable(target.with_suffix(".html"), page.PAGE)
    if known:
        known |= {f"{drive}.drive.{n}": getattr(geometry, n) for n in given}
        written = known | {"winch.losses": "rig" if drive == "rig" else "drive"}
        with replacing(target, NEW) as stream:
            stream.write(to_toml(load(settings, written), written))
        result["settings"] = str(target)
    parts = [page.table(("", "Estimate"), describe(result)), *map(page.paragraph, result["notes"])]
    across = "Row" if record.time_s is None else "Time (s)"
    for equation, fitted in zip(found.equations, found.fitted, strict=True):
        series = [
            (equation.unit, "measured", found.times, equation.measured),
            (equation.unit, "fitted", found.times, fitted),
            (f"Residual ({equation.unit})", "residual", found.times, equation.measured - fitted),
        ]
        parts += [page.section(equation.name), page.panels(series, across)]
    plot = page.write_page(target.with_suffix(".html"), f"The drive in {path.name}", parts)
    return result | {"plot": str(plot)}


def describe(result: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (label, f"not determined. {each['reason']}")
        if (each := result[name])["value"] is None
        else (label, f"{each['value']:.4g} {unit} (95 %: {each['low']:.4g} to {each['high']:.4g})")
        for name, (label, unit) in LABELS.items()
    ]
