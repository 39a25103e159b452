"""The one reader of tables: it finds the header, and has pandas parse what lies below."""

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kitectl.arrays import Indices
from kitectl.refusals import listed
from kitectl.tables.account import UNUSED, Account
from kitectl.tables.headings import Heading
from kitectl.tables.layout import (
    GAPS,
    LINES_SEARCHED,
    SPACES,
    Layout,
    Recogniser,
    find_layout,
    is_value,
    tidied,
)
from kitectl.tables.sources import Sheet, sheets
from kitectl.tables.table import Table, number

_NO_ROW = re.compile(
    r"(?i)\W*(?P<station>station|site|buoy|location|mooring)( \w+)?\s*[:=]|[#%!](?!N/A)"
)
_SCALE = re.compile(
    r"(?i)(scal(e|ing)[ _]factor|multiplier|(multipl(y|ied)|divided?|scaled) by)\W*?"
    r"(?P<factor>\d*[.,]?\d+(e[+-]?\d+)?)"
)
_ANOTHER = "begins another table. Save the one that you mean in a file of its own."


def read_table(account: Account, recognise: Recogniser, expected: str, part: Sheet = "") -> Table:
    """Reads the table whose headings pass `recognise`, from the file or from `part` of it.

    `expected` describes them. Where settings can name columns, any other table is returned too.
    """
    found = {"": part} if part else sheets(account.path)
    for test in (recognise, _are_names):
        if layouts := {name: fit for name, s in found.items() if (fit := find_layout(s, test))}:
            break
    else:
        raise account.refusal(f"It has no header row with data below it. It needs {expected}.")
    layout = layouts[name := _chosen_sheet(account, list(layouts))]
    if test is not recognise and not account.choices.section:
        names = listed(each.text for each in layout.headings)
        raise account.refusal(f"It has the columns {names}. It needs {expected}.")
    cells, lines = _rows(account, layout, _frame(account, found[name], layout))
    above = [row for line, row in layout.rows.items() if line < layout.header]
    preamble = "\n".join(map(" ".join, above))
    if (scale := _SCALE.search(preamble)) and number(scale["factor"]) != 1.0:
        remedy = "Put it in the unit of each column that it scales, as in (0.01 m/s), instead."
        raise account.refusal(f"It states {scale[0]!r:.60} above its header. {remedy}")
    table = Table(account, layout.headings, preamble, cells, lines, above, layout.separator)
    account.columns |= dict.fromkeys(map(table.name, range(len(table.headings))), UNUSED)
    return table


def _are_names(headings: Sequence[Heading]) -> bool:
    return 2 * sum(each.name[:1].isalpha() for each in headings) >= len(headings) > 1


def _chosen_sheet(account: Account, names: list[str]) -> str:
    names = [name for name in names if account.chooses("sheet", name)] or names
    if len(names) > 1:
        account.ask_series("sheet", names)
    if names[0]:
        account.note(f"It is read from the sheet {names[0]!r}.")
    return names[0]


def _frame(account: Account, sheet: Sheet, layout: Layout) -> Any:
    """Parses all from the first row on. A row's index is that of its line."""
    first, width = layout.first_row, layout.width + 1
    if not isinstance(sheet, str):
        frame = pd.DataFrame(sheet[first:], range(first, len(sheet)), dtype=object)
        return frame.reindex(columns=range(max(width, frame.shape[1]))).astype(object).fillna("")
    try:
        return pd.read_csv(
            io.BytesIO(_body(account, sheet, layout).encode()),
            sep=layout.separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            engine="python" if layout.separator == GAPS else "c",
        ).fillna("")
    except pd.errors.ParserError as error:
        fault = "A row has too many fields, or a quotation mark that is never closed"
        raise account.refusal(f"{fault}: {str(error).split(': ')[-1].strip()}. Mend it.") from None


def _body(account: Account, text: str, layout: Layout) -> str:
    """Returns the text, with blanks for comments and for all that repeats a line of the header."""
    lines, is_quoted = text.split("\n"), False
    above = set(lines[: layout.first_row])
    for index in [i for i, s in enumerate(lines) if s in above or '"' in s or _NO_ROW.match(s)]:
        line, found = lines[index], _NO_ROW.match(lines[index])
        if is_quoted or not (found or line in above):
            is_quoted ^= line.count('"') % 2 == 1
        elif found and found["station"] and line not in above:
            raise account.refusal(f"Line {index + 1}, {line!r:.60}, {_ANOTHER}")
        else:
            lines[index] = ""
    return "\n".join(lines)


def _rows(account: Account, layout: Layout, frame: Any) -> tuple[Any, Indices]:
    """Returns the cells and the line numbers of the rows that hold a value."""
    for index in layout.joins:
        frame[index - 1] += " " + frame.pop(index)
    cells, lines, width = frame.to_numpy(), frame.index.to_numpy() + 1, len(layout.headings)
    # Most rows are known by a digit in the first column that begins with one.
    telling = np.char.isdigit(cells[:LINES_SEARCHED].astype("U1")).any(axis=0).argmax()
    is_row = np.char.isdigit(cells[:, telling].astype("U1"))
    above = [row for line, row in layout.rows.items() if line < layout.first_row]
    for row in np.flatnonzero(~is_row):
        if (texts := tidied(cells[row])) and texts not in above:
            is_row[row] = any(map(is_value, texts))
            account.drop("lines of text among the rows", not is_row[row])
            if not is_row[row] and len(texts) > 1 and texts[0] == layout.rows[layout.header][0]:
                raise account.refusal(f"Line {lines[row]} {_ANOTHER}")
    cells, lines = cells[is_row], lines[is_row]
    is_wide = (cells[:, width:] != "").any(axis=1)
    if is_wide.any() and layout.separator != SPACES:
        raise account.refusal(
            f"Its header has {width} fields, but line {lines[is_wide][0]} has "
            f"{len(tidied(cells[is_wide][0]))} fields. Correct it, or use another separator."
        )
    return cells, lines
