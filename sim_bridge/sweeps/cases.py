"""The cases of a sweep, from the grids and distributions that a user writes."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from kitectl.errors import InputError
from kitectl.scenario.loader import parse_assignments
from kitectl.settings.validation import require_key

MOST_CASES = 100_000

_DISTRIBUTION = re.compile(r"\s*(uniform|normal|integers)\s*\(([^,]*),([^,]*)\)\s*")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")


def parse_grid(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """KEY=A,B,C lists the values, and KEY=FIRST:LAST:COUNT spaces them evenly."""
    grid = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not text or key in grid:
            raise InputError(f"--grid {assignment}: give each key once, as KEY=1,2,3 or KEY=1:3:5.")
        default = require_key(key, "--grid")
        if ":" in text and not isinstance(default, str):
            values = _spaced(assignment, text)
            grid[key] = [round(v) for v in values] if type(default) is int else values
        else:
            parts = _COMMA_OUTSIDE_BRACKETS.split(text)
            grid[key] = [parse_assignments([f"{key}={part}"])[key] for part in parts]
    return grid


def _spaced(assignment: str, text: str) -> list[float]:
    try:
        first, last, count = map(float, text.split(":"))
        if math.isfinite(last - first) and count.is_integer() and 1 <= count <= MOST_CASES:
            return [float(f"{value:.12g}") for value in np.linspace(first, last, int(count))]
    except ValueError:
        pass
    raise InputError(
        f"--grid {assignment}: write FIRST:LAST:COUNT, with a count of 1 to {MOST_CASES}."
    )


def _draw(key: str, text: str, random: np.random.Generator) -> float | int:
    match = _DISTRIBUTION.fullmatch(text)
    try:
        if match and math.isfinite(float(match[2]) - float(match[3])):
            if match[1] == "integers":
                return int(random.integers(int(match[2]), int(match[3]), endpoint=True))
            return float(getattr(random, match[1])(float(match[2]), float(match[3])))
    except ValueError:
        pass
    raise InputError(
        f"--random {key}={text}: write uniform(LOW,HIGH), normal(MEAN,DEVIATION) or "
        "integers(LOW,HIGH)."
    )


def make_cases(
    grid: Mapping[str, Sequence[Any]], random: Mapping[str, str], samples: int, seed: int
) -> list[dict[str, Any]]:
    """Every point of the grid, with each sample. A sample has its own `seed`, and is the same
    at every point and however many there are.
    """
    for key in (*grid, *random):
        require_key(key, "sweep")
        if key in grid and key in random:
            raise InputError(f"{key} is both on the grid and random. Give it once.")
    count = samples * math.prod(map(len, grid.values()))
    if not (samples > 0 and 0 < count <= MOST_CASES):
        raise InputError(f"The sweep has {count} cases, but must have from 1 to {MOST_CASES}.")
    draws = []
    for number in range(samples):
        generator = np.random.default_rng([seed, number])
        own_seed = (
            {"seed": int(generator.integers(2**32))} if samples > 1 and "seed" not in grid else {}
        )
        draws.append(own_seed | {key: _draw(key, text, generator) for key, text in random.items()})
    points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    return [point | draw for point in points for draw in draws]
