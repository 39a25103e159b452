"""A section's polar from XFOIL, XFLR5, airfoiltools, AeroDyn or any table."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.refusals import Question, listed, refusal
from kitectl.tables.account import Account
from kitectl.tables.columns import Column, named, unit_for
from kitectl.tables.headings import Heading
from kitectl.tables.layout import find_layout
from kitectl.tables.reading import read_table
from kitectl.tables.sources import Sheet, sheets
from kitectl.tables.table import Table, number
from kitectl.tables.units import ANGLE

FEWEST_POINTS = 4

_PART = r"std|error|pressure|friction|[pfi]"
_ALPHA = Column("alpha", r"^(alpha|aoa|α|angle|alfa)", ANGLE, f"c ?[ld]|drag|{_PART}")
_LIFT = _ALPHA._replace(spelt=r"^(c ?l|lift)", unlike=f"c ?d|drag|{_PART}")
_DRAG = _ALPHA._replace(spelt=r"^(c ?d|drag)", unlike=f"c ?l|{_PART}")
_EXPECTED = "a line that heads the columns alpha, CL and CD"
_MOST_COLUMNS = 30
"""More are the words of a title."""
_NEAR_DEG = 30.0
_MOST_LEAST_DRAG = 0.1
_PAST_STALL = 0.9
"""As a share of the peak of lift. This and the limits around it are chosen."""
_LINEAR_DEG = 8.0
_NOISE_IN_LIFT = 0.05
_NOISE_IN_DRAG = 0.15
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


def _is_polar(headings: Sequence[Heading]) -> bool:
    return len(headings) <= _MOST_COLUMNS and all(
        named(headings, each) for each in (_ALPHA, _LIFT, _DRAG)
    )


def read_polar(
    path: Path, reynolds: float = 0.0, key: str = "vehicle.wing.polar_reynolds"
) -> Polar:
    """Reads the polar nearest to `reynolds`, which is the value of the setting `key`."""
    with Account(path).reading() as account:
        table = _table(account, reynolds, key)
        found = [named(table.headings, each) for each in (_ALPHA, _LIFT, _DRAG)]
        if len(found[1]) > 1 and len(found[2]) > 1:
            names = listed(map(table.name, found[1]))
            raise account.refusal(f"It has several polars side by side: {names}. Keep one.")
        attack, lift, drag = (columns[0] for columns in found)
        _require_plain_section(table, lift, drag)
        unit = unit_for(table, attack, _ALPHA, "deg")
        table.take(attack, f"angle of attack, in {unit.name}")
        table.take(lift, "CL")
        table.take(drag, "CD")
        rows = np.column_stack([table.numbers(column, 360.0) for column in (attack, lift, drag)])
        rows[:, 0] *= round(np.degrees(unit.size), 12)
        rows[rows[:, 0] > 180.0, 0] -= 360.0
        if (is_free := (rows[:, 2] <= 0.0) & (np.abs(rows[:, 0]) <= _NEAR_DEG)).any():
            raise table.error(is_free, drag, "is not above zero")
        is_whole = np.isfinite(rows.sum(axis=1))
        account.drop("rows with no value", np.count_nonzero(~is_whole))
        rows = _one_for_each_angle(table.where(is_whole), rows[is_whole])
    near = rows[_up_to_stall(rows[:, 0], rows[:, 1])]
    account.drop("rows far beyond stall", len(rows) - len(near))
    if len(near) < FEWEST_POINTS:
        raise account.refusal(f"It has under {FEWEST_POINTS} angles short of stall. Give more.")
    if (least := near[:, 2].min()) > _MOST_LEAST_DRAG:
        raise account.refusal(
            f"Its least CD of {least:.3g} is no section's. Check that column's scale."
        )
    return Polar(path, near[:, 0], near[:, 1], near[:, 2], len(rows), account)


def _require_plain_section(table: Table, lift: int, drag: int) -> None:
    if induced := [each.text for each in table.headings if each.name in ("cdi", "icd")]:
        raise table.account.refusal(
            f"It has an induced drag, {induced[0]!r}, so it is a whole wing's polar. Give the "
            "section's, or set the foil's coefficients by hand."
        )
    for each in (table.headings[lift], table.headings[drag]):
        if each.has(r"counts?|x? ?10+|x? ?1e\d|percent") or "%" in each.text:
            raise table.account.refusal(
                f"{each.text!r:.60} is scaled. Give the coefficient itself."
            )


def _up_to_stall(attack_deg: Array, lift: Array) -> Mask:
    """Returns the rows short of any second peak of lift, which a flat plate has near 45°."""
    is_near = np.abs(attack_deg) <= _NEAR_DEG
    for sign in (1.0, -1.0):
        outward = np.flatnonzero(is_near & (sign * attack_deg >= 0.0))[:: int(sign)]
        peaks = np.maximum.accumulate(sign * lift[outward])
        stalled = np.flatnonzero((peaks > 0.5) & (sign * lift[outward] < _PAST_STALL * peaks))
        if len(stalled) and peaks[-1] > peaks[stalled[0]]:
            is_near[outward[stalled[0] :]] = False
    return is_near


def _one_for_each_angle(table: Table, rows: Array) -> Array:
    """Drops repeats, since a sweep may pass an angle twice. It refuses to blend two sections."""
    _, firsts, places = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    first = rows[firsts][places]
    differs = (np.abs(rows[:, 0]) <= _LINEAR_DEG) & (
        (np.abs(rows[:, 1] - first[:, 1]) > _NOISE_IN_LIFT)
        | (np.abs(rows[:, 2] - first[:, 2]) > _NOISE_IN_DRAG * first[:, 2])
    )
    for column, heading in enumerate(table.headings):
        is_label = heading.has("mach|ncrit|flap|airfoil|aerofoil|foil|section|name|case|config\\w*")
        if is_label and 1 < len(table.labels(column)[1]) <= len(table) / FEWEST_POINTS:
            table.account.ask_series(heading.text, table.labels(column)[1])
    if differs.any() and not table.account.questions:
        raise table.account.refusal(
            f"It has different values at {rows[differs, 0][0]:g}°, so it holds several "
            "polars. Keep one, or add a column Re that tells them apart."
        )
    table.account.drop("later rows of a repeated angle", len(rows) - len(firsts))
    return rows[firsts]


def _table(account: Account, reynolds: float, key: str) -> Table:
    text = sheets(account.path).get("")
    sections = _sections(text.split("\n")) if isinstance(text, str) else []
    stated, parts = zip(*sections or [(0.0, "")], strict=True)
    part = parts[_nearest(account, stated, reynolds, key)]
    table = read_table(account, _is_polar, _EXPECTED, part)
    for column, heading in enumerate(table.headings):
        if re.fullmatch(r"(re|reynolds)( (no|number|millions?))?", heading.name):
            numbers = table.numbers(column)
            numbers *= 1e6 if np.nanmax(numbers) < 100.0 else 1.0  # No foil flies at one so low.
            # Along a polar at fixed lift, the Reynolds number is another at each angle.
            if len(different := np.unique(numbers).tolist()) <= len(table) / 3:
                chosen = different[_nearest(account, different, reynolds, key)]
                table = table.where(numbers == chosen)
                table.take(column, "Reynolds number")
    if reynolds and not account.notes:
        account.warnings.append(f"{key} has no effect, since the file holds one polar.")
    return table


def _sections(lines: list[str]) -> list[tuple[float, Sheet]]:
    """Splits a file that has several polars, or one with no header, by Reynolds number."""
    runs: list[tuple[float, list[int]]] = []
    reynolds, is_new = 0.0, True
    for index, line in enumerate(lines):
        if _cells(line):
            runs += [(reynolds, [])] if is_new else []
            runs[-1][1].append(index)
            is_new = False
        elif found := _MILLIONS.match(line) or _REYNOLDS.search(line):
            scale = 1e6 if found.re is _MILLIONS else 1.0
            reynolds, is_new = scale * (number(found[1].replace(" ", "")) or 0.0), True
        elif _AERODYN.search(line):
            is_new = True
    runs = [run for run in runs if len(run[1]) >= FEWEST_POINTS]
    if not runs:
        return []
    # Rotor codes share AeroDyn's columns, in polars that go far beyond stall and name none.
    span = {abs(number(_cells(lines[runs[0][1][end]])[0]) or 0.0) for end in (0, -1)}
    is_radians = abs(max(span) - np.pi) < 0.01 and len(span) == 1
    layout = find_layout("\n".join(lines), _is_polar)
    is_headed = layout and layout.first_row == runs[0][1][0]
    is_bare = (is_radians or span in ({90.0}, {180.0})) and not is_headed
    if is_bare or any(map(_AERODYN.search, lines)):
        header = ["alpha (rad)" if is_radians else "alpha", "CL", "CD"]
        return [(each, _with_header(lines, rows, header)) for each, rows in runs]
    starts = [0, *(rows[-1] + 1 for _, rows in runs)]
    parts = ("\n" * start + "\n".join(lines[start:end]) for start, end in pairwise(starts))
    return [(run[0], part) for run, part in zip(runs, parts, strict=True)] if len(runs) > 1 else []


def _with_header(lines: list[str], rows: list[int], header: list[str]) -> Sheet:
    """Returns those rows' cells at their own line numbers, under a header."""
    cells = (_cells(line)[: len(header)] for line in lines[rows[0] : rows[-1] + 1])
    return [*[[]] * (rows[0] - 1), header, *cells]


def _cells(line: str) -> list[str]:
    """Returns the numbers of a line that holds three or more and nothing else."""
    cells = re.split(r"[\s,;]+", line.partition("!")[0].strip(" \t,;"))
    return cells if len(cells) >= 3 and None not in map(number, cells) else []


def _nearest(account: Account, numbers: Sequence[float], reynolds: float, key: str) -> int:
    """Returns the place among `numbers` of the one nearest to `reynolds`."""
    if len(numbers) == 1:
        return 0
    problem = (
        f"It has several polars, at the Reynolds numbers {listed(f'{n:.4g}' for n in numbers)}."
    )
    if len(set(numbers)) < len(numbers) or not min(numbers) > 0.0:
        raise account.refusal(f"{problem} Keep one.")
    if not reynolds:
        own = "The foil's is its speed times its chord, over 1e-6 m²/s in water or 1.5e-5 in air."
        raise refusal(account.path, [Question(f"{problem} {own}", key, numbers[::-1])])
    index = int(np.argmin(np.abs(np.log(np.array(numbers) / reynolds))))
    account.note(f"Of its polars, that at a Reynolds number of {numbers[index]:.4g} is taken.")
    return index
