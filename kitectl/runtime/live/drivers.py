"""Devices that a node reads and commands itself. docs/drivers.md says how to add a driver."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from importlib.metadata import entry_points
from math import isfinite, nan
from typing import Any, NamedTuple, Protocol, get_args, get_type_hints

from kitectl.control import assembly
from kitectl.errors import InputError, suggest
from kitectl.messages import TOPICS, BaseSensors, DockState, Message, Topic, TurbineState
from kitectl.runtime.live.arming import Arming
from kitectl.runtime.live.instruments import Encoder, Instruments, own_topics
from kitectl.runtime.stamps import SENSOR_STAMPS
from kitectl.settings.operation import DriverChoice
from kitectl.settings.schema import Settings

_FIRST_TICK_S = 1.0
"""Later than a run's start, since a node cannot know that it has not joined a flight."""

_WAIT_FOR_READINGS_S = 2.0
_NEVER_S = -1e9
_UNDER_WATER_M = 0.5
_ADVICE = {
    "dock": " dock.enabled says whether there is one, and modbus reads it as dock_switch.",
    "turbine": ' Add a meter of its power, as in [[drivers.flight]] with name = "modbus", '
    'host = "192.0.2.20" and turbine_w = { address = 0, type = "float32" }.',
}
_OF_THE_WATER = "flow.density_kgpm3", "flow.water_depth_m"


class Duties(NamedTuple):
    """What a driver's `check` says that it would do with its options."""

    sensors: Collection[str]
    command: Topic | None


class Driver(Protocol):
    """No method may wait for its device. An exception raises an alarm, and the node goes on.

    It may also have `fault`, `is_leaking`, `encoder_origin` and `arm`.
    """

    sensors: Collection[str]
    """The names of those that it reads."""

    def read(self) -> Mapping[str, Sequence[float]]:
        """The readings that have come since the last call, by sensor, in SI units."""

    def write(self, command: Message) -> None:
        """Is given the node's command in every tick, once the node is armed."""

    def close(self) -> None: ...


def require_drivable(settings: Settings) -> None:
    """Says which setting would have no effect, or an unsafe one, on real devices."""
    _require_real_site(settings)
    if settings.supervisor.orders or settings.faults:
        raise InputError(
            "supervisor.orders and faults go by a plant's clock. With drivers, remove them."
        )


def _require_real_site(settings: Settings) -> None:
    if not (settings.drivers.flight and settings.drivers.winch):
        raise InputError("drivers.flight and drivers.winch go together. Name a driver in each.")
    if assembly.measurements(settings)[1] is not BaseSensors:
        raise InputError("Drivers give sensors' readings. Set sensors.model to noisy.")
    if not settings.supervisor.enabled:
        raise InputError("With no supervisor a real kite has no alarms. Set supervisor.enabled.")
    if settings.supervisor.start == "cross_current":
        raise InputError("A real kite does not start in flight. Set supervisor.start to idle.")
    if unstated := [key for key in _OF_THE_WATER if key not in settings.origins.own]:
        raise InputError(
            "With drivers, the kite's depth and clearance are worked out from the site's own "
            f"water. Give {' and '.join(unstated)} in the site file."
        )


def check_drivers(settings: Settings, name: str) -> None:
    """Without opening any device, as far as each driver offers a `check` of its options."""
    if not settings.drivers.present:
        return
    _require_real_site(settings)
    choices = getattr(settings.drivers, name)
    checks = [getattr(_factory(settings, name, choice), "check", None) for choice in choices]
    duties = [
        check(settings, **choice.options)
        for check, choice in zip(checks, choices, strict=True)
        if check
    ]
    if len(duties) == len(choices):
        _require_each_sensor_once(
            settings, name, [each for duty in duties for each in duty.sensors]
        )
        wanted = assembly.commands(settings)[name == "winch"]
        if (count := sum(duty.command is wanted for duty in duties)) != 1:
            raise InputError(
                f"{count} of drivers.{name} take the {TOPICS[wanted].name}, and just one must. "
                "Give one of them its servos, or its speed register."
            )


