"""Corrects the map by what each lap measured, in bounded steps."""

from typing import NamedTuple

from kitectl.control.winch.pmp.tension_lookup import Row
from kitectl.geometry.scalars import clip
from kitectl.settings.tension_map import MAP_BINS

Pair = tuple[float, float]
"""Measured over mapped, for tension and for pace."""

Factors = tuple[tuple[Pair, ...], ...]
"""For paying out and for hauling in, a pair to each bin."""

UNCORRECTED: Factors = (((1.0, 1.0),) * MAP_BINS,) * 2

_SHARE_PER_LAP = 0.5
_LARGEST_STEP = 0.1
_LOWEST, _HIGHEST = 0.3, 3.0


class Sample(NamedTuple):
    side: int
    place: int
    ratios: Pair


def corrected(row: Row, factors: Factors, index: int, most_n: float) -> Row:
    if factors is UNCORRECTED:
        return row
    out, back = (
        tuple(
            # At the working load it is the tension limit that sets the tension, not the kite.
            (
                speed,
                min(tension * by_bin[index][0], most_n) if tension < most_n * 0.999 else tension,
                pace * by_bin[index][1],
            )
            for speed, tension, pace in options
        )
        for options, by_bin in zip(row, factors, strict=True)
    )
    return out, back


def learn(factors: Factors, samples: tuple[Sample, ...]) -> Factors:
    """A bin moves towards the mean of its own sample and those of its direction."""
    learnt = []
    for side, by_bin in enumerate(factors):
        seen = {sample.place: sample.ratios for sample in samples if sample.side == side}
        if seen:
            mean = [sum(ratios[which] for ratios in seen.values()) / len(seen) for which in (0, 1)]
            by_bin = tuple(
                (
                    _toward(tension, 0.5 * (mean[0] + seen.get(index, mean)[0])),
                    _toward(pace, 0.5 * (mean[1] + seen.get(index, mean)[1])),
                )
                for index, (tension, pace) in enumerate(by_bin)
            )
        learnt.append(by_bin)
    return tuple(learnt)


def _toward(factor: float, measured: float) -> float:
    step = clip(_SHARE_PER_LAP * (measured - factor), -_LARGEST_STEP, _LARGEST_STEP)
    return clip(factor + step, _LOWEST, _HIGHEST)
