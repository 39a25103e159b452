"""Nothing that a release offered has gone. Adding is free."""

import json
import subprocess
import sys

import pytest

from tests.helpers import RELEASES
from tests.released import surface

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, part):
    return (release / "surface" / f"{part}.txt").read_text().splitlines()


def broken(promised, today):
    """A bound may widen or go. Every other line has to stand as it is."""
    today = set(today)
    gone = [line for line in promised if line not in today and not line.startswith("bound ")]
    old_bounds = _bounds(promised)
    keys = {line.split()[1] for line in promised if line.startswith("key ")}
    for (key, side), bound in _bounds(today).items():
        old = old_bounds.get((key, side))
        if key.removesuffix("[]") in keys and (old is None or bound < old):
            gone.append(f"{key} has a narrower {side}")
    return gone


def _bounds(lines):
    """Each as a pair that grows as the bound widens."""
    bounds = {}
    for line in lines:
        if line.startswith("bound "):
            _, key, kind, value = line.split()
            side = kind.lower().removeprefix("exclusive")
            outward = float(value) if side == "maximum" else -float(value)
            bounds[key, side] = outward, kind == side
    return bounds


def test_there_is_a_release_to_keep():
    assert "0.1.0" in [folder.name for folder in RELEASES]


@each_release
@pytest.mark.parametrize("part", surface.PARTS)
def test_the_released_surface_stands(release, part):
    assert broken(recorded(release, part), surface.PARTS[part]()) == []


@each_release
def test_released_names_take_their_released_arguments(release):
    promised = recorded(release, "python")
    names = [line.split()[1] for line in promised if line.startswith("name ")]
    # In a new process, where no other test's import can stand in for a missing one.
    program = (
        "import json, sys; from tests.released.surface import python_lines; "
        "print(json.dumps(list(python_lines(sys.argv[1:]))))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program, *names], cwd=surface.ROOT)
    assert broken(promised, json.loads(printed)) == []


def test_every_name_in_the_manual_and_the_examples_exists():
    names = surface.names_in_use()
    assert broken([f"name {name}" for name in names], surface.python_lines(names)) == []


@pytest.mark.parametrize(
    ("today", "is_kept"),
    [
        (["key a = 1", "key b = 2", "bound a minimum 0", "bound b maximum 1"], True),
        (["key a = 1", "bound a minimum -1"], True),
        (["key a = 1"], True),
        (["key a = 2", "bound a minimum 0"], False),
        (["key a = 1", "bound a exclusiveMinimum 0"], False),
        (["key a = 1", "bound a minimum 0", "bound a maximum 9"], False),
        ([], False),
    ],
)
def test_only_a_loss_breaks_a_promise(today, is_kept):
    assert (broken(["key a = 1", "bound a minimum 0"], today) == []) == is_kept
