"""Rewrites the tables of validation.md from `kitectl reproduce --json` on standard input.

A study that is not in the input keeps its table.
"""

import json
import re
import sys
from itertools import groupby
from pathlib import Path

from kitectl.analysis.figures import quantity

MARKER = "<!-- The rest of this page is written by `make validation`. -->\n"


def table(rows: list[dict]) -> str:
    lines = ["", "| Case | Quantity | Published | Ours | Note |", "|---|---|---|---|---|"]
    for above, row in zip([{}, *rows], rows, strict=False):
        same_case = row["case"] == above.get("case")
        cells = (
            "" if same_case else row["case"],
            f"{row['quantity']} ({row['unit']})" if row["unit"] else row["quantity"],
            "" if row["published"] is None else quantity(row["published"], ""),
            quantity(row["ours"], ""),
            "" if same_case and row["note"] == above["note"] else row["note"],
        )
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    page = Path(__file__).with_suffix(".md")
    written, _, generated = page.read_text(encoding="utf-8").partition(MARKER)
    parts = re.split(r"\n### (\w+)\n", generated)
    tables = dict(zip(parts[1::2], parts[2::2], strict=True))
    for study, rows in groupby(json.load(sys.stdin), lambda row: row["study"]):
        tables[study] = table(list(rows))
    sections = (f"\n### {study}\n{tables[study]}" for study in sorted(tables))
    page.write_text(written + MARKER + "".join(sections), encoding="utf-8")
