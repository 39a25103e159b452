"""The instruments: each with its own rate, bias, drift, noise, step and delay, and any faults."""

from math import atan2, cos, exp, hypot, inf, nan, radians, sqrt, tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitectl.control.module import Module
from kitectl.geometry.rotations import body_axes, to_body, to_ground
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract
from kitectl.messages import (
    BaseSensors,
    KiteSensors,
    KiteState,
    TrueKiteState,
    TrueWinchState,
    WinchState,
)
from kitectl.settings.faults import Fault
from kitectl.settings.schema import Settings
from kitectl.settings.sensors import SENSORS
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.jit.wiring import Tick
from sim_bridge.plant import faults, noise
from sim_bridge.plant.faults import FaultTable
from sim_bridge.plant.layout import Array, put_vector, vector_at
from sim_bridge.plant.true_state import Probe

_FAULT_KINDS = "sensor_bias", "sensor_drift", "sensor_freeze", "sensor_dropout", "sensor_nan"
_BIAS, _DRIFT, _FREEZE, _DROPOUT, _NAN = range(len(_FAULT_KINDS))
_WIDTHS = {"depth": 1, "encoder": 1, "load_cell": 1, "line_angles": 2, "base_water": 2}
_ACCELEROMETER, _DEPTH, _KITE_WATER = map(SENSORS.index, ("accelerometer", "depth", "kite_water"))
_BIAS_DRAWS = 3
_RESTOCK_TICKS = noise.RING_SIZE // 4


class Instrument(NamedTuple):
    period_ticks: int
    width: int
    """How many of a reading's three values it has. The rest are zero."""
    noise: float
    delay_s: float
    bias: Vector
    resolution: float
    drift: float
    drift_kept: float
    """The share of the drift that is left after one reading."""
    largest: float
    """Beyond this it gives no reading. It is negative for one that is not fitted."""
    position: Vector


class Reading(NamedTuple):
    time_s: float
    values: Vector


class Tide(NamedTuple):
    amplitude_m: float
    rate_radps: float
    phase_rad: float


class Seabed(NamedTuple):
    """As the flow sensor hears it."""

    base_height_m: float
    range_m: float
    bias: float


class Params(NamedTuple):
    """Each array has a row for each instrument, and is changed in place."""

    instruments: tuple[Instrument, ...]
    normals: Array
    on_the_way: Array
    """A ring of readings, by their number. Its length is a power of two."""
    made: NDArray[np.int64]
    arrived: NDArray[np.int64]
    """How many readings there have been, and how many of those have come through their delay."""
    delivered: Array
    drifts: Array
    faults: Array
    field: Vector
    base_depth_m: float
    tide: Tide
    seabed: Seabed
    step_s: float


class Motion(NamedTuple):
    velocity: Vector
    rate: Vector


def step(
    params: Params,
    last: Motion | None,
    tick: int,
    kite: KiteState,
    winch: WinchState,
    probe: Probe,
) -> tuple[Motion, KiteSensors, BaseSensors]:
    axes, rate, tide = body_axes(kite.attitude), kite.body_rate_radps, params.tide
    motion = Motion(add(kite.velocity_mps, probe.base_velocity), rate)
    before = motion if last is None else last
    speeding = scale(subtract(motion.velocity, before.velocity), 1.0 / params.step_s)
    turning = scale(subtract(rate, before.rate), 1.0 / params.step_s)
    lever = params.instruments[_ACCELEROMETER].position
    swing = add(cross(turning, lever), cross(rate, cross(rate, lever)))
    depth = params.base_depth_m - probe.base_height - kite.position_m[2]
    depth -= to_ground(axes, params.instruments[_DEPTH].position)[2]
    depth += tide.amplitude_m * cos(tide.rate_radps * tick * params.step_s + tide.phase_rad)
    seen = 1.0 - _missed_share(params.seabed, probe.base_height + kite.position_m[2])
    through_water = to_body(axes, subtract(kite.velocity_mps, scale(kite.current_mps, seen)))
    x, y, z = probe.leaving
    truths = (  # In the order of SENSORS.
        rate,
        add(to_body(axes, add(speeding, (0.0, 0.0, GRAVITY_MPS2))), swing),
        to_body(axes, params.field),
        (depth, 0.0, 0.0),
        add(through_water, cross(rate, params.instruments[_KITE_WATER].position)),
        probe.deflections,
        (atan2(y, x), atan2(z, hypot(x, y)), 0.0),
        (winch.length_m, 0.0, 0.0),
        (winch.tension_n, 0.0, 0.0),
        subtract(probe.flow_at_base, probe.base_velocity),
    )
    for index in range(len(truths)):
        if tick == params.made[index] * params.instruments[index].period_ticks:
            _measure(params, index, tick, truths[index])
        _deliver(params, index, tick)
    return motion, _onboard(params.delivered), _at_base(params.delivered)


def _missed_share(seabed: Seabed, above_base_m: float) -> float:
    """Of the current, as echoes of the seabed draw a Doppler log toward the speed over ground.

    b·(1 − h/R) at a height h within its range R. Water Linked's manual ("Water tracking") gives
    the effect and the range, but no size, so the straight line is chosen.
    """
    height_m = max(seabed.base_height_m + above_base_m, 0.0)
    return seabed.bias * (1.0 - height_m / seabed.range_m) if height_m < seabed.range_m else 0.0


