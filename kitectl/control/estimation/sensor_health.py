"""Judges each sensor by itself: is it fresh, alive, finite and in range?"""

from math import isfinite, pi
from typing import NamedTuple

from kitectl.control.module import Late, Module
from kitectl.messages import BaseSensors, Clock, KiteSensors, SensorHealth, WinchStatus
from kitectl.settings.known import ControllerSettings
from kitectl.settings.safety import BASE_SENSORS, SENSORS

RATE_HZ = 10.0
BIT = {name: 1 << index for index, name in enumerate(SENSORS)}

_AT_BASE = sum(BIT[name] for name in BASE_SENSORS)
_STALE_AFTER_READINGS = 3.0
_STALE_MARGIN_S = 0.25
_FROZEN_AFTER_READINGS = 3


class Reading(NamedTuple):
    time_s: float
    values: tuple[float, ...]


def readings(kite: KiteSensors, base: BaseSensors) -> tuple[Reading, ...]:
    """In the order of `SENSORS`."""
    return (
        Reading(kite.gyro_time_s, kite.gyro_radps),
        Reading(kite.accelerometer_time_s, kite.specific_force_mps2),
        Reading(kite.compass_time_s, kite.magnetic_field),
        Reading(kite.depth_time_s, (kite.depth_m,)),
        Reading(kite.water_time_s, kite.water_velocity_mps),
        Reading(kite.surfaces_time_s, kite.deflections_rad),
        Reading(base.line_time_s, base.line_angles_rad),
        Reading(base.encoder_time_s, (base.length_m,)),
        Reading(base.load_cell_time_s, (base.tension_n,)),
        Reading(base.water_time_s, base.current_mps),
    )


class Limits(NamedTuple):
    oldest_s: float
    largest: float
    can_freeze: bool
    """A sensor with no noise may rightly repeat itself."""


class Params(NamedTuple):
    limits: tuple[Limits, ...]
    link_timeout_s: float


class Watch(NamedTuple):
    last: Reading
    repeats: int


def step(
    params: Params,
    watches: tuple[Watch, ...] | None,
    clock: Clock,
    kite: KiteSensors,
    base: BaseSensors,
    status: WinchStatus | None = None,
) -> tuple[tuple[Watch, ...], SensorHealth]:
    """The base's readings are as old as the link makes them, which is no fault of its sensors.

    So their age is counted from the winch's heartbeat, and they are set aside while that is old.
    """
    now = clock.time_s
    heartbeat_s = status.time_s if status else now
    stale = frozen = non_finite = out_of_range = 0
    updated = []
    for index, (limit, reading) in enumerate(zip(params.limits, readings(kite, base), strict=True)):
        watch, bit = watches[index] if watches else Watch(reading, 0), 1 << index
        if reading.time_s != watch.last.time_s:
            watch = Watch(reading, watch.repeats + 1 if reading.values == watch.last.values else 0)
        updated.append(watch)
        age_s = (heartbeat_s if bit & _AT_BASE else now) - reading.time_s
        if not isfinite(reading.time_s + sum(reading.values)):
            non_finite |= bit
        elif max(age_s, reading.time_s - now) > limit.oldest_s:
            stale |= bit
        elif max(map(abs, reading.values)) > limit.largest:
            out_of_range |= bit
        elif limit.can_freeze and watch.repeats >= _FROZEN_AFTER_READINGS:
            frozen |= bit
    beyond_link = _AT_BASE if now - heartbeat_s > params.link_timeout_s else 0
    return tuple(updated), SensorHealth(stale, frozen, non_finite, out_of_range, beyond_link)


def failed(health: SensorHealth) -> int:
    """The sensors that are not to be used."""
    faulty = health.stale | health.frozen | health.non_finite | health.out_of_range
    return faulty | health.beyond_link


def largest_readings(settings: ControllerSettings) -> dict[str, float]:
    longest = settings.longest_m
    return {
        "gyro": 10.0,
        "accelerometer": 160.0,
        "compass": 1.5,
        "depth": 1.2 * (settings.flow.water_depth_m + longest),
        "kite_water": 100.0,
        "surfaces": 0.5 * pi,
        "line_angles": 1.1 * pi,
        "encoder": 1.2 * longest,
        "load_cell": 1.2 * settings.tether.breaking_load_n,
        "base_water": 50.0,
    }


def module(settings: ControllerSettings, supervised: bool) -> Module:
    largest, limits = largest_readings(settings), []
    for name in SENSORS:
        sensor = getattr(settings.sensors, name)
        interval = 1.0 / min(sensor.rate_hz, settings.rate_hz)
        oldest = sensor.delay_s + _STALE_AFTER_READINGS * interval + _STALE_MARGIN_S
        limits.append(Limits(oldest, largest[name], sensor.noise > 0.0))
    params = Params(tuple(limits), settings.supervisor.link_timeout_s)
    heartbeat = (Late(WinchStatus(0.0, "", False)),) if supervised else ()
    inputs, period = (Clock, KiteSensors, BaseSensors, *heartbeat), settings.period(RATE_HZ)
    return Module("screening", step, params, None, inputs, (SensorHealth,), period)
