"""Corrects the map by what each lap measured, in bounded steps."""

from typing import NamedTuple

from kitectl.control.winch.pmp.tension_lookup import Option, Row
from kitectl.geometry.scalars import clip
from kitectl.settings.tension_map import MAP_BINS


class Ratios(NamedTuple):
    """Measured over mapped."""

    tension: float
    pace: float


Factors = tuple[tuple[Ratios, ...], ...]
"""For paying out and for hauling in, one to each bin."""

UNCORRECTED: Factors = ((Ratios(1.0, 1.0),) * MAP_BINS,) * 2

_SHARE_PER_LAP = 0.5
_LARGEST_STEP = 0.1
_LOWEST, _HIGHEST = 0.3, 3.0


class Sample(NamedTuple):
    side: int
    place: int
    ratios: Ratios


def corrected(row: Row, factors: Factors, index: int, most_n: float) -> Row:
    if factors is UNCORRECTED:
        return row
    out, back = (
        tuple(_scaled(option, by_bin[index], most_n) for option in options)
        for options, by_bin in zip(row, factors, strict=True)
    )
    return out, back


def _scaled(option: Option, ratios: Ratios, most_n: float) -> Option:
    tension = option.tension
    # At the working load it is the tension limit that sets the tension, not the kite.
    if tension < most_n * 0.999:
        tension = min(tension * ratios.tension, most_n)
    return Option(option.speed, tension, option.pace * ratios.pace)


def learn(factors: Factors, samples: tuple[Sample, ...]) -> Factors:
    learnt = []
    for side, by_bin in enumerate(factors):
        seen = {sample.place: sample.ratios for sample in samples if sample.side == side}
        learnt.append(_learn_side(by_bin, seen) if seen else by_bin)
    return tuple(learnt)


def _learn_side(by_bin: tuple[Ratios, ...], seen: dict[int, Ratios]) -> tuple[Ratios, ...]:
    """A bin moves towards the mean of its own sample and those of its direction."""
    mean = Ratios(
        sum(each.tension for each in seen.values()) / len(seen),
        sum(each.pace for each in seen.values()) / len(seen),
    )
    learnt = []
    for index, old in enumerate(by_bin):
        own = seen.get(index, mean)
        tension = _toward(old.tension, 0.5 * (mean.tension + own.tension))
        learnt.append(Ratios(tension, _toward(old.pace, 0.5 * (mean.pace + own.pace))))
    return tuple(learnt)


def _toward(factor: float, measured: float) -> float:
    step = clip(_SHARE_PER_LAP * (measured - factor), -_LARGEST_STEP, _LARGEST_STEP)
    return clip(factor + step, _LOWEST, _HIGHEST)
