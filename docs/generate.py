"""Rewrites the part of each page that follows its marker. `--check` only compares."""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from kitectl.control.health.checks import CHECKS
from kitectl.messages import TOPICS
from kitectl.quantities import quantity
from kitectl.scenario.loader import load
from kitectl.settings.writer import to_markdown

MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"
DOCS = Path(__file__).parent

# Cases that differ only in these parts share one row, of ranges.
MERGED = {
    "lab": (r"^run \d+", "Table 2's runs"),
}


def derived_keys() -> set[str]:
    origins = (load(name).origins.by_key for name in ("auto", "open-water"))
    return {key for each in origins for key, origin in each.items() if origin == "derived"}


def topics() -> str:
    lines = ["", "| Topic | Role | Fields | Meaning |", "|---|---|---|---|"]
    for topic, declaration in TOPICS.items():
        fields = ", ".join(f"`{field}`" for field in topic._fields)
        meaning = " ".join((topic.__doc__ or "").split())
        lines.append(f"| `{declaration.name}` | {declaration.role} | {fields} | {meaning} |")
    return "\n".join(lines) + "\n"


def residuals() -> str:
    header = "| Check | Residual | Limit | Lag, hold (s) | Verdict |"
    lines = ["", header, "|---|---|---|---|---|"]
    for name, check in CHECKS.items():
        verdict = check.verdict.name.capitalize().replace("_", " ")
        verdict += ": " * bool(check.implicates) + ", ".join(f"`{s}`" for s in check.implicates)
        if check.unless:
            verdict += f", unless {' or '.join(f'`{other}`' for other in check.unless)} has failed"
        times = f"{check.lag_s:g}, {check.hold_s:g}"
        lines.append(f"| `{name}` | {check.residual} | {check.limit} | {times} | {verdict} |")
    return "\n".join(lines) + "\n"


def studies(folder: Path = DOCS / "results") -> str:
    sections = []
    for file in sorted(folder.glob("*.json")):
        data = json.loads(file.read_text(encoding="utf-8"))
        heading = f"\n### {file.stem}\n\nMeasured with kitectl {data['version']}.\n"
        sections.append(heading + table(merged(file.stem, data["rows"])))
    return "".join(sections)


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


def span(values: Iterable[float | list[float] | None]) -> str:
    """The least and the greatest. A data file may itself hold a range, as its two ends."""
    ends = (end for value in values for end in (value if isinstance(value, list) else [value]))
    known = sorted(end for end in ends if end is not None)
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
    pages = {
        "settings.md": to_markdown(derived_keys()),
        "protocol.md": topics(),
        "safety.md": residuals(),
        "validation.md": studies(),
    }
    for name, generated in pages.items():
        page = DOCS / name
        old = page.read_text(encoding="utf-8")
        new = old.partition(MARKER)[0] + MARKER + generated
        if "--check" not in sys.argv:
            page.write_text(new, encoding="utf-8")
        elif new != old:
            sys.exit(f"docs/{name} is out of date. Run `make docs`.")
