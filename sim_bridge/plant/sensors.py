"""The instruments: each with its own rate, bias, noise and delay, and any faults."""

import random
from collections import deque
from collections.abc import Sequence
from math import atan2, hypot, nan
from typing import Any, NamedTuple

from kitectl.control.estimation.estimator import magnetic_field
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.vectors import Vector, add, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors, KiteState, WinchState
from kitectl.settings.faults import Fault
from kitectl.settings.safety import SENSORS, Sensor
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2

Values = tuple[float, ...]


class Probe(NamedTuple):
    """What the instruments feel, beyond the state that is relative to the base."""

    base_height: float
    base_velocity: Vector
    leaving: Vector
    flow_at_base: Vector
    deflections: Vector


class Instrument:
    def __init__(self, name: str, sensor: Sensor, settings: Settings, felt: set[Fault]) -> None:
        self._sensor, self._felt = sensor, felt
        self._period = max(1, round(settings.rate_hz / sensor.rate_hz))
        self._faults = [
            f for f in settings.faults if f.kind.startswith("sensor") and f.target == name
        ]
        self._gauss = random.Random(f"{settings.seed} {name}").gauss
        self._biases = [self._gauss(0.0, sensor.bias) for _ in range(3)]
        self._on_the_way: deque[tuple[float, Values]] = deque()
        self._delivered: tuple[float, Values] | None = None

    def read(self, tick: int, time: float, truth: Values) -> tuple[float, Any]:
        """The latest reading to have arrived, and when it was made."""
        if not tick % self._period:
            noise, gauss = self._sensor.noise, self._gauss
            values = tuple(
                [v + b + gauss(0.0, noise) for v, b in zip(truth, self._biases, strict=False)]
            )
            self._on_the_way.append((time, values))
            self._delivered = self._delivered or (time, values)
        while self._on_the_way and self._on_the_way[0][0] + self._sensor.delay_s <= time + 1e-9:
            reading = self._on_the_way.popleft()
            for fault in self._faults:
                if fault.active(time):
                    reading = self._spoilt(fault, time, reading)
            self._delivered = reading
        assert self._delivered
        made, values = self._delivered
        return made, values if len(values) > 1 else values[0]

    def _spoilt(
        self, fault: Fault, time: float, reading: tuple[float, Values]
    ) -> tuple[float, Values]:
        (made, values), last = reading, self._delivered or reading
        offset = fault.size * (time - fault.start_s if fault.kind == "sensor_drift" else 1.0)
        spoilt = {
            "sensor_freeze": (made, last[1]),
            "sensor_dropout": last,
            "sensor_nan": (made, (nan,) * len(values)),
        }.get(fault.kind, (made, tuple(value + offset for value in values)))
        if spoilt != reading:
            self._felt.add(fault)
        return spoilt


class Instruments:
    def __init__(self, settings: Settings, felt: set[Fault]) -> None:
        self._instruments = [
            Instrument(n, getattr(settings.sensors, n), settings, felt) for n in SENSORS
        ]
        self._field, self._step_s = magnetic_field(settings), settings.step_s
        self._base_depth = settings.flow.water_depth_m - settings.base_height_m
        self._velocity: Vector | None = None

    def read(
        self, tick: int, kite: KiteState, winch: WinchState, probe: Probe
    ) -> tuple[KiteSensors, BaseSensors]:
        axes, velocity = body_axes(kite.attitude), add(kite.velocity_mps, probe.base_velocity)
        acceleration = scale(subtract(velocity, self._velocity or velocity), 1.0 / self._step_s)
        self._velocity, (x, y, z) = velocity, probe.leaving
        truths: Sequence[Values] = (
            kite.body_rate_radps,
            to_body(axes, add(acceleration, (0.0, 0.0, GRAVITY_MPS2))),
            to_body(axes, self._field),
            (self._base_depth - probe.base_height - kite.position_m[2],),
            to_body(axes, subtract(kite.velocity_mps, kite.current_mps)),
            probe.deflections,
            (atan2(y, x), atan2(z, hypot(x, y))),
            (winch.length_m,),
            (winch.tension_n,),
            subtract(probe.flow_at_base, probe.base_velocity)[:2],
        )
        time = tick * self._step_s
        fields: list[Any] = []
        for instrument, truth in zip(self._instruments, truths, strict=True):
            fields += instrument.read(tick, time, truth)
        onboard = len(KiteSensors._fields)
        return KiteSensors._make(fields[:onboard]), BaseSensors._make(fields[onboard:])
