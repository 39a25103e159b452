"""The limits that a scenario states on its own summary."""

import operator
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

from kitectl.errors import InputError, suggest
from kitectl.scoring.summary import Summary

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_FORM = re.compile(
    r"\s*(\|?)\s*(\w+)\s*\1\s*(<=|>=|<|>)\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*",
    re.IGNORECASE,
)
_FIGURES = [
    each.name for each in fields(Summary) if each.type in (float, int, float | None, int | None)
]


class Requirement(NamedTuple):
    by_size: bool
    figure: str
    holds: Callable[[float, float], bool]
    limit: float


def parse(text: str, figures: Collection[str] = _FIGURES) -> Requirement:
    match = _FORM.fullmatch(text.replace("≥", ">=").replace("≤", "<="))
    if not match:
        raise InputError(
            f'require: cannot read {text!r:.80}. Write it like "mean_power_w >= 9000" or '
            '"|tether_drift_m| <= 2".'
        )
    if match[2] not in figures:
        raise InputError(f"require: there is no figure {match[2]}. {suggest(match[2], figures)}")
    return Requirement(
        bool(match[1]), match[2], _COMPARISONS[match[3]], float(match[4].replace("_", ""))
    )


def broken(requirements: tuple[str, ...], figures: Mapping[str, Any]) -> tuple[str, ...]:
    """A figure that is null meets no limit."""
    failures = []
    for text in requirements:
        rule = parse(text, figures)
        value = figures[rule.figure]
        if value is None or not rule.holds(abs(value) if rule.by_size else value, rule.limit):
            failures.append(f"{text}, but it is {'null' if value is None else f'{value:.6g}'}")
    return tuple(failures)


def judged(requirements: tuple[str, ...], summary: Summary) -> Summary:
    more = broken(requirements, vars(summary))
    return replace(summary, broken_limits=summary.broken_limits + more)