def open_drivers(settings: Settings, name: str, stack: ExitStack) -> dict[str, Driver]:
    check_drivers(settings, name)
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
    if topic is DockState:
        return {"dock": 1}
    value_types = list(get_type_hints(topic).values())[1::2]
    widths = (len(get_args(each)) or 1 for each in value_types)
    return dict(zip(SENSOR_STAMPS[topic].values(), widths, strict=True))


def _require_each_sensor_once(settings: Settings, name: str, read: Sequence[str]) -> None:
    own = [sensor for topic in own_topics(settings, name) for sensor in _sensors_of(topic)]
    wanted = [sensor for sensor in own if sensor not in settings.sensors.absent]
    for sensor in dict.fromkeys([*wanted, *read]):
        if read.count(sensor) != (1 if sensor in wanted else 0):
            is_optional = hasattr(getattr(settings.sensors, sensor, None), "fitted")
            advice = f" sensors.{sensor}.fitted says whether there is one." if is_optional else ""
            advice = _ADVICE.get(sensor, advice)
            raise InputError(
                f"{read.count(sensor)} of drivers.{name} read {sensor}, and "
                f"{'just one must' if sensor in wanted else 'none may'}. Between them they read "
                f"{', '.join(wanted)}.{advice}"
            )


class DriverInstruments(Instruments):
    """Each reading is stamped as it is received, less its sensor's `delay_s`."""

    def __init__(
        self, settings: Settings, name: str, drivers: Mapping[str, Driver], arming: Arming
    ) -> None:
        super().__init__(settings, name)
        self._drivers, self._arming, self.store = drivers, arming, arming.store
        self._sensors = {topic: _sensors_of(topic) for topic in self.topics}
        self._widths = {name: n for each in self._sensors.values() for name, n in each.items()}
        read = [sensor for driver in drivers.values() for sensor in driver.sensors]
        _require_each_sensor_once(settings, name, read)
        self._fitted = len(read)
        self._values = {sensor: (nan,) * width for sensor, width in self._widths.items()}
        self._stamps = dict.fromkeys(self._widths, _NEVER_S)
        self._unstamped: set[str] = set()
        self._write_fault, self._start_by = "", 0.0

    @property
    def is_armed(self) -> bool:
        return self._arming.is_armed

    @property
    def arming_order(self) -> tuple[int, bool]:
        return self._arming.order

    def set_arming(self, number: int, is_armed: bool) -> None:
        for driver in self._drivers.values() if is_armed else ():
            getattr(driver, "arm", lambda: None)()
        self._arming.set(number, is_armed)

    def read(self, now: float) -> None:
        before = self.pace.tick
        self.pace.keep_time(now)
        if before >= 0 and self.pace.tick == before:
            return
        faults = [self._write_fault]
        for label, driver in self._drivers.items():
            try:
                self._take(driver)
            except Exception as error:
                faults.append(f"The driver {label} cannot read: {error}")
            if fault := getattr(driver, "fault", ""):
                faults.append(f"The driver {label}: {fault}")
        self.fault = " ".join(filter(None, faults))
        self.is_leaking = any(getattr(each, "is_leaking", False) for each in self._drivers.values())
        if before < 0:
            self._start_by = self._start_by or now + _WAIT_FOR_READINGS_S
            if len(self._unstamped) < self._fitted and now < self._start_by:
                return
            self.pace.start(round(_FIRST_TICK_S * self._settings.rate_hz), now)
        self._stamp(self.pace.tick * self._settings.step_s)
        self.readings = [self._message(topic) for topic in self.topics]

    def write(self, commands: Sequence[Message]) -> None:
        self._write_fault = ""
        for label, driver in self._drivers.items() if self.is_armed else ():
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
            if sensor == "depth" and self._arming.has_lapsed and isfinite(values[0]):
                # Nobody is near a kite that is under water, and it has to be flown.
                self._arming.set(self._arming.order[0], values[0] > _UNDER_WATER_M)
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
        if topic is DockState:
            return DockState(abs(self._values["dock"][0]) > 0.5)
        fields: list[Any] = []
        for sensor, width in self._sensors[topic].items():
            values = self._values[sensor]
            fields += [self._stamps[sensor], values[0] if width == 1 else values]
        return topic._make(fields)
