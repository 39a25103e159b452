"""How the kite is flown off its path: whole, on its way to the path, or with a surface stuck.

The gains have no dimension. They came from a search over three kites in 0.7 to 2 m/s.
"""

from typing import NamedTuple


class Manner(NamedTuple):
    is_blind: bool = False
    """It goes by attitude, depth and a rough speed alone, as all do while a sensor is in doubt."""
    lean: float = 0.7
    """How far the wing leans from level towards its tether."""
    aileron_per_roll: float = 1.5
    aileron_per_roll_rate: float = 0.0
    aileron_per_yaw_rate: float = -1.0
    """The outer wing of a turn is the faster, and would wind the kite into a spiral."""
    bank_per_excess: float = 0.8
    """It banks to stay down, when shedding lift is not enough."""
    lift: float = 1.0
    """As a share of that at `supervisor.park_attack_deg`."""
    upright_gain: float = 2.0
    brake: float = 0.0
    """The lift coefficient with which a fast dive is turned away."""
    dive_by_yaw_rate: float = 2.0
    """How much its turn counts, when it chooses the side to pull out of a dive."""
    rudder_to_climb: float = 0.2
    rudder_per_sideslip: float = 0.5
    rudder_per_yaw_rate: float = -1.0
    rudder_per_roll: float = 0.0
    haul: float = 1.0
    """The winch's speed, over that for a whole kite."""


WHOLE = Manner(
    is_blind=True,
    lean=0.5,
    aileron_per_roll=2.2,
    aileron_per_roll_rate=-2.0,
    aileron_per_yaw_rate=-2.4,
    bank_per_excess=0.5,
    brake=0.4,
    dive_by_yaw_rate=4.0,
    rudder_to_climb=0.6,
    rudder_per_yaw_rate=-2.5,
    rudder_per_roll=0.7,
)
"""It is blind, so that a fault which nothing has noticed cannot mislead it."""

ENTERING = Manner(aileron_per_yaw_rate=0.0)

WITHOUT_AILERONS = Manner(
    lean=0.45,
    lift=0.13,
    upright_gain=3.4,
    brake=2.0,
    rudder_to_climb=1.2,
    rudder_per_yaw_rate=-3.0,
    rudder_per_roll=1.8,
    haul=3.0,
)
"""With little lift the buoyancy can right it. The rudder steers, and the winch hurries."""

WITHOUT_ELEVATOR = Manner(
    lean=1.75,
    aileron_per_yaw_rate=-1.7,
    bank_per_excess=2.0,
    rudder_per_sideslip=1.2,
    rudder_per_yaw_rate=0.0,
    rudder_per_roll=2.7,
)
"""It cannot shed lift, so it steers to where the pull is weak, and holds its depth by its bank."""

WITHOUT_RUDDER = Manner(aileron_per_roll=1.3, lift=0.75, brake=0.6, haul=0.7)
"""Hauled fast it would fly past its base, and only the rudder could bring it round."""


def manner_for(stuck: str, is_entering: bool) -> Manner:
    if stuck == "aileron":
        return WITHOUT_AILERONS
    if stuck == "elevator":
        return WITHOUT_ELEVATOR
    if stuck == "rudder":
        return WITHOUT_RUDDER
    return ENTERING if is_entering else WHOLE
