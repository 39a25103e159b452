"""A node's own instruments and actuators, and the `plant` node standing in for them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from kitectl.control import assembly
from kitectl.errors import InputError
from kitectl.messages import Message, Topic
from kitectl.runtime import wire
from kitectl.runtime.live.kept import Store
from kitectl.runtime.live.pace import Pace
from kitectl.runtime.stamps import Stamper
from kitectl.settings.schema import Settings

LONGEST_FAULT = 300


class Encoder(NamedTuple):
    origin: int = 0
    """It changes when the count begins again."""
    is_relative: bool = False
    """Whether it then begins from an arbitrary length, with the tether still out."""


def own_topics(settings: Settings, name: str) -> list[Topic]:
    return [each for each in assembly.measurements(settings) if assembly.MEASURED_AT[each] == name]


class Instruments(ABC):
    def __init__(self, settings: Settings, name: str) -> None:
        self.topics = own_topics(settings, name)
        self.readings: list[Message] = []
        """The newest of `topics`, stamped by the node's clock. Empty until there are any."""
        self.fault, self.encoder = "", Encoder()
        self.run: int | None = None
        self.is_leaking = False
        self.store: Store | None = None
        """Where the arming is kept, if they can be armed."""
        self.objections: Sequence[str] = ()
        """Why they may not be armed, unless the operator gives a reason."""
        self._life_ticks = settings.command_life_ticks
        self._settings, self.pace = settings, Pace(settings.step_s, self._life_ticks)

    @property
    def is_armed(self) -> bool:
        return True

    @property
    def arming_order(self) -> tuple[int, bool]:
        """For the kite. Its number is 0 if there is none."""
        return 0, False

    def set_arming(self, number: int, is_armed: bool) -> None:
        """Raises `InputError` if it cannot be done."""
        raise InputError("Only drivers are armed by an order. For the rig, run `kitectl hil arm`.")

    def take(self, frame: wire.Frame, now: float) -> None:  # noqa: B027
        """A frame from the `plant` node."""

    @abstractmethod
    def read(self, now: float) -> None:
        """Brings the pace, the readings and the fault up to now."""

    @abstractmethod
    def write(self, commands: Sequence[Message]) -> None: ...

    @property
    def answered_tick(self) -> int:
        """The `tick` of the node's frame."""
        return max(self.pace.tick, 0)


class PlantInstruments(Instruments):
    """The node's share of the plant's frames. Its commands go back in the node's own frame."""

    def __init__(self, settings: Settings, name: str) -> None:
        super().__init__(settings, name)
        self._measured_tick, self._stamper, self._plant_fault = -1, Stamper(), ""
        self._name = name

    def take(self, frame: wire.Frame, now: float) -> None:
        settings, tick = self._settings, frame["tick"]
        readings = wire.read_topics(self.topics, frame.get("topics"))
        is_holding = frame.get("holding") is True
        if frame["session"] != self.run:
            self.run, self.pace = frame["session"], Pace(settings.step_s, self._life_ticks)
            self._stamper = Stamper()
        elif tick == self._measured_tick and not is_holding:
            return
        self._measured_tick = tick
        self.pace.follow(tick, now)
        if is_holding:
            self.pace.hold()
        sent_s, own_s = tick * settings.step_s, (tick + self.pace.shift) * settings.step_s
        self.readings = [
            self._stamper.received(each, settings.sensors, sent_s, own_s) for each in readings
        ]
        if self._name == "winch":
            self.encoder = Encoder(frame["session"], frame.get("length_is_relative") is True)
            self._plant_fault = str(frame.get("winch_fault") or "")[:LONGEST_FAULT]

    def read(self, now: float) -> None:
        self.pace.keep_time(now)
        is_silent = self.run is None or self._plant_tick() > self._last_tick()
        self.fault = f"The {self._name} node does not hear the plant." if is_silent else ""
        self.fault = self.fault or self._plant_fault

    def write(self, commands: Sequence[Message]) -> None:
        """The plant reads them in the node's frame."""

    @property
    def answered_tick(self) -> int:
        """The plant takes no second command for one tick, so none comes from an expired reading."""
        return max(min(self._plant_tick(), self._last_tick()), 0)

    def _plant_tick(self) -> int:
        return self.pace.tick - self.pace.shift

    def _last_tick(self) -> int:
        return self._measured_tick + self._life_ticks
