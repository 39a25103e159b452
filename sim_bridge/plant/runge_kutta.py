"""One step of the plant by an implicit-explicit Runge-Kutta method, of second order.

The lines' light, stiff nodes are implicit, by TR-BDF2, which damps what a step cannot resolve. All
else is explicit, with the same times and weights. It is the family ARK2 of Giraldo, Kelly and
Constantinescu (SIAM J. Sci. Comput. 35, 2013).
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from kitectl.geometry.rotations import body_axes
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.plant import implicit_line
from sim_bridge.plant.dynamics import Commands, Model, line_ends, write_rates
from sim_bridge.plant.layout import (
    ATTITUDE,
    IS_DOCKED,
    Array,
    attitude_in,
    line_offset,
    node_index,
    put_vector,
    vector_at,
)
from sim_bridge.plant.tether import node_mass
from sim_bridge.plant.water import Flows, along_line, flows_after

_GAMMA, _DELTA = 1.0 - sqrt(0.5), sqrt(0.125)
_ALPHA = 0.25 / _GAMMA
"""The family's free coefficient. This one puts the kite where the nodes' last stage has it."""
_TIMES = (0.0, 2.0 * _GAMMA, 1.0)
_EXPLICIT = ((0.0, 0.0), (2.0 * _GAMMA, 0.0), (1.0 - _ALPHA, _ALPHA))
_IMPLICIT = ((0.0, 0.0), (_GAMMA, 0.0), (_DELTA, _DELTA))
"""Below the diagonal. On it, each stage after the first has γ."""

_MOST_ITERATIONS = 2
"""One is enough for a taut line. A step that needs more than two is too long to be accurate."""
_TOLERANCE_IN_TENSIONS = 1e-4
_TOLERANCE_IN_WEIGHTS = 0.01
"""The force that may be left unbalanced on a node is the sum of those shares."""


class Work(NamedTuple):
    trial: Array
    """The state at a stage."""
    known: Array
    """Of its nodes, the part that earlier stages give."""
    rates: Array
    """A row for each stage."""
    factors: Array


def new_work(model: Model, size: int) -> Work:
    factors = np.zeros((model.tether.links, implicit_line.FACTOR_COLUMNS))
    return Work(np.zeros(size), np.zeros(size), np.zeros((len(_TIMES), size)), factors)


def take_stages(
    model: Model, flows: Flows, commands: Commands, state: Array, work: Work, step: float
) -> tuple[float, bool]:
    """Fill `work.rates`. Return the highest tension at the start, and whether Newton converged."""
    first_tension, has_converged, tau = 0.0, True, _GAMMA * step
    for stage in range(len(_TIMES)):
        now, rates = flows_after(flows, step * _TIMES[stage]), work.rates[stage]
        is_implicit = stage > 0 and model.tether.links > 1 and not state[IS_DOCKED]
        _combine(state, work.rates, _EXPLICIT[stage], stage, step, work.trial)
        if is_implicit:
            _combine(state, work.rates, _IMPLICIT[stage], stage, step, work.known)
            _guess_nodes(model, work, stage, tau)
        is_balanced = False
        for _ in range(_MOST_ITERATIONS):
            if is_implicit:
                _improve_nodes(model, now, work, tau)
            tension = write_rates(model, now, commands, work.trial, rates)
            first_tension = first_tension if stage else tension
            is_balanced = not is_implicit or _settle_nodes(model, work, rates, tension, tau)
            if is_balanced:
                break
        has_converged = has_converged and is_balanced
    return first_tension, has_converged


def accept(state: Array, work: Work, step: float) -> None:
    """Advance `state` by the stages in `work`."""
    first, second, third = work.rates[0], work.rates[1], work.rates[2]
    for at in range(len(state)):
        state[at] += step * (_DELTA * (first[at] + second[at]) + _GAMMA * third[at])
    w, x, y, z = attitude_in(state)
    length = sqrt(w * w + x * x + y * y + z * z)
    for at in range(ATTITUDE, ATTITUDE + 4):
        state[at] /= length


def _combine(
    state: Array, rates: Array, weights: tuple[float, float], stage: int, step: float, into: Array
) -> None:
    """y + h·Σ aⱼ·kⱼ, over the stages before this one."""
    for at in range(len(state)):
        into[at] = state[at]
    for earlier in range(stage):
        weight, slope = step * weights[earlier], rates[earlier]
        for at in range(len(state)):
            into[at] += weight * slope[at]


def _guess_nodes(model: Model, work: Work, stage: int, tau: float) -> None:
    """Start each node from the velocity that it had at the stage before."""
    links = model.tether.links
    for line in range(len(model.anchors)):
        offset = line_offset(links, line)
        trial, before = work.trial[offset:], work.rates[stage - 1, offset:]
        for number in range(1, links):
            put_vector(trial, node_index(number) + 3, vector_at(before, node_index(number)))
        implicit_line.place_nodes(links, work.known[offset:], trial, tau)


def _improve_nodes(model: Model, flows: Flows, work: Work, tau: float) -> None:
    tether, axes = model.tether, body_axes(attitude_in(work.trial))
    for line in range(len(model.anchors)):
        offset, ends = line_offset(tether.links, line), line_ends(model, work.trial, axes, line)
        known, trial = work.known[offset:], work.trial[offset:]
        along = along_line(flows, tether.links, line)
        implicit_line.newton_step(tether, along, ends, known, trial, tau, work.factors)


def _settle_nodes(model: Model, work: Work, rates: Array, tension: float, tau: float) -> bool:
    """Make the nodes' rates those of the stage's equations, and return whether the forces agree."""
    tether, is_balanced = model.tether, True
    for line in range(len(model.anchors)):
        offset = line_offset(tether.links, line)
        known, trial = work.known[offset:], work.trial[offset:]
        left = implicit_line.settle_rates(tether, known, trial, tau, rates[offset:])
        weight = node_mass(tether, trial) * GRAVITY_MPS2
        tolerance = _TOLERANCE_IN_TENSIONS * tension + _TOLERANCE_IN_WEIGHTS * weight
        is_balanced = is_balanced and left <= tolerance
    return is_balanced
