"""Steps a controller in compiled code on measurements that are given, as a replay needs."""

from collections.abc import Callable, Sequence

from kitectl.control.module import Module
from kitectl.messages import UNATTENDED, Clock, Message, Topic
from kitectl.progress import Progress
from kitectl.runtime.graph import in_order
from sim_bridge.jit.wiring import Wiring
from sim_bridge.loop.laws import add_controller


def compiled_controller(
    modules: Sequence[Module],
    measurements: Sequence[Topic],
    commands: Sequence[Topic],
    step_s: float,
    progress: Progress,
) -> Callable[[Sequence[Message]], list[Message]]:
    """Return a function that takes the next tick's measurements, and gives its commands."""
    wiring = Wiring(step_s)
    machine = wiring.machine
    wiring.wires |= {topic: machine.constant(message) for topic, message in UNATTENDED.items()}
    add_controller(wiring, in_order(modules, (Clock, *UNATTENDED, *measurements)))
    machine.link(progress)
    writers = [wiring.wire(topic).write for topic in measurements]
    readers = [wiring.wire(topic).reader() for topic in commands]

    def step(measured: Sequence[Message]) -> list[Message]:
        for write, message in zip(writers, measured, strict=True):
            write(message)
        machine.run(machine.tick + 1)
        return [read() for read in readers]

    return step
