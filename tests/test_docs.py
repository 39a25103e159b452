import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_generated_pages_are_current():
    command = [sys.executable, ROOT / "docs" / "generate.py", "--check"]
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    pages = list((ROOT / "docs").glob("*.md"))
    for page in [*ROOT.glob("*.md"), ROOT / "examples" / "README.md", *pages]:
        prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
        for file, anchor in re.findall(r"]\(([^)#:]*)(?:#([^)]+))?\)", prose):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"docs/{page.name}" not in readme] == []


def test_the_diagram_has_every_folder():
    diagram = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("```")[1]
    parents = "kitectl", "kitectl/control", "kitectl/runtime", "sim_bridge", "hil"
    folders = [each.parent for parent in parents for each in ROOT.glob(f"{parent}/*/__init__.py")]
    assert len(folders) > 30
    assert [each for each in folders if f" {each.name}/" not in diagram] == []
