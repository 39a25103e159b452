"""The instruments: each with its own rate, bias, noise and delay, and any faults."""

from math import atan2, hypot, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.control.estimation.estimator import magnetic_field
from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.vectors import Vector, add, scale, subtract
from kitectl.messages import (
    BaseSensors,
    KiteSensors,
    KiteState,
    TrueKiteState,
    TrueWinchState,
    WinchState,
)
from kitectl.settings.faults import Fault
from kitectl.settings.safety import SENSORS
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.jit.wiring import Tick
from sim_bridge.plant import faults, noise
from sim_bridge.plant.faults import FaultTable
from sim_bridge.plant.layout import Array, put_vector, vector_at
from sim_bridge.plant.true_state import Probe

_FAULT_KINDS = "sensor_bias", "sensor_drift", "sensor_freeze", "sensor_dropout", "sensor_nan"
_BIAS, _DRIFT, _FREEZE, _DROPOUT, _NAN = range(len(_FAULT_KINDS))
_WIDTHS = {"depth": 1, "encoder": 1, "load_cell": 1, "line_angles": 2, "base_water": 2}
_BIAS_DRAWS = 3
_RESTOCK_TICKS = noise.RING_SIZE // 4


class Instrument(NamedTuple):
    period_ticks: int
    width: int
    """How many of a reading's three values it has. The rest are zero."""
    noise: float
    delay_s: float
    bias: Vector


class Reading(NamedTuple):
    time_s: float
    values: Vector


class Params(NamedTuple):
    """Each array has a row for each instrument, and is changed in place."""

    instruments: tuple[Instrument, ...]
    uniforms: Array
    on_the_way: Array
    """A ring of readings, by their number."""
    arrived: NDArray[np.int64]
    delivered: Array
    faults: Array
    field: Vector
    base_depth_m: float
    step_s: float


def step(
    params: Params,
    last_velocity: Vector | None,
    tick: int,
    kite: KiteState,
    winch: WinchState,
    probe: Probe,
) -> tuple[Vector, KiteSensors, BaseSensors]:
    axes, velocity = body_axes(kite.attitude), add(kite.velocity_mps, probe.base_velocity)
    change = subtract(velocity, velocity if last_velocity is None else last_velocity)
    force = add(scale(change, 1.0 / params.step_s), (0.0, 0.0, GRAVITY_MPS2))
    x, y, z = probe.leaving
    truths = (  # In the order of SENSORS.
        kite.body_rate_radps,
        to_body(axes, force),
        to_body(axes, params.field),
        (params.base_depth_m - probe.base_height - kite.position_m[2], 0.0, 0.0),
        to_body(axes, subtract(kite.velocity_mps, kite.current_mps)),
        probe.deflections,
        (atan2(y, x), atan2(z, hypot(x, y)), 0.0),
        (winch.length_m, 0.0, 0.0),
        (winch.tension_n, 0.0, 0.0),
        subtract(probe.flow_at_base, probe.base_velocity),
    )
    for index in range(len(truths)):
        if tick % params.instruments[index].period_ticks == 0:
            _measure(params, index, tick, truths[index])
        _deliver(params, index, tick)
    return velocity, _onboard(params.delivered), _at_base(params.delivered)


def _measure(params: Params, index: int, tick: int, truth: Vector) -> None:
    instrument, ring = params.instruments[index], params.on_the_way[index]
    number = tick // instrument.period_ticks
    row = ring[number % len(ring)]
    row[0] = tick * params.step_s
    for axis in range(instrument.width):
        draw = noise.normal(params.uniforms[index], _BIAS_DRAWS + number * instrument.width + axis)
        row[1 + axis] = truth[axis] + instrument.bias[axis] + draw * instrument.noise
    if tick == 0:  # There is a reading from the start, however long the delay.
        _put(params.delivered[index], _reading(row))


def _deliver(params: Params, index: int, tick: int) -> None:
    instrument, ring, time = (
        params.instruments[index],
        params.on_the_way[index],
        tick * params.step_s,
    )
    while params.arrived[index] * instrument.period_ticks <= tick:
        reading = _reading(ring[params.arrived[index] % len(ring)])
        if reading.time_s + instrument.delay_s > time + 1e-9:
            return
        for number in range(len(params.faults)):
            fault = params.faults[number]
            if fault[faults.TARGET] == index and faults.is_active(fault, time):
                reading = _spoilt(fault, time, reading, _reading(params.delivered[index]))
        _put(params.delivered[index], reading)
        params.arrived[index] += 1


