"""A section's polar from XFOIL, XFLR5, airfoiltools, AeroDyn or any table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError
from kitectl.tables import stations
from kitectl.tables.account import Account, Choices, listed
from kitectl.tables.cells import Heading, number
from kitectl.tables.columns import usual_unit
from kitectl.tables.layout import find_layout
from kitectl.tables.sources import Batch, sheets
from kitectl.tables.table import Table, table_from
from kitectl.tables.units import ANGLE

FEWEST_POINTS = 4

_NAMES = (("alpha", "aoa", "α", "angle", "alfa"), ("cl", "lift"), ("cd", "drag"))
_EXPECTED = "a line that heads the columns alpha, CL and CD"
_MOST_COLUMNS = 30
"""More are the words of a title."""
_NEAR_DEG = 30.0
_PAST_STALL = 0.9
_LINEAR_DEG = 8.0
_NOISE_IN_LIFT, _NOISE_IN_DRAG = 0.05, 0.15
_AERODYN = re.compile(r"NumAlf|Number of airfoil tables", re.IGNORECASE)
_MILLIONS = re.compile(r"\s*([\d.]+)\s+(Re\b|Reynolds numbers? in millions)", re.IGNORECASE)
_REYNOLDS = re.compile(
    r"(?<![a-z])(?:Re|Reynolds(?: number)?)\s*[=:,;]\s*(\d[\d.]*(?:\s*e\s*\+?\d+)?)", re.IGNORECASE
)


class Polar(NamedTuple):
    """From stall to stall, and a little beyond."""

    path: Path
    attack_deg: Array
    lift: Array
    drag: Array
    rows: int
    account: Account

    def facts(self) -> dict[str, Any]:
        ratios = self.lift / self.drag
        return {
            "file": str(self.path),
            "rows": self.rows,
            "max_lift": float(self.lift.max()),
            "max_lift_at_deg": float(self.attack_deg[self.lift.argmax()]),
            "max_lift_over_drag": float(ratios.max()),
            "max_lift_over_drag_at_deg": float(self.attack_deg[ratios.argmax()]),
        }


def _found(headings: Sequence[Heading]) -> list[list[int]]:
    """For alpha, CL and CD. XFOIL's CDp, and a column of CL/CD, are no match."""
    plain = [each.name.replace("c l", "cl").replace("c d", "cd").split() for each in headings]
    unlike = {"cd", "drag", "cl", "std", "error", "pressure", "friction", "p", "f", "i"}
    return [
        [
            i
            for i, words in enumerate(plain)
            if words[:1] and words[0] in names and not unlike & set(words[1:]) - set(names)
        ]
        for names in _NAMES
    ]


def _is_polar(headings: Sequence[Heading]) -> bool:
    return all(_found(headings)) and len(headings) <= _MOST_COLUMNS


def read_polar(path: Path, reynolds: float = 0.0, key: str = "polar_reynolds") -> Polar:
    """Of several, the one nearest to `reynolds`, which is the value of the setting `key`."""
    table = _table(path, reynolds, key)
    found = _found(table.headings)
    if len(found[1]) > 1 and len(found[2]) > 1:
        names = listed(table.name(column) for column in found[1])
        raise InputError(f"{path} has several polars side by side: {names}. Keep one.")
    attack, lift, drag = (columns[0] for columns in found)
    _require_plain_section(table, lift, drag)
    unit = usual_unit(path, table.headings[attack], ANGLE, "deg")
    for column, role in ((attack, f"angle of attack, in {unit.name}"), (lift, "CL"), (drag, "CD")):
        table.take(column, role)
    rows = np.column_stack([table.numbers(column) for column in (attack, lift, drag)])
    rows[:, 0] *= 1.0 if unit.name == "deg" else np.degrees(unit.size)
    rows[rows[:, 0] > 180.0, 0] -= 360.0
    if (is_free := (rows[:, 2] <= 0.0) & (np.abs(rows[:, 0]) <= _NEAR_DEG)).any():
        raise table.error(is_free, drag, "is not above zero")
    is_whole = np.isfinite(rows.sum(axis=1))
    table.account.drop("rows with no value", np.count_nonzero(~is_whole))
    rows = _one_for_each_angle(table.where(is_whole), rows[is_whole])
    near = rows[_up_to_stall(rows[:, 0], rows[:, 1])]
    table.account.drop("rows far beyond stall", len(rows) - len(near))
    if len(near) < FEWEST_POINTS:
        raise InputError(
            f"{path} has fewer than {FEWEST_POINTS} angles short of stall. Give a fuller polar."
        )
    return Polar(path, near[:, 0], near[:, 1], near[:, 2], len(rows), table.account)


