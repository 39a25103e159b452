"""The modes, and every way from one to another, in one table."""

from typing import NamedTuple

from kitectl.control.module import interpreted
from kitectl.messages import ModeCommand, PathFix, WinchStatus
from kitectl.settings.known import ControllerSettings
from kitectl.settings.safety import Mode

RATE_HZ = 10.0
FIRST_INTENT = {"cross_current": "launch", "park": "park", "idle": "retrieve"}
"""The order that stands at first, for each `supervisor.start`."""

FIRST_FIX = PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)
"""The kite is taken to be on its path until navigation has said where it is."""

_RESTARTED_AFTER_S = 0.4
"""Nodes that start together all step before this, and no fault may begin until after it."""

TRANSITIONS: dict[Mode, tuple[tuple[str, Mode], ...]] = {
    "idle": (("stop", "emergency_stop"), ("out", "park"), ("retrieve", "idle"), ("go", "launch")),
    "launch": (
        ("stop", "emergency_stop"),
        ("retrieve", "retrieve"),
        ("docked_hold", "idle"),
        ("hold", "park"),
        ("paid_out", "park"),
    ),
    "cross_current": (("stop", "emergency_stop"), ("retrieve", "retrieve"), ("hold", "park")),
    "park": (
        ("stop", "emergency_stop"),
        ("retrieve", "retrieve"),
        ("docked_hold", "idle"),
        ("hold", "park"),
        ("short", "launch"),
        ("settled", "cross_current"),
    ),
    "retrieve": (
        ("stop", "emergency_stop"),
        ("stowed", "idle"),
        ("retrieve", "retrieve"),
        ("always", "park"),
    ),
    "emergency_stop": (("stop", "emergency_stop"), ("stowed", "idle"), ("always", "park")),
}
"""The first event that holds decides.

`stop`, `retrieve` and `hold` come from an order, an alarm's response or the weather, and `go` is
the lack of all three. `short`, `paid_out` and `stowed` are about the tether's length, and `out` is
a run that begins with the kite away from home, or a dock that turns out not to have it.
`docked_hold` is a hold while the dock has the kite.
"""


class Events(NamedTuple):
    stop: bool = False
    retrieve: bool = False
    hold: bool = False
    docked_hold: bool = False
    go: bool = False
    stowed: bool = False
    out: bool = False
    paid_out: bool = False
    short: bool = False
    settled: bool = False
    always: bool = True


@interpreted
def next_mode(mode: Mode, events: Events) -> Mode:
    return next((to for event, to in TRANSITIONS[mode] if getattr(events, event)), mode)


def is_restart(first_step_s: float) -> bool:
    """Whether a node that first steps at this time has joined a flight that is under way."""
    return first_step_s > _RESTARTED_AFTER_S


def first_command(settings: ControllerSettings) -> ModeCommand:
    mode = settings.supervisor.start
    flying = mode == "cross_current"
    return ModeCommand(
        time_s=0.0,
        mode=mode,
        alarms="",
        path_share=1.0 if flying else 0.0,
        on_path=flying,
        in_mode_s=0.0,
        sensors_trusted=True,
        intent="",
    )


def first_status(settings: ControllerSettings) -> WinchStatus:
    """What the kite takes the winch to say, until it hears it."""
    is_home = settings.supervisor.start == "idle"
    return WinchStatus(0.0, "", False, docked=is_home and settings.dock.enabled, stowed=is_home)
