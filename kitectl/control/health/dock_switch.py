"""Whether the dock has the kite, by its switch and by the length."""

from typing import NamedTuple

from kitectl.messages import DockState, DrumCheck
from kitectl.settings.known import ControllerSettings

_REACH_ERROR_SHARE = 0.15
"""Of the dock's reach, by which the length and the switch may disagree (chosen)."""


class Params(NamedTuple):
    seated_m: float
    """Hauled in this far, the kite is in the dock whatever the switch says."""
    clear_m: float
    """Paid out this far, it is not."""


class Dock(NamedTuple):
    has_kite: bool = False
    is_faulty: bool = False
    """The switch and a trusted length disagree."""
    is_stuck_closed: bool = False


def update(params: Params, last: Dock, switch: DockState, length: DrumCheck) -> Dock:
    """A switch that was closed with the kite away counts for nothing until it opens."""
    is_away = length.is_trusted and length.least_m > params.clear_m
    is_stuck_closed = switch.is_closed and (last.is_stuck_closed or is_away)
    if switch.is_closed and not is_stuck_closed:
        return Dock(True, False, False)
    is_seated = length.is_trusted and length.least_m < params.seated_m
    return Dock(is_seated, is_seated or is_stuck_closed, is_stuck_closed)


def params_of(settings: ControllerSettings) -> Params:
    seated_m = (1.0 - _REACH_ERROR_SHARE) * settings.stowed_m if settings.dock.enabled else 0.0
    return Params(seated_m, (1.0 + _REACH_ERROR_SHARE) * settings.stowed_m)