def _require_plain_section(table: Table, lift: int, drag: int) -> None:
    if induced := [each.text for each in table.headings if each.name in ("cdi", "icd")]:
        raise InputError(
            f"{table.path} has an induced drag, {induced[0]!r}, so it is a whole wing's polar. "
            "Give the section's, or set the foil's coefficients by hand."
        )
    for each in (table.headings[lift], table.headings[drag]):
        if each.has(r"counts?|x? ?10+|x? ?1e\d|percent") or "%" in each.text:
            raise InputError(
                f"{table.path}: {each.text!r:.60} is scaled. Give the coefficient itself, as 0.012."
            )


def _up_to_stall(attack_deg: Array, lift: Array) -> Mask:
    """A polar that goes all the way round has a second peak of lift, as a flat plate does."""
    is_near = np.abs(attack_deg) <= _NEAR_DEG
    for sign in (1.0, -1.0):
        outward = np.flatnonzero(is_near & (sign * attack_deg >= 0.0))[:: int(sign)]
        peaks = np.maximum.accumulate(sign * lift[outward])
        stalled = np.flatnonzero((peaks > 0.5) & (sign * lift[outward] < _PAST_STALL * peaks))
        if len(stalled) and peaks[-1] > peaks[stalled[0]]:
            is_near[outward[stalled[0] :]] = False
    return is_near


def _one_for_each_angle(table: Table, rows: Array) -> Array:
    """A sweep may pass an angle twice, but two sections may not be blended."""
    _, firsts, places = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    first = rows[firsts][places]
    differs = (np.abs(rows[:, 0]) <= _LINEAR_DEG) & (
        (np.abs(rows[:, 1] - first[:, 1]) > _NOISE_IN_LIFT)
        | (np.abs(rows[:, 2] - first[:, 2]) > _NOISE_IN_DRAG * first[:, 2])
    )
    for column, heading in enumerate(table.headings):
        is_label = heading.has("mach|ncrit|flap|airfoil|aerofoil|foil|section|name|case|config\\w*")
        if is_label and 1 < len(table.labels(column)[1]) <= len(table) / FEWEST_POINTS:
            raise stations.question(table, column, Choices())
    if differs.any():
        raise InputError(
            f"{table.path} has different values at {rows[differs, 0][0]:g}°, so it holds several "
            "polars. Keep one, or add a column Re that tells them apart."
        )
    table.account.drop("later rows of a repeated angle", len(rows) - len(firsts))
    return rows[firsts]


def _table(path: Path, reynolds: float, key: str) -> Table:
    sources = {name: list(batches) for name, batches in sheets(path).items()}
    choice = ""
    if list(sources) == [""]:
        sections = _sections([line for _, lines in sources[""] for line in lines])
        index, choice = _nearest(path, [each[0] for each in sections], reynolds, key)
        sources = {"": [sections[index][1]]}
    batches = {name: iter(each) for name, each in sources.items()}
    table = table_from(path, batches, _is_polar, _EXPECTED, Choices())
    for column, heading in enumerate(table.headings):
        if re.fullmatch(r"(re|reynolds)( (no|number|millions?))?", heading.name) and not choice:
            is_millions = (
                heading.has(r"millions?|1e6|10 6|x106|m") or table.numbers(column).max() < 100
            )
            numbers = table.numbers(column) * (1e6 if is_millions else 1.0)
            # Along a polar at fixed lift, the Reynolds number is another at each angle.
            if len(different := np.unique(numbers)) <= len(table) / 3:
                index, choice = _nearest(path, different.tolist(), reynolds, key)
                table = table.where(numbers == different[index])
                table.take(column, "Reynolds number")
    if choice:
        table.account.note(choice)
    elif reynolds:
        table.account.warn(f"{key} has no effect, since the file holds one polar.")
    return table


