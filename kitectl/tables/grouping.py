"""Points that group thousands, as in a German 1.039. The first rows of a table show which do."""

import re
from collections.abc import Sequence

from kitectl.tables.cells import THOUSANDS, number

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+", re.ASCII)


class Points:
    def __init__(self, rows: Sequence[Sequence[str]], separator: str) -> None:
        self.doubts: dict[int, str] = {}
        """By column: the rest of a warning that begins with its name."""
        self._groups: dict[int, bool] = {}
        """For each column in which a point might group thousands, whether it is taken to."""
        self._certain: set[int] = set()
        columns = [[cell.strip() for cell in cells] for cells in zip(*rows, strict=False)]
        numbers = [[cell for cell in cells if number(cell) is not None] for cells in columns]
        with_comma = [any(_has_decimal_comma(c, separator) for c in cells) for cells in numbers]
        uses_points = any(_has_other_point(cell) for cells in numbers for cell in cells)
        if not any(with_comma) and (uses_points or separator == ","):
            return
        for index, cells in enumerate(columns):
            if any(map(_has_other_point, cells)):
                continue
            has_hundreds = any(re.fullmatch(r"[+-]?[1-9]\d\d", cell) for cell in cells)
            if any(with_comma) or separator == ";" or has_hundreds:
                self._groups[index] = any(with_comma) or (separator == ";" and has_hundreds)
            if with_comma[index] or (any(with_comma) and has_hundreds):
                self._certain.add(index)

    def may_group(self, lines: Sequence[str]) -> bool:
        return bool(self._groups) and "." in "".join(lines)

    def plain(self, column: int, cells: Sequence[str]) -> Sequence[str]:
        """The cells, without any points that group thousands."""
        if column not in self._groups or "." not in "".join(cells):
            return cells
        doubtful = [cell for cell in map(str.strip, cells) if _GROUPED.fullmatch(cell)]
        if not doubtful:
            return cells
        groups = self._groups[column] and not any(_has_other_point(c.strip()) for c in cells)
        if not (groups and column in self._certain):
            taken = "to group thousands" if groups else "for a decimal one"
            self.doubts.setdefault(
                column,
                f"has {doubtful[0]}, whose point is taken {taken}. If that is wrong, save the file "
                "with decimal points and no grouping.",
            )
        if not groups:
            return cells
        return [c.replace(".", "") if _GROUPED.fullmatch(c.strip()) else c for c in cells]


def _has_decimal_comma(cell: str, separator: str) -> bool:
    is_last_mark = cell.rfind(",") > cell.rfind(".")
    return is_last_mark and (separator == ";" or not THOUSANDS.fullmatch(cell))


def _has_other_point(cell: str) -> bool:
    """One that cannot group thousands."""
    return cell.rfind(".") > cell.rfind(",") and not _GROUPED.fullmatch(cell)
