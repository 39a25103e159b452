"""The spooling profile that maximises the Hamiltonian at a given co-state.

Daniels et al. maximise H = (T − p)·u (equation 11), which takes the kite's progress as given. But
spooling changes the pace τ = dt/ds. Mean power P̄ = ∫P·τ ds / ∫τ ds is greatest, under
∫u·τ ds = Δl, when each s maximises H = (P − p·u − P̄)·τ.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.winch.pmp.tension_lookup import Option, Row, phase_of
from kitectl.models.drive_losses import Losses
from kitectl.settings.tension_map import MAP_BINS

OUT, IN = 0, 1


class Objective(NamedTuple):
    losses: Losses
    peak_power_w: float
    refined: bool
    one_haul: bool
    acceleration_mps2: float


Priced = tuple[float, float, float]
"""A spool speed, the power that counts at it, and the pace."""

PricedRow = tuple[tuple[Priced, ...], ...]


class Choice(NamedTuple):
    hamiltonian: float
    speed: float
    power: float
    pace: float


class Switch(NamedTuple):
    phase: float
    to: int
    before: Choice
    after: Choice


class Profile(NamedTuple):
    costate_n: float
    choices: tuple[tuple[Choice, ...], ...]
    """The best way to pay out and the best way to haul in, for each bin."""
    switches: tuple[Switch, ...]
    first: int
    """The direction in the first bin."""
    net_length_m: float
    sustained_power_w: float
    """Mean power, less the worth of the tether that the lap leaves out."""


def price(objective: Objective, row: Row) -> PricedRow:
    def priced(option: Option) -> Priced:
        speed, tension, pace = option
        power = min(tension * speed, objective.peak_power_w)
        return speed, objective.losses.delivered(power, tension * tension, speed * speed), pace

    return tuple(tuple(map(priced, side)) for side in row)


def best(options: tuple[Priced, ...], costate: float, mean_power: float | None) -> Choice:
    """The top of a parabola through the best option and its neighbours.

    With `mean_power` None it is the published Hamiltonian.
    """
    if mean_power is None:
        values = [power - costate * speed for speed, power, _ in options]
    else:
        values = [(power - costate * speed - mean_power) * pace for speed, power, pace in options]
    top = max(values)
    index = values.index(top)
    if not 0 < index < len(values) - 1:
        return Choice(top, *options[index])
    below, above = values[index - 1], values[index + 1]
    shift = 0.5 * (above - below) / (2.0 * top - below - above)
    speed, _, pace = options[index]
    next_speed, _, next_pace = options[index + 1 if shift > 0.0 else index - 1]
    speed += abs(shift) * (next_speed - speed)
    pace += abs(shift) * (next_pace - pace)
    top += 0.25 * (above - below) * shift
    power = costate * speed + (top if mean_power is None else top / pace + mean_power)
    return Choice(top, speed, power, pace)


def profile(
    objective: Objective, rows: tuple[PricedRow, ...], costate: float, mean_power: float
) -> Profile:
    """Switches lie between bins, where the advantage of paying out crosses zero."""
    worth = mean_power if objective.refined else None
    choices = tuple((best(out, costate, worth), best(back, costate, worth)) for out, back in rows)
    advantage = _advantage(objective, choices)
    switches = []
    length = energy = duration = 0.0
    for index in range(MAP_BINS):
        following = (index + 1) % MAP_BINS
        here, there = advantage[index], advantage[following]
        side, next_side = int(here < 0.0), int(there < 0.0)
        before, after = choices[index][side], choices[following][next_side]
        share = 0.5
        if side != next_side:
            share = here / (here - there) if max(here, there) < inf else float(here == inf)
            switches.append(Switch(phase_of(index) + share / MAP_BINS, next_side, before, after))
        for (_, speed, power, pace), part in ((before, share), (after, 1.0 - share)):
            time = pace * part / MAP_BINS
            length += speed * time
            energy += power * time
            duration += time
    sustained = (energy - costate * length) / duration
    if objective.refined:
        length -= _lost_to_ramps(switches, objective.acceleration_mps2)
    first = int(advantage[0] < 0.0)
    return Profile(costate, choices, tuple(switches), first, length, sustained)


def _advantage(objective: Objective, choices: tuple[tuple[Choice, ...], ...]) -> list[float]:
    raw = [out.hamiltonian - back.hamiltonian for out, back in choices]
    if not objective.refined:
        return raw
    # Per second, so that slow bins do not swamp their neighbours; smoothed, so that a ripple in a
    # measured map does not cost two switches.
    raw = [gain / out.pace for gain, (out, _) in zip(raw, choices, strict=True)]
    smooth = [raw[i - 1] + 2.0 * raw[i] + raw[(i + 1) % MAP_BINS] for i in range(MAP_BINS)]
    if objective.one_haul:
        smooth[: MAP_BINS // 2] = [inf] * (MAP_BINS // 2)
    return smooth


def _lost_to_ramps(switches: list[Switch], acceleration: float) -> float:
    """Each stretch starts and ends at rest, and so spools u²/a less, or at most half."""
    lost = 0.0
    for index, end in enumerate(switches):
        start = switches[index - 1]
        for _, speed, _, pace in (start.after, end.before):
            duration = (end.phase - start.phase) % 1.0 * pace
            lost += speed * min(0.5 * abs(speed) / acceleration, 0.25 * duration)
    return lost
