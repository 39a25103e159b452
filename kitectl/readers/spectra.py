"""Wave spectra, in m²/Hz: NDBC's tables, and NetCDF with or without directions."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.readers.grids import attribute
from kitectl.readers.measurements import measured
from kitectl.readers.netcdf import Variables
from kitectl.tables.columns import Column, choose, named, unit_for
from kitectl.tables.flags import FLAG, flagged
from kitectl.tables.headings import Heading
from kitectl.tables.table import Table, number
from kitectl.tables.units import ANGLE, FREQUENCY, TURNING, Units, parse

_FEWEST_FREQUENCIES = 5
_LIMITS = 998.0, 1e5
"""In m²/Hz: the greatest usual density, and the greatest possible one."""
_PER_HERTZ = Units("m2 s", {"m2 s": "(?!)"})
_PER_RADIAN = Units("m2 s rad-1", {"m2 s deg-1": "(?!)", "m2 s rad-1": "(?!)"})
_AXIS = re.compile(r"(?i)^(omega|f|freq|\w*frequency) | \w*frequency$")
_SPECTRUM = Column(
    "spectrum",
    r"spectral (wave )?density|efth|spectr(um|a)",
    _PER_HERTZ,
    f"{FLAG}|period|direction from|moment|spread|maximum",
)


def _frequency(heading: Heading) -> float:
    spelt = re.fullmatch(r"(?i)([\d.,e-]+)\s*\(?(hz|rad/s)?\)?", heading.text)
    return (number(spelt[1]) or 0.0) if spelt else 0.0


def _frequency_columns(headings: Sequence[Heading]) -> list[int]:
    found = [column for column, each in enumerate(headings) if 0.0 < _frequency(each) < 30.0]
    return found if len(found) >= _FEWEST_FREQUENCIES else []


def is_spectral(headings: Sequence[Heading]) -> bool:
    return bool(_frequency_columns(headings)) or any(each.has("spec 1") for each in headings)


def _in_order(frequencies: Array, densities: Array) -> tuple[Array, Array]:
    """Sorts by frequency, drops 0 Hz, which is no wave, and blanks any spectrum with a hole."""
    rising = [index for index in np.argsort(frequencies) if frequencies[index] > 0.0]
    densities = densities[:, rising]
    densities[~(densities >= 0.0).all(axis=1)] = np.nan
    return frequencies[rising], densities


def of_table(table: Table, subject: str) -> tuple[Array, Array] | None:
    """Returns the frequencies and the densities, if the table holds spectra."""
    if not (columns := _frequency_columns(table.headings)):
        return _in_order(*_real_time(table)) if is_spectral(table.headings) else None
    bad = flagged(table, columns, subject)
    told = f"{table.headings[columns[0]].text} {table.preamble}".lower()
    is_angular = re.search(r"rad ?/ ?s|rad s", told) and "hz" not in told
    per_turn = 2.0 * np.pi if is_angular else 1.0
    frequencies = np.array([_frequency(table.headings[each]) for each in columns]) / per_turn
    for column, hertz in zip(columns, frequencies, strict=True):
        table.take(column, f"density at {hertz:.4g} Hz, in m²{'·s/rad' if is_angular else '/Hz'}")
    densities = [measured(table, column, bad, per_turn, _LIMITS, "m²/Hz") for column in columns]
    return _in_order(frequencies, np.column_stack(densities))


def _real_time(table: Table) -> tuple[Array, Array]:
    """Reads NDBC's real-time files, which follow each density with its frequency in brackets."""
    found = (re.findall(r"([\d.]+)\s*\(([\d.]+)\)", " ".join(row)) for row in table.cells)
    rows = [np.array(pairs, dtype=np.float64).reshape(-1, 2).T for pairs in found]
    frequencies = max(rows, key=np.size)[1]
    if len(frequencies) < _FEWEST_FREQUENCIES:
        raise table.account.refusal("It has no row of densities with their frequencies. Check it.")
    densities = np.full((len(rows), len(frequencies)), np.nan)
    for row, (values, at) in zip(densities, rows, strict=True):
        if len(at) and 999.0 not in values:
            row[:] = np.interp(frequencies, at, values, 0.0, 0.0)
    for column in (c for c, each in enumerate(table.headings) if each.has("spec")):
        table.take(column, "densities in m²/Hz, each with its frequency")
    return frequencies, densities


def of_netcdf(source: Variables) -> tuple[Array, Array] | None:
    """Returns the frequencies and the densities, summed over direction, if the file has them."""
    account, dataset = source.account, source.dataset
    axes = {
        each.dims[0]: dataset[name]
        for name, each in dataset.variables.items()
        if each.ndim == 1 and _AXIS.search(f"{name} {attribute(each, 'standard_name')}")
    }
    found = [c for c in named(source.headings, _SPECTRUM) if axes.keys() & source.variable(c).dims]
    if (column := choose(source, _SPECTRUM, found)) is None:
        return None
    variable = source.variable(column)
    frequency: Any = next((axes[each] for each in variable.dims if each in axes), variable)
    stated = attribute(frequency, "units") or "Hz"
    if frequency.ndim > 1 or not (unit := parse(stated, FREQUENCY) or parse(stated, TURNING)):
        raise account.refusal(f"{variable.name} has no axis of frequency in Hz or rad/s. Add one.")
    per_turn = 1.0 if parse(stated, FREQUENCY) else 2.0 * np.pi
    account.columns[str(frequency.name)] = f"frequency, in {unit.name}"
    sectors = [name for name in variable.dims if re.search(r"(?i)dir|theta", name)]
    source.located(column).axes[1:] = [*frequency.dims, *sectors]
    is_angular = sectors or parse(attribute(variable, "units"), _PER_RADIAN)
    units = _PER_RADIAN if is_angular else _PER_HERTZ
    density = unit_for(source, column, _SPECTRUM._replace(units=units))
    source.take(column, f"spectral density, in {density.name}")
    # CF's m² s is per unit of the frequency, be that hertz or radians a second.
    scale = density.size * (1.0 if "hz" in density.name.lower() else per_turn)
    if is_angular:
        scale = scale * 2.0 * np.pi if sectors else density.size * 2.0 * np.pi
    bad = flagged(source, [column], "waves?")
    densities = measured(source, column, bad, scale, (_LIMITS[0], np.inf), "m²/Hz")
    if sectors:
        _require_whole_circle(source, dataset[sectors[0]])
        densities = densities.mean(axis=2)
    return _in_order(unit.size / per_turn * np.array(frequency, dtype=np.float64), densities)


def _require_whole_circle(source: Variables, sectors: Any) -> None:
    unit = parse(attribute(sectors, "units") or "deg", ANGLE)
    steps = np.diff(np.sort(np.array(sectors, dtype=np.float64))) * (unit.size if unit else np.nan)
    if not np.allclose(steps, 2.0 * np.pi / sectors.size, rtol=0.01):
        fault = "does not go evenly round the compass. Fetch every direction, or sum them first"
        raise source.account.refusal(f"{sectors.name} {fault}.")
    source.account.columns[str(sectors.name)] = "summed over; the waves travel by waves.angle_deg"