def _sections(lines: list[str]) -> list[tuple[float, Batch]]:
    """Each polar's Reynolds number, or 0, and its lines."""
    if any(map(_AERODYN.search, lines)) or _is_bare_and_round(lines):
        return _aerodyn_sections(lines) or [(0.0, (1, lines))]
    starts = {
        index: float(number(found[1].replace(" ", "")) or 0.0)
        for index, line in enumerate(lines)
        if (found := _REYNOLDS.search(line))
    }
    ends = [*list(starts)[1:], len(lines)]
    sections = []
    for (start, reynolds), end in zip(starts.items(), ends, strict=False):
        rows = [index for index in range(start, end) if _is_row(lines[index])]
        if len(rows) >= FEWEST_POINTS:
            sections.append((reynolds, (start + 1, lines[start : rows[-1] + 1])))
    return sections if len(sections) > 1 else [(0.0, (1, lines))]


def _is_row(line: str) -> bool:
    cells = re.split(r"[\s,;]+", line.partition("!")[0].strip(" \t,;"))
    return len(cells) >= 3 and all(number(cell) is not None and cell[-1] != "-" for cell in cells)


def _is_bare_and_round(lines: list[str]) -> bool:
    """Rotor codes share AeroDyn's columns, in polars that go far beyond stall and name none."""
    firsts = [re.split(r"[\s,;]+", line.strip())[0] for line in lines if _is_row(line)]
    angles = [number(cell) or 0.0 for cell in firsts] or [0.0]
    is_round = -min(angles) == max(angles) and (
        max(angles) in (90.0, 180.0) or _is_half_turn(angles)
    )
    head = [line for line in lines if line.strip()][:50]
    layout = find_layout(head, _is_polar) if is_round else None
    return is_round and not (layout and _is_row(head[layout.first_row]))


def _is_half_turn(angles: Sequence[float]) -> bool:
    return abs(max(angles) - np.pi) < 0.01


def _aerodyn_sections(lines: list[str]) -> list[tuple[float, Batch]]:
    """Its tables need no header: their columns are alpha, CL, CD and perhaps more."""
    sections: list[tuple[float, Batch]] = []
    reynolds, rows = 0.0, None
    for index, line in enumerate(lines):
        if _is_row(line):
            cells = re.split(r"[\s,]+", line.partition("!")[0].strip())
            if rows is None:
                is_radians = _is_half_turn([-(number(cells[0]) or 0.0)])
                rows = [f"alpha{' (rad)' * is_radians}\tCL\tCD"]
                sections.append((reynolds, (index, rows)))
            rows.append("\t".join(cells[:3]))
        elif rows is not None and line.strip()[:1] in ("", "!"):
            rows.append("")
        else:
            rows = None
            if found := _MILLIONS.match(line):
                reynolds = 1e6 * (number(found[1]) or 0.0)
    return sections


def _nearest(path: Path, numbers: list[float], reynolds: float, key: str) -> tuple[int, str]:
    """Its place among `numbers`, and a sentence that names it."""
    if len(numbers) == 1:
        return 0, ""
    names = listed(f"{each:.4g}" for each in numbers)
    if len(set(numbers)) < len(numbers) or not min(numbers) > 0.0:
        raise InputError(f"{path} has several polars, at the Reynolds numbers {names}. Keep one.")
    if not reynolds:
        raise InputError(
            f"{path} has polars at the Reynolds numbers {names}. Which is meant? Set {key} to the "
            "foil's own: the kite's speed times the chord, over 1e-6 m²/s in water or 1.5e-5 in "
            "air."
        )
    index = int(np.argmin(np.abs(np.log(np.array(numbers) / reynolds))))
    return index, f"Of its polars, that at a Reynolds number of {numbers[index]:.4g} is taken."
