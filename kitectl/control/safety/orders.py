"""The standing order. It is decided at the winch, so that a stop needs no link."""

from math import inf
from typing import NamedTuple

from kitectl.control.module import Module, interpreted
from kitectl.control.safety.modes import FIRST_INTENT, is_restart
from kitectl.messages import Clock, ModeCommand, Order, StandingOrder
from kitectl.settings.known import ControllerSettings

NAME = "orders"


class Script(tuple[tuple[float, str], ...]):
    """Times and orders. As a class of its own it stays out of compiled code, whatever its size."""


class Params(NamedTuple):
    first_intent: str
    script: Script
    link_timeout_s: float


class State(NamedTuple):
    standing: StandingOrder
    scripted_s: float
    """The time of the next scripted order."""
    scripted_retrievals: int = 0


@interpreted
def obey(intent: str, order: str) -> str:
    """A stop holds until it is reset, and a reset sets nothing moving."""
    if intent == "stop":
        return "park" if order == "reset" else intent
    return order if order in ("launch", "park", "retrieve", "stop") else intent


def obey_alarm(intent: str, demand: str) -> str:
    """An alarm only ever makes the order safer."""
    if not demand or intent == "stop" or (demand == "park" and intent == "retrieve"):
        return intent
    return demand


def step(
    params: Params, state: State | None, clock: Clock, order: Order, mode: ModeCommand
) -> tuple[State, StandingOrder]:
    """A winch that has restarted with no order of its own takes up the one that the kite flies."""
    now = clock.time_s
    if state is None:
        state = _first_state(params, now)
    intent = state.standing.intent if order.number == state.standing.number else order.name
    is_heard = now - mode.time_s <= params.link_timeout_s
    if is_heard and not intent:
        intent = mode.intent if mode.intent else params.first_intent
    if is_heard:
        intent = obey_alarm(intent, mode.demand)
    standing = StandingOrder(order.number, intent, order.retrievals + state.scripted_retrievals)
    state = state._replace(standing=standing)
    if now >= state.scripted_s:
        state = _follow_script(params, state, now)
    return state, state.standing


@interpreted
def _follow_script(params: Params, state: State, now: float) -> State:
    (number, intent, retrievals), count = state.standing, 0
    for at_s, scripted in params.script:
        if state.scripted_s <= at_s <= now:
            intent, count = obey(intent, scripted), count + (scripted == "retrieve")
    standing = StandingOrder(number, intent, retrievals + count)
    return State(standing, _next_scripted_s(params, now), state.scripted_retrievals + count)


def _next_scripted_s(params: Params, now: float) -> float:
    return min((at_s for at_s, _ in params.script if at_s > now), default=inf)


def _first_state(params: Params, now: float) -> State:
    """A restart must not give the script's earlier orders again: one of them may be a reset."""
    if is_restart(now):
        return State(StandingOrder(0, ""), _next_scripted_s(params, now))
    return State(StandingOrder(0, params.first_intent), -inf)


def module(settings: ControllerSettings) -> Module:
    given = settings.supervisor
    timed = ((each.time_s(settings.duration_s), each.order) for each in given.orders)
    script = Script(sorted(timed, key=lambda entry: entry[0]))
    params = Params(FIRST_INTENT[given.start], script, given.link_timeout_s)
    inputs = Clock, Order, ModeCommand
    return Module(NAME, step, params, None, inputs, (StandingOrder,), settings.guidance_ticks)