def _measure(params: Params, index: int, tick: int, truth: Vector) -> None:
    instrument, ring = params.instruments[index], params.on_the_way[index]
    number = params.made[index]
    params.made[index] += 1
    row = ring[number & (len(ring) - 1)]
    row[0] = tick * params.step_s
    for axis in range(instrument.width):
        draw = noise.normal(params.normals[index], _BIAS_DRAWS + number * instrument.width + axis)
        value = truth[axis] + instrument.bias[axis] + draw * instrument.noise
        value += _drifted(params, index, number, axis)
        step = instrument.resolution
        row[1 + axis] = step * np.rint(value / step) if step else value
    # There is a reading from the start, however long the delay.
    if tick == 0 and instrument.largest > 0.0:
        _put(params.delivered[index], _reading(row))


def _drifted(params: Params, index: int, number: int, axis: int) -> float:
    """A Gauss-Markov process: b ← k·b + σ·√(1 − k²)·w. Its numbers are a stream of their own."""
    instrument = params.instruments[index]
    if instrument.drift:
        stream, kept = params.normals[len(params.instruments) + index], instrument.drift_kept
        draw = instrument.drift * noise.normal(stream, number * instrument.width + axis)
        fresh = sqrt(1.0 - kept * kept) if number else 1.0
        params.drifts[index, axis] = kept * params.drifts[index, axis] + fresh * draw
    return float(params.drifts[index, axis])


def _deliver(params: Params, index: int, tick: int) -> None:
    instrument, ring, time = (
        params.instruments[index],
        params.on_the_way[index],
        tick * params.step_s,
    )
    while params.arrived[index] < params.made[index]:
        reading = _reading(ring[params.arrived[index] & (len(ring) - 1)])
        if reading.time_s + instrument.delay_s > time + 1e-9:
            return
        params.arrived[index] += 1
        if instrument.largest < inf and norm(reading.values) > instrument.largest:
            continue
        for number in range(len(params.faults)):
            fault = params.faults[number]
            if fault[faults.TARGET] == index and faults.is_active(fault, time):
                reading = _spoilt(fault, time, reading, _reading(params.delivered[index]))
        _put(params.delivered[index], reading)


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
        if instrument.drift:
            stock.fill(len(instruments) + index, readings * instrument.width)
    return (None,)


def sensor_faults(settings: Settings) -> FaultTable:
    def described(fault: Fault) -> tuple[int, int, float]:
        return SENSORS.index(fault.target), _FAULT_KINDS.index(fault.kind), fault.size

    return FaultTable([each for each in settings.faults if each.kind in _FAULT_KINDS], described)


def _instrument(settings: Settings, name: str, stock: noise.Stock) -> Instrument:
    sensor, index = getattr(settings.sensors, name), SENSORS.index(name)
    stock.fill(index, _BIAS_DRAWS)
    x, y, z = (noise.normal(stock.normals[index], n) * sensor.bias for n in range(_BIAS_DRAWS))
    period = max(1, round(min(settings.rate_hz / sensor.rate_hz, 1e15)))
    largest = getattr(sensor, "top_speed_mps", 0.0) or inf
    return Instrument(
        period_ticks=period,
        width=_WIDTHS.get(name, 3),
        noise=sensor.noise,
        delay_s=sensor.delay_s,
        bias=(x, y, z),
        resolution=sensor.resolution,
        drift=sensor.drift,
        drift_kept=exp(-period * settings.step_s / settings.sensors.drift_time_s),
        largest=-1.0 if name in settings.sensors.absent else largest,
        position=getattr(sensor, "position_m", ZERO),
    )


def modules(settings: Settings, table: FaultTable) -> tuple[Module, Module]:
    """The one that stocks the noise, which stays in Python, and the instruments."""
    streams = [f"{settings.seed} {name}{part}" for part in ("", " drift") for name in SENSORS]
    stock, flow = noise.Stock(streams), settings.flow
    instruments = [_instrument(settings, name, stock) for name in SENSORS]
    most_waiting = max(
        min(each.delay_s, settings.duration_s) * settings.rate_hz / each.period_ticks
        for each in instruments
    )
    log = settings.sensors.kite_water
    params = Params(
        instruments=tuple(instruments),
        normals=stock.normals,
        on_the_way=np.zeros((len(SENSORS), 1 << (int(most_waiting) + 3).bit_length(), 4)),
        made=np.zeros(len(SENSORS), np.int64),
        arrived=np.zeros(len(SENSORS), np.int64),
        delivered=np.zeros((len(SENSORS), 4)),
        drifts=np.zeros((len(SENSORS), 3)),
        faults=table.rows,
        field=settings.sensors.field(settings.mismatch.declination_deg),
        base_depth_m=settings.base_depth_m,
        tide=Tide(flow.tide_amplitude_m, tau / flow.tide_period_s, radians(flow.tide_phase_deg)),
        seabed=Seabed(settings.base_height_m, log.seabed_range_m, log.seabed_bias),
        step_s=settings.step_s,
    )
    inputs = Tick, TrueKiteState, TrueWinchState, Probe
    return (
        Module("noise", _restock, (stock, instruments), None, (Tick,), (), _RESTOCK_TICKS),
        Module("sensors", step, params, None, inputs, (KiteSensors, BaseSensors)),
    )
