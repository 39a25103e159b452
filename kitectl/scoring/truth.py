"""Scores a run on the plant's true state, which the controller never sees."""

from typing import Any

from kitectl.control.flight import condition, navigation
from kitectl.control.module import Module, makes
from kitectl.control.safety.rest import with_rest_policy
from kitectl.messages import (
    FlightCondition,
    KiteState,
    Message,
    ModeCommand,
    PathFix,
    Topic,
    TrueFlightCondition,
    TrueKiteState,
    TruePathFix,
    TrueWinchState,
    WinchState,
)
from kitectl.settings.schema import Settings

TRUE: dict[Any, Topic] = {
    KiteState: TrueKiteState,
    WinchState: TrueWinchState,
    PathFix: TruePathFix,
    FlightCondition: TrueFlightCondition,
}


def observers(settings: Settings, controller: list[Module]) -> list[Module]:
    """The controller's own geometry, applied to the true state and the commanded path."""
    modules = [_on_truth(condition.module(settings))]
    if makes(controller, PathFix):
        locate = _on_truth(navigation.module(settings))
        modules.append(with_rest_policy(locate) if makes(controller, ModeCommand) else locate)
    return modules


def step(module: Module, state: Any, *inputs: Message) -> tuple[Any, Message]:
    """The module's own step, with its output under the true topic."""
    state, message = module.step(module.params, state, *inputs)
    return state, TRUE[module.outputs[0]]._make(message)


def _on_truth(module: Module) -> Module:
    return module._replace(
        name=f"true_{module.name}",
        step=step,
        params=module,
        inputs=tuple(TRUE.get(each, each) for each in module.inputs),
        outputs=(TRUE[module.outputs[0]],),
    )
