import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import pytest
import typer

from kitectl.cli.app import build_app
from kitectl.scenario.loader import bundled, load, parse_assignments
from kitectl.settings.schema import FILE_KEYS
from kitectl.settings.validation import require_key
from tests.readers.avl_output import NEWER as AVL_OUTPUT

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)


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


def test_every_dotted_name_in_the_manual_and_the_examples_exists():
    dotted, names = r"(?:kitectl|sim_bridge|hil)(?:\.\w+)+", set()
    for page in [*MANUAL, *ROOT.glob("examples/*/*.py")]:
        text = page.read_text(encoding="utf-8")
        names.update(re.findall(rf"`({dotted})", text))
        for module, imported in re.findall(rf"^from ({dotted}) import (.*)", text, re.MULTILINE):
            names.update(f"{module}.{name}" for name in imported.split(", "))
    for package in ("kitectl", "kitectl.api", "sim_bridge", "hil"):
        names.update(f"{package}.{name}" for name in pkgutil.resolve_name(package).__all__)
    entry_points = {entry.group for entry in distribution("kitectl").entry_points}
    entry_points |= {"kitectl.flight_laws", "kitectl.spooling_laws", "kitectl.drivers"}
    assert len(names) > 50
    for name in names - entry_points:
        pkgutil.resolve_name(name)


@pytest.fixture(scope="module")
def program():
    return typer.main.get_command(build_app())


def commands_in(text):
    """The words after `kitectl`, in indented lines, in backquotes and in the table of commands."""
    lines = re.findall(r"^    kitectl ([a-z].*)", text.replace("\\\n", " "), re.MULTILINE)
    lines += re.findall(r"`kitectl ([a-z][^`]*)`", text)
    if table := re.search(r"\| Command \| Does \| In Python \|.*?\n\n", text, re.DOTALL):
        first_cells = re.findall(r"^\|([^|]*)", table[0], re.MULTILINE)
        lines += re.findall(r"`([^`]*)`", " ".join(first_cells))
    return [shlex.split(line, comments=True) for line in lines]


def accept(program, words):
    """Raises unless the command, its flags and its settings exist. Capitals stand for any value."""
    command = program
    while words and hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    takes_value = {
        flag
        for each in command.params
        if each.param_type_name == "option" and not each.is_flag
        for flag in each.opts
    }
    if words and words[-1] in takes_value:  # Prose may name a flag without its value.
        words = [*words, "KEY=VALUE"]
    given, spare, _ = command.make_parser(typer.Context(command)).parse_args(list(words))
    assert not spare
    by_flag = {flag: given.get(each.name) for each in command.params for flag in each.opts}
    for flag in ("--grid", "--random", "--key"):
        for pair in by_flag.get(flag) or ():
            require_key(pair.partition("=")[0], flag)
    assigned = parse_assignments(pair for pair in by_flag.get("--set") or () if pair != "KEY=VALUE")
    for key in assigned:
        require_key(key, "--set")
    scenario = given.get("scenario")
    if isinstance(scenario, str) and re.fullmatch(r"[a-z][\w-]*", scenario):
        assert scenario in bundled() | bundled("trials")
        values = {k: v for k, v in assigned.items() if k not in FILE_KEYS and not str(v).isupper()}
        load(scenario, values)


@each_page
def test_the_program_accepts_every_command_of_the_manual(program, page):
    text = page.read_text(encoding="utf-8")
    # The tables of losses give the commands that an earlier version printed, by the dozen.
    for words in commands_in(re.sub(r"<details>.*?</details>", "", text)):
        print(words)
        accept(program, words)


@pytest.mark.parametrize(
    "line",
    [
        "fly",
        "design nothing",
        "sim --nothing",
        "sim nothing",
        "sim --set flow.nothing=1",
        "sim reference --set tether.length_m=-1",
        "sweep --grid nothing=1,2",
        "sim reference auto",
    ],
)
def test_a_wrong_command_would_be_seen(program, line):
    (words,) = commands_in(f"Run `kitectl {line}`.")
    with pytest.raises(Exception, match=r"fly|nothing|length_m|auto"):
        accept(program, words)


@each_page
def test_every_flag_that_the_manual_names_exists(program, page):
    def flags(command):
        own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        return own.union(*map(flags, getattr(command, "commands", {}).values()))

    named = re.findall(r"`(--[a-z][a-z-]*)", page.read_text(encoding="utf-8"))
    assert set(named) - flags(program) - {"--help"} == set()


def scenario_blocks():
    for page in MANUAL:
        blocks = re.findall(r"```toml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        for number, block in enumerate(blocks):
            yield pytest.param(block, id=f"{page.name}-{number}")


@pytest.mark.parametrize("block", list(scenario_blocks()))
def test_every_scenario_of_the_manual_loads(block, monkeypatch):
    """It has beside it the data files, and the package with a law, that the manual supposes."""
    shutil.copy(ROOT / "examples/current/tide.csv", ".")
    shutil.copy(ROOT / "examples/own-kite/section.csv", "naca2412.pol")
    shutil.copy(ROOT / "examples/own-law/cosine_spooling.py", ".")
    Path("kite.st").write_text(AVL_OUTPUT.replace("aileron ", "flaperon"), encoding="utf-8")
    record = Path("cosine-1.0.dist-info")
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: cosine\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text(
        "[kitectl.spooling_laws]\ncosine = cosine_spooling:modules"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    Path("shown.toml").write_text(block, encoding="utf-8")
    load("shown.toml")