def _spoilt(fault: Array, time: float, reading: Reading, last: Reading) -> Reading:
    kind, offset = fault[faults.KIND], fault[faults.SIZE]
    if kind == _FREEZE:
        spoilt = Reading(reading.time_s, last.values)
    elif kind == _DROPOUT:
        spoilt = last
    elif kind == _NAN:
        spoilt = Reading(reading.time_s, (nan, nan, nan))
    else:
        if kind == _DRIFT:
            offset *= time - fault[faults.START_S]
        spoilt = Reading(reading.time_s, add(reading.values, (offset, offset, offset)))
    if spoilt.time_s != reading.time_s or spoilt.values != reading.values:
        fault[faults.IS_FELT] = 1.0
    return spoilt


def _reading(row: Array) -> Reading:
    return Reading(row[0], vector_at(row, 1))


def _put(row: Array, reading: Reading) -> None:
    row[0] = reading.time_s
    put_vector(row, 1, reading.values)


def _onboard(rows: Array) -> KiteSensors:
    gyro, force, compass = _reading(rows[0]), _reading(rows[1]), _reading(rows[2])
    depth, water, surfaces = _reading(rows[3]), _reading(rows[4]), _reading(rows[5])
    return KiteSensors(
        gyro_time_s=gyro.time_s,
        gyro_radps=gyro.values,
        accelerometer_time_s=force.time_s,
        specific_force_mps2=force.values,
        compass_time_s=compass.time_s,
        magnetic_field=compass.values,
        depth_time_s=depth.time_s,
        depth_m=depth.values[0],
        water_time_s=water.time_s,
        water_velocity_mps=water.values,
        surfaces_time_s=surfaces.time_s,
        deflections_rad=surfaces.values,
    )


def _at_base(rows: Array) -> BaseSensors:
    line, encoder = _reading(rows[6]), _reading(rows[7])
    load_cell, water = _reading(rows[8]), _reading(rows[9])
    return BaseSensors(
        line_time_s=line.time_s,
        line_angles_rad=(line.values[0], line.values[1]),
        encoder_time_s=encoder.time_s,
        length_m=encoder.values[0],
        load_cell_time_s=load_cell.time_s,
        tension_n=load_cell.values[0],
        water_time_s=water.time_s,
        current_mps=(water.values[0], water.values[1]),
    )


def _restock(params: tuple[noise.Stock, list[Instrument]], _: None, tick: int) -> tuple[None]:
    stock, instruments = params
    for index, instrument in enumerate(instruments):
        readings = (tick + _RESTOCK_TICKS) // instrument.period_ticks + 1
        stock.fill(index, _BIAS_DRAWS + readings * instrument.width)
    return (None,)


def sensor_faults(settings: Settings) -> FaultTable:
    def described(fault: Fault) -> tuple[int, int, float]:
        return SENSORS.index(fault.target), _FAULT_KINDS.index(fault.kind), fault.size

    return FaultTable([each for each in settings.faults if each.kind in _FAULT_KINDS], described)


def modules(settings: Settings, table: FaultTable) -> tuple[Module, Module]:
    """The one that stocks the noise, which stays in Python, and the instruments."""
    stock, instruments = noise.Stock([f"{settings.seed} {name}" for name in SENSORS]), []
    for index, name in enumerate(SENSORS):
        sensor = getattr(settings.sensors, name)
        stock.fill(index, _BIAS_DRAWS)
        x, y, z = (noise.normal(stock.uniforms[index], n) * sensor.bias for n in range(_BIAS_DRAWS))
        period = max(1, round(min(settings.rate_hz / sensor.rate_hz, 1e15)))
        width = _WIDTHS.get(name, 3)
        instruments.append(Instrument(period, width, sensor.noise, sensor.delay_s, (x, y, z)))
    most_waiting = max(
        min(each.delay_s, settings.duration_s) * settings.rate_hz / each.period_ticks
        for each in instruments
    )
    params = Params(
        instruments=tuple(instruments),
        uniforms=stock.uniforms,
        on_the_way=np.zeros((len(SENSORS), int(most_waiting) + 3, 4)),
        arrived=np.zeros(len(SENSORS), np.int64),
        delivered=np.zeros((len(SENSORS), 4)),
        faults=table.rows,
        field=magnetic_field(settings),
        base_depth_m=settings.flow.water_depth_m - settings.base_height_m,
        step_s=settings.step_s,
    )
    inputs = Tick, TrueKiteState, TrueWinchState, Probe
    return (
        Module("noise", _restock, (stock, instruments), None, (Tick,), (), _RESTOCK_TICKS),
        Module("sensors", step, params, None, inputs, (KiteSensors, BaseSensors)),
    )
