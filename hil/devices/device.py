"""What every emulated device is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from hil.devices.ports import FAULTS, Port
from kitectl.messages import Message


class Reading(NamedTuple):
    time_s: float
    values: tuple[float, ...]


Readings = Mapping[str, Reading]
"""The simulator's newest, by sensor."""


class Device(ABC):
    """It is wired and mounted as its driver's entry says. Time is passed in."""

    faults: ClassVar[tuple[str, ...]] = FAULTS
    port: Port

    def __init__(self) -> None:
        self.fault = ""
        self.command: Message | None = None
        """What it has its actuators do. None until they have been commanded."""

    @property
    @abstractmethod
    def address(self) -> dict[str, Any]:
        """The options by which a driver finds it."""

    @abstractmethod
    def hear(self, data: bytes, now: float) -> None: ...

    @abstractmethod
    def step(self, readings: Readings, now: float) -> None: ...

    def restart(self) -> None:  # noqa: B027
        """As after a cut of its power."""

    def inject(self, fault: str) -> None:
        """One of `faults`, or empty for none. It is silent for as long as a `restart` lasts."""
        if self.fault == "restart" and fault != "restart":
            self.restart()
        self.fault = fault
        self.port.fault = "silent" if fault == "restart" else fault if fault in FAULTS else ""

    def close(self) -> None:
        self.port.close()
