"""Devices that a node reads and commands itself. docs/hardware.md says how to add a driver."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from importlib.metadata import entry_points
from math import nan
from typing import Any, Protocol, get_args, get_type_hints

from kitectl.control import assembly
from kitectl.errors import InputError, suggest
from kitectl.messages import BaseSensors, Message, Topic, TurbineState
from kitectl.runtime.live.instruments import Encoder, Instruments
from kitectl.runtime.stamps import SENSOR_STAMPS
from kitectl.settings.operation import DriverChoice
from kitectl.settings.schema import Settings

_FIRST_TICK_S = 1.0
"""Later than a run's start, since a node cannot know that it has not joined a flight."""

_WAIT_FOR_READINGS_S = 2.0
_NEVER_S = -1e9


class Driver(Protocol):
    """No method may wait for its device. An exception raises an alarm, and the node goes on."""

    sensors: Collection[str]
    """The names of those that it reads."""

    def read(self) -> Mapping[str, Sequence[float]]:
        """The readings that have come since the last call, by sensor, in SI units."""

    def write(self, command: Message) -> None:
        """Is given the node's command in every tick."""

    def close(self) -> None: ...


def require_drivable(settings: Settings) -> None:
    """Says which setting would have no effect, or an unsafe one, on real devices."""
    if not (settings.drivers.flight and settings.drivers.winch):
        raise InputError("drivers.flight and drivers.winch go together. Name a driver in each.")
    if assembly.measurements(settings)[1] is not BaseSensors:
        raise InputError("Drivers give sensors' readings. Set sensors.model to noisy.")
    if settings.supervisor.start == "cross_current" and settings.supervisor.enabled:
        raise InputError("A real kite does not start in flight. Set supervisor.start to idle.")
    if settings.supervisor.orders or settings.faults:
        raise InputError(
            "supervisor.orders and faults go by a plant's clock. With drivers, remove them."
        )


def open_drivers(settings: Settings, name: str, stack: ExitStack) -> dict[str, Driver]:
    drivers = {}
    for number, choice in enumerate(getattr(settings.drivers, name), start=1):
        try:
            driver = _factory(settings, name, choice)(settings, **choice.options)
        except OSError as error:
            raise InputError(
                f"The driver {choice.name} cannot open its device: {error}. Check drivers.{name}."
            ) from None
        stack.callback(driver.close)
        drivers[f"{choice.name} (entry {number} of drivers.{name})"] = driver
    return drivers


def _factory(settings: Settings, name: str, choice: DriverChoice) -> Callable[..., Driver]:
    installed = entry_points(group="kitectl.drivers")
    if choice.name not in installed.names:
        remedy = suggest(choice.name, installed.names) if installed else "Install its package."
        raise InputError(f"drivers.{name} names {choice.name!r}, which is not installed. {remedy}")
    factory: Callable[..., Driver] = installed[choice.name].load()
    try:
        inspect.signature(factory).bind(settings, **choice.options)
    except TypeError as error:
        raise InputError(f"Correct {choice.name!r} in drivers.{name}: {error}.") from None
    return factory


def _sensors_of(topic: Topic) -> dict[str, int]:
    """Each of its sensors, and how many values that reads."""
    if topic is TurbineState:
        return {"turbine": 1}
    value_types = list(get_type_hints(topic).values())[1::2]
    widths = (len(get_args(each)) or 1 for each in value_types)
    return dict(zip(SENSOR_STAMPS[topic].values(), widths, strict=True))


class DriverInstruments(Instruments):
    """Each reading is stamped as it is received, less its sensor's `delay_s`."""

    def __init__(self, settings: Settings, name: str, drivers: Mapping[str, Driver]) -> None:
        super().__init__(settings, name)
        self._drivers = drivers
        self._sensors = {topic: _sensors_of(topic) for topic in self.topics}
        self._widths = {name: n for each in self._sensors.values() for name, n in each.items()}
        self._require_each_sensor_once(name)
        self._values = {sensor: (nan,) * width for sensor, width in self._widths.items()}
        self._stamps = dict.fromkeys(self._widths, _NEVER_S)
        self._unstamped: set[str] = set()
        self._write_fault, self._start_by = "", 0.0

    def read(self, now: float) -> None:
        before = self.pace.tick
        self.pace.keep_time(now)
        if before >= 0 and self.pace.tick == before:
            return
        self.fault = self._write_fault
        for label, driver in self._drivers.items():
            try:
                self._take(driver)
            except Exception as error:
                self.fault = f"The driver {label} cannot read: {error}"
        if before < 0:
            self._start_by = self._start_by or now + _WAIT_FOR_READINGS_S
            if len(self._unstamped) < len(self._widths) and now < self._start_by:
                return
            self.pace.start(round(_FIRST_TICK_S * self._settings.rate_hz), now)
        self._stamp(self.pace.tick * self._settings.step_s)
        self.readings = [self._message(topic) for topic in self.topics]

    def write(self, commands: Sequence[Message]) -> None:
        self._write_fault = ""
        for label, driver in self._drivers.items():
            try:
                for command in commands:
                    driver.write(command)
            except Exception as error:
                self._write_fault = f"The driver {label} cannot write: {error}"

    def _take(self, driver: Driver) -> None:
        for sensor, values in driver.read().items():
            if sensor not in driver.sensors or len(values) != self._widths[sensor]:
                raise ValueError(f"its reading of {sensor} is not declared, or has the wrong size.")
            self._values[sensor] = tuple(map(float, values))
            self._unstamped.add(sensor)
            if sensor == "encoder":
                origin = int(getattr(driver, "encoder_origin", 0))
                self.encoder = Encoder(origin, is_relative=origin != 0)

    def _stamp(self, now_s: float) -> None:
        for name in self._unstamped:
            sensor = getattr(self._settings.sensors, name, None)
            self._stamps[name] = now_s - (sensor.delay_s if sensor else 0.0)
        self._unstamped.clear()

    def _message(self, topic: Topic) -> Message:
        if topic is TurbineState:
            return TurbineState(
                0.0 if self._stamps["turbine"] == _NEVER_S else self._values["turbine"][0]
            )
        fields: list[Any] = []
        for sensor, width in self._sensors[topic].items():
            values = self._values[sensor]
            fields += [self._stamps[sensor], values[0] if width == 1 else values]
        return topic._make(fields)

    def _require_each_sensor_once(self, name: str) -> None:
        read = [sensor for driver in self._drivers.values() for sensor in driver.sensors]
        for sensor in dict.fromkeys([*self._widths, *read]):
            if read.count(sensor) != (1 if sensor in self._widths else 0):
                raise InputError(
                    f"{read.count(sensor)} of drivers.{name} read {sensor}. Between them they "
                    f"must read each of {', '.join(self._widths)} once, and nothing else."
                )
