"""What the parking law asks of a kite that is whole, joining its path, or has a surface stuck.

These are wanted motions, with no dimension, and are the same for any kite. `attitude.py` turns them
into deflections by that kite's own model. `kitectl faults --random-kites` measures a change.
"""

from typing import NamedTuple


class GainSet(NamedTuple):
    uses_flow: bool = True
    """If not, it goes by attitude, depth and a rough speed, as all do while a sensor is suspect."""
    lean: float = 0.5
    """How far the wing leans from level towards its tether."""
    roll_per_turn: float = 1.1
    """The bank away from a turn, per r·b/V. The faster outer wing would wind it into a spiral."""
    turn_per_error: float = 0.15
    """The turn r·b/V with which the rudder helps to right it, per radian."""
    bank_per_excess: float = 0.5
    """The bank that keeps it down when shedding lift is not enough, per levelling-off distance."""
    lift_share: float = 1.0
    """Of that at `supervisor.park_attack_deg`."""
    pull_out_lift: float = 0.4
    """The lift coefficient that is added to turn a fast dive away."""
    haul_share: float = 1.0
    """The winch's speed, over that for a whole kite."""


WHOLE = GainSet(uses_flow=False)
"""A fault of the flow sensor or of the line that nothing has noticed cannot mislead it."""

ENTERING = GainSet(roll_per_turn=0.0, turn_per_error=0.0, pull_out_lift=0.0)
"""It has to turn, to gather speed."""

WITHOUT_AILERONS = GainSet(turn_per_error=0.3, lift_share=0.13, pull_out_lift=2.0, haul_share=3.0)
"""With little lift the buoyancy can right it. The rudder steers, and the winch hurries."""

WITHOUT_ELEVATOR = GainSet(lean=1.75, turn_per_error=0.6, bank_per_excess=2.0)
"""It cannot shed lift, so it steers to where the pull is weak, and holds its depth by its bank."""

WITHOUT_RUDDER = GainSet(haul_share=0.7)
"""Hauled fast it would fly past its base, and only the rudder could bring it round."""


class GainSets(NamedTuple):
    whole: GainSet
    entering: GainSet
    without_ailerons: GainSet
    without_elevator: GainSet
    without_rudder: GainSet


def all_sets() -> GainSets:
    return GainSets(WHOLE, ENTERING, WITHOUT_AILERONS, WITHOUT_ELEVATOR, WITHOUT_RUDDER)


def choose(sets: GainSets, stuck: str, is_entering: bool) -> GainSet:
    if stuck == "aileron":
        return sets.without_ailerons
    if stuck == "elevator":
        return sets.without_elevator
    if stuck == "rudder":
        return sets.without_rudder
    return sets.entering if is_entering else sets.whole
