"""Rewrites the part of each page that follows its marker. `--check` only compares."""

import sys
from pathlib import Path

from kitectl.messages import TOPICS
from kitectl.settings.writer import to_markdown

MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"


def topics() -> str:
    lines = ["", "| Topic | Role | Fields | Meaning |", "|---|---|---|---|"]
    for topic, declaration in TOPICS.items():
        fields = ", ".join(f"`{field}`" for field in topic._fields)
        meaning = " ".join((topic.__doc__ or "").split())
        lines.append(f"| `{declaration.name}` | {declaration.role} | {fields} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for name, generated in (("settings.md", to_markdown()), ("protocol.md", topics())):
        page = Path(__file__).parent / name
        old = page.read_text(encoding="utf-8")
        new = old.partition(MARKER)[0] + MARKER + generated
        if "--check" not in sys.argv:
            page.write_text(new, encoding="utf-8")
        elif new != old:
            sys.exit(f"docs/{name} is out of date. Run `make docs`.")
