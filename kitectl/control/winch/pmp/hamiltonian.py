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


class Priced(NamedTuple):
    """A spool speed, the power that counts at it, and the pace."""

    speed: float
    power: float
    pace: float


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
        speed, tension = option.speed, option.tension
        power = min(tension * speed, objective.peak_power_w)
        delivered = objective.losses.delivered(power, tension * tension, speed * speed)
        return Priced(speed, delivered, option.pace)

    return tuple(tuple(map(priced, side)) for side in row)


def best(options: tuple[Priced, ...], costate: float, mean_power: float | None) -> Choice:
    """The top of a parabola through the best option and its neighbours.

    With `mean_power` None it is the published Hamiltonian.
    """
    if mean_power is None:
        values = [each.power - costate * each.speed for each in options]
    else:
        values = [(each.power - costate * each.speed - mean_power) * each.pace for each in options]
    top = max(values)
    index = values.index(top)
    if not 0 < index < len(values) - 1:
        return Choice(top, *options[index])
    below, above = values[index - 1], values[index + 1]
    shift = 0.5 * (above - below) / (2.0 * top - below - above)
    chosen, neighbour = options[index], options[index + 1 if shift > 0.0 else index - 1]
    speed = chosen.speed + abs(shift) * (neighbour.speed - chosen.speed)
    pace = chosen.pace + abs(shift) * (neighbour.pace - chosen.pace)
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
        side, next_side = _side(here), _side(there)
        before, after = choices[index][side], choices[following][next_side]
        share = 0.5
        if side != next_side:
            share = _crossing(here, there)
            switches.append(Switch(phase_of(index) + share / MAP_BINS, next_side, before, after))
        for choice, part in ((before, share), (after, 1.0 - share)):
            time = choice.pace * part / MAP_BINS
            length += choice.speed * time
            energy += choice.power * time
            duration += time
    sustained = (energy - costate * length) / duration
    if objective.refined:
        length -= _lost_to_ramps(switches, objective.acceleration_mps2)
    return Profile(costate, choices, tuple(switches), _side(advantage[0]), length, sustained)


def _side(advantage: float) -> int:
    return IN if advantage < 0.0 else OUT


def _crossing(here: float, there: float) -> float:
    """The share of the way to the next bin at which the advantage is zero."""
    if here == inf:
        return 1.0
    return 0.0 if there == inf else here / (here - there)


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
        for choice in (start.after, end.before):
            duration = (end.phase - start.phase) % 1.0 * choice.pace
            lost += choice.speed * min(0.5 * abs(choice.speed) / acceleration, 0.25 * duration)
    return lost
