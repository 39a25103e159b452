"""Rests the path laws while the kite is off its path, so that nothing in them winds up."""

from typing import Any

from kitectl.control.module import Module
from kitectl.messages import Message, ModeCommand


def resting(module: Module, needs_path: bool = False, remembers: bool = False) -> Module:
    """While it rests its outputs are held. It then starts afresh, unless it `remembers`.

    It rests when its law has no share in the command, or with `needs_path` until the kite is on it.
    """
    inner, fresh, has_one_output = module.step, module.initial_state, len(module.outputs) == 1

    def step(params: Any, last: Any, mode: ModeCommand, *inputs: Message) -> tuple[Any, ...]:
        if last is None or (mode.on_path if needs_path else mode.path_share):
            result = inner(params, fresh if last is None else last[0], *inputs)
        else:
            result = last if remembers else (fresh, *last[1:])
        return (result, result[1]) if has_one_output else (result, *result[1:])

    return module._replace(step=step, initial_state=None, inputs=(ModeCommand, *module.inputs))
