"""Measurements of one motor from a user's table: which column is which, and on which shaft."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hil.identify.drive.record import LEAST_ROWS, Record
from hil.identify.drive.signs import with_signs
from kitectl.arrays import Array
from kitectl.errors import InputError, suggest
from kitectl.readers.pumping import SPOOL_SPEED, TENSION
from kitectl.refusals import listed
from kitectl.settings.ground_gear import Drive
from kitectl.settings.rig import RigDrive
from kitectl.tables import units
from kitectl.tables.account import Account, Choices
from kitectl.tables.columns import Column, called, find, named, values
from kitectl.tables.flags import flagged
from kitectl.tables.headings import Heading
from kitectl.tables.reading import read_table
from kitectl.tables.table import Table
from kitectl.tables.times import read_times, time_roles

_SUPPLY = r"batt(ery)?|bat|bus|supply|dc"
_BEYOND_GEARBOX = r"spool|drum|output|out|gearbox"
_NOT_MEASURED = r"cmd|command|demand|setpoint|limit"
_EXPECTED = (
    "tension or torque, speed and the motor's current, with units; or name them with --column"
)
_STEADY_SHARE = 0.1
_NEEDED = ("tension", "torque"), ("speed", "shaft_speed"), ("current",)
"""One of each."""

COLUMNS = {
    column.name: column
    for column in (
        TENSION,
        Column("torque", r"torque|tau|τ", units.TORQUE, _NOT_MEASURED),
        SPOOL_SPEED,
        Column("shaft_speed", r"speed|velocity|omega|ω|rpm", units.TURNING, _NOT_MEASURED),
        Column("current", r"current|amps|i", units.CURRENT, f"{_SUPPLY}|{_NOT_MEASURED}"),
        Column("voltage", r"voltage|volts", units.VOLTAGE, f"{_SUPPLY}|{_NOT_MEASURED}"),
        Column("battery_current", _SUPPLY, units.CURRENT, r"voltage|volts|v|power"),
        Column("battery_voltage", _SUPPLY, units.VOLTAGE, r"current|amps|a|power"),
        Column("electrical_power", rf"elec(tric(al)?)?|pe|{_SUPPLY}", units.POWER),
    )
}


class Gearing(NamedTuple):
    drive: Drive | RigDrive
    section: str
    given: Collection[str]
    """The keys of `drive` that the user set."""


def from_table(path: Path, gearing: Gearing, mapped: Mapping[str, str]) -> Record:
    """`mapped` gives a column's heading by its name, with `:UNIT` if the heading has none."""
    for name in mapped:
        if name not in COLUMNS:
            raise InputError(f"--column {name}: there is no such name. {suggest(name, COLUMNS)}")
    # A wrong unit of time would change only the inertia.
    with Account(path, Choices(time_unit="s")).reading() as account:
        table = read_table(
            account,
            lambda names: sum(bool(_candidates(names, name, mapped)) for name in COLUMNS) >= 2,
            _EXPECTED,
        )
        table.require_whole_rows()
        found = {name: _choose(table, name, mapped) for name in COLUMNS}
        chosen = {name: index for name, index in found.items() if index is not None}
        _require_needed(table, chosen)
        read = {
            name: values(table, index, COLUMNS[name], _mapping(name, mapped)[1])
            for name, index in chosen.items()
        }
        if any(table.headings[index].words for index in time_roles(table).values()):
            read["time"] = read_times(table).seconds
        rows = np.column_stack(list(read.values()))
        rows = rows[np.isfinite(rows).all(axis=1) & ~flagged(table, list(chosen.values()))]
    if "time" in read:
        rows = rows[np.unique(rows[:, -1], return_index=True)[1]]
    if len(rows) < LEAST_ROWS:
        raise InputError(f"{path} has {len(rows)} whole rows. Give {LEAST_ROWS} or more.")
    read = dict(zip(read, rows.T, strict=True))
    headings = {name: table.headings[index] for name, index in chosen.items()}
    notes = [f"Columns: {'; '.join(f'{name}: {each.text}' for name, each in headings.items())}."]
    if len(rows) < len(table):
        notes.append(
            f"{len(table) - len(rows)} rows are left out: not whole, flagged, or repeated."
        )
    gear, said = _gearing(path, headings, gearing)
    lever_m = gearing.drive.spool_radius_m / gearing.drive.gear_ratio
    return _at_motor(read, gear, lever_m, [*notes, *said])


def _require_needed(table: Table, chosen: Collection[str]) -> None:
    for names in _NEEDED:
        if any(name in chosen for name in names):
            continue
        if "shaft_speed" in names:
            _refuse_frequency(table)
        remedies = (f"--column {n}=HEADING:UNIT with one of {_units_of(n)}" for n in names)
        raise InputError(
            f"{table.account.path} has no {' or '.join(names)} of the motor with a unit, and "
            f"without it the motor cannot be determined. Add {'; or '.join(remedies)}."
        )


