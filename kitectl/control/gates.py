"""What a module's gates do to it. Resting, a killed node and a faulty link are all gates.

An executor steps a module as usual while all its gates are open, and skips it while one is closed.
On the first tick, and on any at which a gate opens or closes, it calls `switch` instead.
"""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from kitectl.control.module import Gate, Module
from kitectl.messages import Message, Topic


def gated(module: Module, topic: Topic, gate: Gate) -> Module:
    """Give a module one more gate, which goes by the messages of `topic`."""
    return module._replace(inputs=(*module.inputs, topic), gates=(*module.gates, gate))


def switch(
    module: Module,
    closed: Sequence[bool],
    state: Any,
    held: Sequence[Message] | None,
    arguments: Sequence[Message],
) -> tuple[Any, ...]:
    """Return the module's state and outputs, now that the gates that are `closed` have changed.

    It steps at once when its last gate opens. With nothing `held` it steps even behind a closed
    gate, so that it has outputs to hold.
    """
    if held is None or not any(closed):
        state, *held = module.step(module.params, state, *arguments)
    for gate in compress(module.gates, closed):
        state = state if gate.remembers else module.initial_state
        instead = {type(message): message for message in gate.outputs}
        held = [instead.get(type(message), message) for message in held]
    return state, *held
