"""Rests the path laws while the kite is off its path, so that nothing in them winds up."""

from kitectl.control.gates import gated
from kitectl.control.module import Gate, Module, Rest
from kitectl.messages import ModeCommand


def with_rest_policy(module: Module, needs_path: bool = False) -> Module:
    """Make a module rest as it declares, while its law has no share of the command.

    One that `needs_path` rests on until the kite is on the path.
    """
    if module.rest is Rest.NEVER:
        return module
    field = "on_path" if needs_path else "path_share"
    return gated(module, ModeCommand, Gate(field, 0.0, 0.0, module.rest is Rest.REMEMBER))
