"""Rewrites the tables of validation.md from `kitectl reproduce --json` on standard input.

A study that is not in the input keeps its table.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from kitectl.quantities import quantity

MARKER = "<!-- The rest of this page is written by `make validation`. -->\n"

# Cases that differ only in these parts share one row, of ranges.
MERGED = {
    "lab": (r"^run \d+", "Table 2's runs"),
}


def merged(study: str, rows: list[dict]) -> list[dict]:
    groups: dict[tuple[str, str], list[dict]] = {}
    for row in rows:
        case = re.sub(*MERGED[study], row["case"]) if study in MERGED else row["case"]
        groups.setdefault((case, row["quantity"]), []).append(row)
    return [
        group[0]
        | {
            "case": case,
            "published": span(row["published"] for row in group) or "",
            "ours": span(row["ours"] for row in group) or quantity(None, ""),
            "note": group[0]["note"] if len(group) == 1 else tally(group),
        }
        for (case, _), group in groups.items()
    ]


def span(values: Iterable[float | None]) -> str:
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(quantity(value, "") for value in known[:1] + known[-1:]))


def tally(group: list[dict]) -> str:
    failures = Counter(row["note"] for row in group if row["ours"] is None)
    return " ".join([f"{len(group)} cases.", *(f"In {n}: {note}" for note, n in failures.items())])


def folded(note: str) -> str:
    return re.sub(r"`kitectl sim .*`$", r"<details><summary>Command</summary>\g<0></details>", note)


def table(rows: list[dict]) -> str:
    lines = ["", "| Case | Quantity | Published | Ours | Note |", "|---|---|---|---|---|"]
    for above, row in zip([{}, *rows], rows, strict=False):
        same_case = row["case"] == above.get("case")
        cells = (
            "" if same_case else row["case"],
            f"{row['quantity']} ({row['unit']})" if row["unit"] else row["quantity"],
            row["published"],
            row["ours"],
            "" if same_case and row["note"] == above["note"] else folded(row["note"]),
        )
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    page = Path(__file__).with_suffix(".md")
    written, _, generated = page.read_text(encoding="utf-8").partition(MARKER)
    parts = re.split(r"\n### (\w+)\n", generated)
    tables = dict(zip(parts[1::2], parts[2::2], strict=True))
    for study, rows in groupby(json.load(sys.stdin), lambda row: row["study"]):
        tables[study] = table(merged(study, list(rows)))
    sections = (f"\n### {study}\n{tables[study]}" for study in sorted(tables))
    page.write_text(written + MARKER + "".join(sections), encoding="utf-8")
