"""A foil's polar from XFOIL, XFLR5 or airfoiltools, and the finite wing that it makes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.errors import InputError
from kitectl.tables.cells import Heading
from kitectl.tables.table import Array, read_table

_NAMES = (("alpha", "aoa", "α", "angle"), ("cl", "lift"), ("cd", "drag"))
_SPAN_EFFICIENCY = 0.9
# A finite wing stalls when its most loaded section does, a little before the rest.
_SHARE_OF_SECTION_STALL = 0.9
_LINEAR_SHARE = 0.7
_FEWEST_POINTS = 4


class Polar(NamedTuple):
    path: Path
    attack_deg: Array
    lift: Array
    drag: Array

    def facts(self) -> dict[str, Any]:
        ratios = self.lift / self.drag
        return {
            "file": str(self.path),
            "rows": len(self.lift),
            "max_lift": float(self.lift.max()),
            "max_lift_at_deg": float(self.attack_deg[self.lift.argmax()]),
            "max_lift_over_drag": float(ratios.max()),
            "max_lift_over_drag_at_deg": float(self.attack_deg[ratios.argmax()]),
        }


def _columns(headings: Sequence[Heading]) -> list[int]:
    """The first of each: XFOIL's CDp, and a column of CL/CD, are no match."""
    plain = [each.name.replace("c l", "cl").replace("c d", "cd").split() for each in headings]
    found = (
        next(
            (
                i
                for i, words in enumerate(plain)
                if words[:1] and words[0] in names and not {"cd", "drag"} & set(words[1:])
            ),
            None,
        )
        for names in _NAMES
    )
    return [column for column in found if column is not None]


def read_polar(path: Path) -> Polar:
    table = read_table(path, lambda each: len(_columns(each)) == 3, "the columns alpha, CL and CD")
    columns = _columns(table.headings)
    rows = np.column_stack([table.numbers(column) for column in columns])
    if (rows[:, 2] <= 0.0).any():
        raise table.error(int(np.argmax(rows[:, 2] <= 0.0)), columns[2], "is not above zero")
    if table.headings[columns[0]].has("rad", "radians"):
        rows[:, 0] = np.degrees(rows[:, 0])
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
    if len(rows) < _FEWEST_POINTS:
        raise InputError(f"{path} has fewer than {_FEWEST_POINTS} angles. Give a fuller polar.")
    return Polar(path, *rows.T)


def finite_wing(polar: Polar, aspect_ratio: float, incidence_deg: float) -> dict[str, float]:
    """A foil's settings. By lifting-line theory the slope is a₀/(1 + a₀/(π·e·AR)).

    The section's own drag is fitted as CD₀ + k·CL², and the induced 1/(π·e·AR) is added to k.
    """
    near = np.abs(polar.attack_deg) <= 30.0
    attack, lift, drag = np.radians(polar.attack_deg[near]), polar.lift[near], polar.drag[near]
    stall = float(np.abs(lift).max(initial=0.0))
    ends = sorted((attack[lift.argmin()], attack[lift.argmax()])) if stall else (0.0, 0.0)
    linear = (attack >= ends[0]) & (attack <= ends[1]) & (np.abs(lift) <= _LINEAR_SHARE * stall)
    slope = at_zero = 0.0
    if linear.sum() >= _FEWEST_POINTS - 1:
        slope, at_zero = np.polyfit(attack[linear], lift[linear], 1)
    if not 1.0 < slope < 12.0:
        raise InputError(
            f"{polar.path} has no straight stretch of lift near 2π per radian. Check that its "
            "angles are in degrees, and run from near zero lift to stall."
        )
    per_squared_lift, least_drag = np.polyfit(lift[linear] ** 2, drag[linear], 1)
    induced = 1.0 / (np.pi * _SPAN_EFFICIENCY * aspect_ratio)
    finite_slope = slope / (1.0 + slope * induced)
    return {
        "lift_slope_per_rad": float(finite_slope),
        "lift_at_zero": float(finite_slope * (at_zero / slope + np.radians(incidence_deg))),
        "drag_at_zero": float(max(least_drag, drag.min())),
        "induced_drag": float(induced + max(per_squared_lift, 0.0)),
        "stall_lift": _SHARE_OF_SECTION_STALL * stall,
    }