def _refuse_frequency(table: Table) -> None:
    """A drive often shows its electrical frequency as the speed, so hertz may not be turns."""
    for index in named(table.headings, COLUMNS["shaft_speed"]):
        heading = table.headings[index]
        if units.unit_of(heading, units.FREQUENCY):
            choice = shlex.quote(f"shaft_speed={heading.text}:rev/s")
            raise InputError(
                f"{table.account.path}: {heading.text!r:.60} may be the shaft's turns, or the "
                f"drive's electrical frequency. If it is turns, add --column {choice}. Otherwise "
                "divide it by the motor's pole pairs first."
            )


def _units_of(name: str) -> str:
    return ", ".join(COLUMNS[name].units.usual)


def _gearing(
    path: Path, headings: Mapping[str, Heading], gearing: Gearing
) -> tuple[dict[str, float], list[str]]:
    """The ratio between the motor and each column of torque or turning, and what was applied."""
    shafts = {
        name: headings[name]
        for name, on_line in (("torque", "tension"), ("shaft_speed", "speed"))
        if name in headings and on_line not in headings
    }
    geared = [name for name, each in shafts.items() if each.has(_BEYOND_GEARBOX)]
    on_line = headings.keys() & {"tension", "speed"}
    drive, applied = gearing.drive, {}
    if geared or on_line:
        applied["gear_ratio"] = f"gear ratio of {drive.gear_ratio:g}"
    if on_line:
        applied["spool_radius_m"] = f"spool radius of {drive.spool_radius_m:g} m"
    if missing := [name for name in applied if name not in gearing.given]:
        columns = listed(headings[name].text for name in (*geared, *sorted(on_line)))
        flags = " ".join(f"--set {gearing.section}.drive.{name}=VALUE" for name in missing)
        raise InputError(
            f"{path}: {columns} may lie beyond a gearbox or a spool, on which every result "
            f"depends. Add {flags}. With no gearbox the ratio is 1."
        )
    ratios = {name: drive.gear_ratio if name in geared else 1.0 for name in shafts}
    return ratios, [f"It applies a {text}." for text in applied.values()]


def _mapping(name: str, mapped: Mapping[str, str]) -> tuple[str, units.Unit | None]:
    text, colon, unit = mapped.get(name, "").rpartition(":")
    known = units.parse(unit, COLUMNS[name].units) if colon else None
    return (text, known) if known else (mapped.get(name, ""), None)


def _candidates(headings: Sequence[Heading], name: str, mapped: Mapping[str, str]) -> list[int]:
    if name in mapped:
        return called(headings, _mapping(name, mapped)[0])
    taken = {index for other in mapped for index in _candidates(headings, other, mapped)}
    found = [index for index in find(headings, COLUMNS[name]) if index not in taken]
    if name not in ("tension", "torque", "current"):  # The others share words, so units decide.
        found = [index for index in found if units.unit_of(headings[index], COLUMNS[name].units)]
    return [index for index in found if headings[index].has("rig state")] or found


def _choose(table: Table, name: str, mapped: Mapping[str, str]) -> int | None:
    found = _candidates(table.headings, name, mapped)
    if name in mapped and not found:
        text, _, unit = mapped[name].rpartition(":")
        if text and called(table.headings, text):
            raise InputError(
                f"--column {name}: {unit!r:.40} is no unit of that. Give one of {_units_of(name)}."
            )
        remedy = suggest(mapped[name], (each.text for each in table.headings))
        raise InputError(f"{table.account.path} has no column {mapped[name]!r:.60}. {remedy}")
    if len(found) > 1:
        choices = " and ".join(f"{table.headings[index].text!r:.60}" for index in found[:3])
        raise InputError(
            f"{table.account.path}: {choices} could be the {name}. Add --column {name}=HEADING."
        )
    return found[0] if found else None


def _at_motor(
    read: dict[str, Array], gear: Mapping[str, float], lever_m: float, notes: list[str]
) -> Record:
    torque = read["tension"] * lever_m if "tension" in read else read["torque"] / gear["torque"]
    speed = (
        read["speed"] / lever_m if "speed" in read else read["shaft_speed"] * gear["shaft_speed"]
    )
    voltage, supply = read.get("voltage"), read.get("battery_voltage")
    varies = speed.std() > 3 * _STEADY_SHARE * np.abs(speed).mean()
    if voltage is not None and varies and voltage.std() < _STEADY_SHARE * abs(voltage.mean()):
        voltage, supply = None, voltage
        notes.append("The voltage stays level as speed varies, so it is taken as the battery's.")
    power = read.get("electrical_power")
    if power is None and supply is not None and "battery_current" in read:
        power = supply * read["battery_current"]
    if "tension" in read and torque.mean() < 0.0:
        torque = -torque
        notes.append("Tension is counted as negative.")
    return with_signs(
        Record(read.get("time"), torque, speed, read["current"], voltage, power, tuple(notes))
    )
