"""Rests the path laws while the kite is off its path, so that nothing in them winds up."""

from typing import Any, NamedTuple

from kitectl.control.module import Module, Rest
from kitectl.messages import Message, ModeCommand


class Params(NamedTuple):
    module: Module
    needs_path: bool
    """It rests until the kite is on the path, not only until its law has a share of the command."""


class Held(NamedTuple):
    state: Any
    outputs: tuple[Message, ...]


def step(params: Params, held: Held | None, mode: ModeCommand, *inputs: Message) -> tuple[Any, ...]:
    """Even a resting module steps once, so that it has outputs to hold."""
    module = params.module
    is_awake = mode.on_path if params.needs_path else mode.path_share != 0.0
    if held is None or is_awake:
        before = module.initial_state if held is None else held.state
        state, *outputs = module.step(module.params, before, *inputs)
        held = Held(state, tuple(outputs))
    elif module.rest is not Rest.REMEMBER:
        held = Held(module.initial_state, held.outputs)
    return held, *held.outputs


def with_rest_policy(module: Module, needs_path: bool = False) -> Module:
    """The module, made to rest as it declares."""
    if module.rest is Rest.NEVER:
        return module
    return module._replace(
        step=step,
        params=Params(module, needs_path),
        initial_state=None,
        inputs=(ModeCommand, *module.inputs),
    )
