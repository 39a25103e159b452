"""What a node takes the other to have said, when it starts while the link is down."""

from typing import get_args, get_type_hints

from kitectl.geometry.vectors import ZERO
from kitectl.messages import (
    COMPONENTS,
    BaseSensors,
    FlightCondition,
    KiteState,
    MeanFlow,
    Message,
    ModeCommand,
    PathFix,
    Topic,
    WinchState,
    WinchStatus,
)
from kitectl.runtime.stamps import SENSOR_STAMPS
from kitectl.settings.known import ControllerSettings


def stand_in(topic: Topic, settings: ControllerSettings, last_heard_s: float) -> Message:
    """The heartbeats are old, so nothing is done on the strength of these. They only let every
    module take its step. A kite that has not been heard may be on deck.
    """
    length_m = settings.start_length_m
    known = (
        ModeCommand(last_heard_s, "park", "", 0.0, False, 0.0, True, "", out_of_water=True),
        WinchStatus(last_heard_s, "", False),
        MeanFlow(settings.expected_flow_mps, 0.0),
        KiteState((0.0, 0.0, length_m), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, ZERO),
        FlightCondition(1.0, 0.0, 0.0, 0.0, 0.0, (0.0, 0.0, -1.0), ZERO),
        PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, length_m, 0.0),
        settings.setpoint(settings.expected_flow_mps),
    )
    for message in known:
        if type(message) is topic:
            return message
    blank = topic._make(
        (0.0,) * len(get_args(kind)) if kind in COMPONENTS else kind()
        for kind in get_type_hints(topic).values()
    )
    if topic is BaseSensors:
        return blank._replace(**dict.fromkeys(SENSOR_STAMPS[topic], last_heard_s))
    return blank._replace(length_m=length_m) if topic is WinchState else blank
