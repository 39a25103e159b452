"""What the bundled plants share: each is made of modules that run on a machine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from kitectl.control import assembly
from kitectl.control.module import Module
from kitectl.messages import Message, Topic
from kitectl.progress import Progress
from kitectl.settings.schema import Settings
from sim_bridge.jit.wiring import Wiring

_PAUSE = Module("pause", lambda *_: (None,), None, None, (), ())


class MachinePlant(ABC):
    """Flown once: by `start` and `step`, or as rows of the controller's own machine."""

    own_topics: tuple[Topic, ...]
    """What only its own modules tell each other."""

    def __init__(self, settings: Settings, progress: Progress) -> None:
        self.measurements = assembly.measurements(settings)
        self.commands = assembly.commands(settings)
        self._settings, self._progress = settings, progress

    @abstractmethod
    def add_sensing(self, wiring: Wiring) -> None:
        """Add the rows that give a tick's measurements."""

    @abstractmethod
    def add_motion(self, wiring: Wiring) -> None:
        """Add the rows that hold a tick's commands."""

    @abstractmethod
    def figures(self) -> dict[str, Any]: ...

    def prepare(self) -> None:
        """Make the machine for `start` and `step`, which may have to be compiled."""
        wiring = Wiring(self._settings.step_s, self.own_topics)
        self.add_sensing(wiring)
        self._pause, self._machine = wiring.add(_PAUSE, "python"), wiring.machine
        self.add_motion(wiring)
        self._machine.link(self._progress)
        self._readers = [wiring.wire(topic).reader() for topic in self.measurements]
        self._command_wires = [wiring.wire(topic) for topic in self.commands]

    def start(self) -> Sequence[Message]:
        self._machine.run_to(self._pause)
        return [read() for read in self._readers]

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        for wire, command in zip(self._command_wires, commands, strict=True):
            wire.write(command)
        return self.start()
