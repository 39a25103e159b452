"""Every alarm, with its response and its rule for clearing."""

from enum import IntEnum
from typing import NamedTuple

from kitectl.control.module import replaced


class Response(IntEnum):
    """The highest among the raised alarms is the one taken."""

    NONE = 0
    PARK = 1
    STAY = 2
    """It parks, and waits for a new order."""
    RETRIEVE = 3
    STOP = 4


class Alarm(NamedTuple):
    raise_s: float
    clear_s: float
    response: Response
    keeps_pace: bool = False
    """Whether it is raised sooner for a quicker kite, and later for a slower."""


ALARMS = {
    "sensor_stale": Alarm(0.2, 15.0, Response.PARK),
    "sensor_frozen": Alarm(0.2, 15.0, Response.PARK),
    "sensor_non_finite": Alarm(0.2, 15.0, Response.PARK),
    "sensor_out_of_range": Alarm(0.2, 15.0, Response.PARK),
    "sensor_inconsistent": Alarm(1.3, 20.0, Response.PARK),
    "surface_fault": Alarm(0.4, 30.0, Response.PARK),
    "winch_stalled": Alarm(2.0, 30.0, Response.PARK),
    "overload": Alarm(0.2, 20.0, Response.PARK),
    "slack": Alarm(15.0, 20.0, Response.PARK, keeps_pace=True),
    "stall": Alarm(8.0, 20.0, Response.PARK, keeps_pace=True),
    "near_seabed": Alarm(0.1, 10.0, Response.PARK),
    "near_surface": Alarm(0.1, 10.0, Response.PARK),
    "lost_path": Alarm(5.0, 10.0, Response.PARK, keeps_pace=True),
    "lost_link": Alarm(0.1, 10.0, Response.PARK),
    "lasting_fault": Alarm(600.0, 60.0, Response.RETRIEVE),
    "tether_end": Alarm(1.0, 5.0, Response.STOP),
    "device_fault": Alarm(0.1, 15.0, Response.PARK),
    "winch_fault": Alarm(0.1, 15.0, Response.PARK),
    "not_armed": Alarm(0.1, 1.0, Response.PARK),
    "leak": Alarm(0.1, 60.0, Response.RETRIEVE),
    "winch_reversed": Alarm(0.1, 5.0, Response.STOP),
    "repeated_fault": Alarm(0.1, 60.0, Response.STAY),
    "surface_stuck": Alarm(10.0, 30.0, Response.PARK, keeps_pace=True),
    "dock_fault": Alarm(2.0, 15.0, Response.PARK),
}

BIT = {name: 1 << index for index, name in enumerate(ALARMS)}

_WITH_DOCK = {
    "surface_stuck": Alarm(10.0, 30.0, Response.RETRIEVE, keeps_pace=True),
    "lasting_fault": Alarm(60.0, 60.0, Response.RETRIEVE),
    "repeated_fault": Alarm(0.1, 60.0, Response.RETRIEVE),
}
"""A dock is the safest place, and the sooner the kite is there the less a fault has grown."""

_EMPTY = 1e-9


class Rule(NamedTuple):
    """An alarm as it applies to one kite."""

    raise_s: float
    clear_s: float
    response: int


def rules_for(pace: float, has_dock: bool) -> tuple[Rule, ...]:
    return tuple(
        Rule(each.raise_s * (pace if each.keeps_pace else 1.0), each.clear_s, int(each.response))
        for each in (ALARMS | _WITH_DOCK if has_dock else ALARMS).values()
    )


def accumulate(
    rules: tuple[Rule, ...], levels: tuple[float, ...], raised: int, present: int, step_s: float
) -> tuple[tuple[float, ...], int]:
    """A level fills in `raise_s` while its condition is present, and drains in `clear_s` while not.

    An alarm is raised when full and cleared when empty, so a fault that flickers adds up.
    """
    for index in range(len(rules)):
        bit, rule, level = 1 << index, rules[index], levels[index]
        if level or present & bit:
            level += step_s / (rule.raise_s if present & bit else -rule.clear_s)
            if level >= 1.0 - _EMPTY:
                level, raised = 1.0, raised | bit
            elif level <= _EMPTY:
                level, raised = 0.0, raised & ~bit
            levels = replaced(levels, index, level)
    return levels, raised


def names(raised: int) -> list[str]:
    return [name for name, bit in BIT.items() if raised & bit] if raised else []


def response(rules: tuple[Rule, ...], raised: int) -> Response:
    asked = (rule.response for index, rule in enumerate(rules) if raised & 1 << index)
    return Response(max(asked, default=Response.NONE))
