"""Injects the fault `node_killed`, from outside the controller that it kills."""

from typing import Any, NamedTuple

from kitectl.control.assembly import Groups, when_silent
from kitectl.control.laws import Adapter, deployed_groups
from kitectl.control.module import Module
from kitectl.control.safety import orders
from kitectl.messages import Clock, Message, Topic
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings


class Params(NamedTuple):
    module: Module
    deaths: list[Fault]
    rate_hz: float
    when_silent: dict[Topic, Message]


class Life(NamedTuple):
    is_running: bool
    state: Any
    outputs: tuple[Message, ...]


def step(params: Params, life: Life, clock: Clock, *inputs: Message) -> tuple[Any, ...]:
    """A dead module falls silent. It starts afresh on the first tick after its death."""
    module = params.module
    is_due = round(clock.time_s * params.rate_hz) % module.period_ticks == 0
    if any(death.active(clock.time_s) for death in params.deaths):
        held = tuple(params.when_silent.get(type(each), each) for each in life.outputs)
        life = Life(False, module.initial_state, held)
    elif is_due or not life.is_running:
        state, *outputs = module.step(module.params, life.state, *inputs)
        life = Life(True, state, tuple(outputs))
    return life, *life.outputs


def deaths_of(name: str, settings: Settings) -> list[Fault]:
    return [each for each in settings.faults if each.kind == "node_killed" and each.target == name]


def mortal_groups(settings: Settings, adapt: Adapter | None = None) -> Groups:
    """The deployed controller, with each node dying when the scenario says."""
    groups = deployed_groups(settings, adapt)
    for name, modules in groups.items():
        if deaths := deaths_of(name, settings):
            groups[name] = [_mortal(module, deaths, settings) for module in modules]
    return groups


def _mortal(module: Module, deaths: list[Fault], settings: Settings) -> Module:
    if module.name == orders.NAME:
        # It stands for the winch's disk too, and for a station that repeats an order until taken.
        return module
    return module._replace(
        step=step,
        params=Params(module, deaths, settings.rate_hz, when_silent(settings)),
        initial_state=Life(False, module.initial_state, ()),
        inputs=(Clock, *module.inputs),
        period_ticks=1,
    )
