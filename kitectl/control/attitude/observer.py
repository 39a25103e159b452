"""The high-gain observer: derivatives of a signal that is known only by its samples.

ẏᵢ = yᵢ₊₁ + (σᵢ/εⁱ)·(r − y₁). Li prints σᵢ/ε, which leaves two of Table 7.1's poles near −2 rad/s
where all three belong at −40.
"""

from collections.abc import Sequence
from math import ceil, log2
from typing import Any, NamedTuple

from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.geometry.scalars import clip, wrap
from kitectl.geometry.vectors import Vector
from kitectl.messages import TargetRates, Topic

Matrix = tuple[Vector, Vector, Vector]

# Beyond this the observer forgets within a sample, and only differences the noise.
_MOST_POLE_TIMES_STEP = 1.0
_MOST_RATE_PER_STEP = 0.3


class Channel(NamedTuple):
    sample: float
    error: float = 0.0
    """y₁ − r."""
    rate: float = 0.0
    acceleration: float = 0.0


def transition(sigmas: Sequence[float], epsilon: float, step_s: float) -> Matrix:
    """exp(A·step), by a Taylor series and squaring. With two sigmas the third state stays zero."""
    gains = [sigma / epsilon ** (order + 1) for order, sigma in enumerate(sigmas)]
    halvings = 8 + max(0, ceil(log2(1.0 + max(gains) * step_s)))
    h = step_s / 2.0**halvings
    first, second, third = (*gains, 0.0)[:3]
    scaled = [[-first * h, h, 0.0], [-second * h, 0.0, h], [-third * h, 0.0, 0.0]]
    total = term = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    for order in range(1, 7):
        term = [[value / order for value in row] for row in _product(term, scaled)]
        total = [[total[i][j] + term[i][j] for j in range(3)] for i in range(3)]
    for _ in range(halvings):
        total = _product(total, total)
    top, middle, bottom = ((a, b, c) for a, b, c in total)
    return top, middle, bottom


def _product(a: list[list[float]], b: list[list[float]]) -> list[list[float]]:
    return [[sum(a[i][k] * b[k][j] for k in range(3)) for j in range(3)] for i in range(3)]


def observe(
    matrix: Matrix, step_s: float, channel: Channel, sample: float, change: float
) -> Channel:
    """Exact for a signal that runs straight from the last sample to this one, by `change`."""
    slope = change / step_s
    error, rate, acceleration = channel.error, channel.rate - slope, channel.acceleration
    top, middle, bottom = matrix
    return Channel(
        sample,
        top[0] * error + top[1] * rate + top[2] * acceleration,
        middle[0] * error + middle[1] * rate + middle[2] * acceleration + slope,
        bottom[0] * error + bottom[1] * rate + bottom[2] * acceleration,
    )


class Params(NamedTuple):
    matrix: Matrix
    step_s: float
    angles: bool


Channels = tuple[Channel, Channel, Channel]


def step(
    params: Params, channels: Channels | None, target: tuple[Any, ...]
) -> tuple[Channels, TargetRates]:
    """Differentiates the vector in the first field of `target`. It starts at the first sample."""
    samples = target[0]
    if channels is None:
        channels = Channel(samples[0]), Channel(samples[1]), Channel(samples[2])
    x = _follow(params, channels[0], samples[0])
    y = _follow(params, channels[1], samples[1])
    z = _follow(params, channels[2], samples[2])
    rates, accelerations = (
        (x.rate, y.rate, z.rate),
        (x.acceleration, y.acceleration, z.acceleration),
    )
    return (x, y, z), TargetRates(rates, accelerations)


def _follow(params: Params, channel: Channel, sample: float) -> Channel:
    """A jump is taken as a limited slope, so that the observer does not peak."""
    change = wrap(sample - channel.sample) if params.angles else sample - channel.sample
    change = clip(change, -_MOST_RATE_PER_STEP, _MOST_RATE_PER_STEP)
    return observe(params.matrix, params.step_s, channel, sample, change)


def module(
    section: str, sigmas: Sequence[float], epsilon: float, step_s: float, topic: Topic, angles: bool
) -> Module:
    if len(sigmas) == 3 and sigmas[0] * sigmas[1] <= sigmas[2]:
        raise InputError(
            f"{section}.sigmas give an unstable observer: σ₁·σ₂ must be above σ₃. Lower σ₃."
        )
    # Each term is the size that the poles would have if they were all alike.
    binomials = (3.0, 3.0, 1.0) if len(sigmas) == 3 else (2.0, 1.0)
    pole = max(
        (s / b) ** (1 / (i + 1)) for i, (s, b) in enumerate(zip(sigmas, binomials, strict=True))
    )
    if pole / epsilon * step_s > _MOST_POLE_TIMES_STEP:
        raise InputError(
            f"{section}.epsilon puts the observer's poles near {pole / epsilon:.3g} rad/s, which "
            f"{1.0 / step_s:g} Hz cannot follow. Raise it to {pole * step_s:.3g}, or raise rate_hz."
        )
    params = Params(transition(sigmas, epsilon, step_s), step_s, angles)
    return Module("observer", step, params, None, (topic,), (TargetRates,))
