"""Which alarms are raised, what they ask for, and which keep coming back."""

from math import inf
from typing import Annotated, NamedTuple

from kitectl.control.module import interpreted
from kitectl.control.safety import alarms
from kitectl.control.safety.alarms import BIT, Response, Rule

SENSOR_ALARMS = sum(bit for name, bit in BIT.items() if name.startswith("sensor"))

_LASTING = SENSOR_ALARMS | BIT["surface_fault"] | BIT["dock_fault"]
_EQUIPMENT = _LASTING | BIT["winch_stalled"]
_NO_FAULT = BIT["not_armed"] | BIT["lasting_fault"] | BIT["repeated_fault"]
_FORGOTTEN_AFTER_S = 1800.0
"""The sea has changed by then (chosen)."""

_ORDER_FOR = {Response.STAY: "park", Response.RETRIEVE: "retrieve", Response.STOP: "stop"}


class Returns(NamedTuple):
    """The alarms that have lately interrupted a flight, and those that have done so twice."""

    once: int = 0
    twice: int = 0
    last_s: float = -inf


class Watch(NamedTuple):
    levels: Annotated[tuple[float, ...], len(BIT)] = (0.0,) * len(BIT)
    raised: int = 0
    names: str = ""
    demand: str = ""
    """The order that the raised alarms ask for, if any does."""
    returns: Returns = Returns()
    is_repeated: bool = False


def update(
    rules: tuple[Rule, ...], last: Watch, present: int, is_flying: bool, now: float, step_s: float
) -> Watch:
    """Fill and drain each alarm's level, and note those that are raised or cleared."""
    if last.raised & _LASTING:
        present |= BIT["lasting_fault"]
    if last.is_repeated:
        present |= BIT["repeated_fault"]
    levels, raised = alarms.accumulate(rules, last.levels, last.raised, present, step_s)
    is_repeated = last.is_repeated and not raised & BIT["repeated_fault"]
    watch = last._replace(levels=levels, raised=raised, is_repeated=is_repeated)
    if raised != last.raised:
        return _changed(rules, watch, raised & ~last.raised & ~_NO_FAULT, is_flying, now)
    return watch


@interpreted
def _changed(rules: tuple[Rule, ...], watch: Watch, new: int, is_flying: bool, now: float) -> Watch:
    """Count the alarms that interrupt a flight. A fault of equipment is repeated the second time
    that it does, and any other alarm the third.
    """
    raised, returns, is_repeated = watch.raised, watch.returns, watch.is_repeated
    if new and is_flying:
        once, twice, last_s = returns
        if now - last_s > _FORGOTTEN_AFTER_S:
            once = twice = 0
        is_repeated = bool(new & (twice | once & _EQUIPMENT))
        returns = Returns(once | new, twice | once & new, now)
    demand = _ORDER_FOR.get(alarms.response(rules, raised), "")
    return watch._replace(
        names=" ".join(alarms.names(raised)),
        demand=demand,
        returns=returns,
        is_repeated=is_repeated,
    )
