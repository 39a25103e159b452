"""Judges each sensor by itself: is its reading fresh, finite, in range and not frozen?"""

from math import inf, isfinite, nan
from typing import Annotated, NamedTuple

from kitectl.control.health.sensors import AT_BASE, BIT, SOUND, Reading, largest_readings, readings
from kitectl.control.module import replaced
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, norm, scale, subtract
from kitectl.messages import BaseSensors, KiteSensors, KiteState, SensorHealth
from kitectl.settings.known import ControllerSettings
from kitectl.settings.sensors import SENSORS

_MISSED_READINGS = 3
"""So many in a row that are missing, or the same, are no chance."""
_STALE_MARGIN_S = 0.25
"""For the jitter of drivers and of the link (chosen)."""
_HELD_TENSION_READINGS = 15
"""The controller can hold the tension within one step for a second, while the lift wanders."""
_FORGETTING_S = 20.0
"""Evidence of a freeze fades over this, so that a reference's own drift never adds up to one."""
_MOST_PUSH_SHARE = 0.02
"""Of the working load. A tether cannot push, so a load cell that says it does has lost its zero."""
_TURN_RAD = 0.3
"""A turn that no error of the compass or of the estimate could feign: 17°."""
_SHARE_OF_TOP_SPEED = 0.85
"""The estimated speed may be this share of the true one, at which a flow sensor falls silent."""


class Limits(NamedTuple):
    oldest_s: float
    lowest: float
    largest: float
    always_changes: bool
    """True of a noisy reading with no steps. Any other may rightly repeat itself."""
    most_unseen: float
    """How far its reference may move while it repeats itself."""
    stays_frozen: bool
    """Until it changes. The encoder does not, since the drum is locked while it is invalid."""
    repeats: int
    """How many readings have to be the same."""


class Params(NamedTuple):
    limits: tuple[Limits, ...]
    absent: int
    field: Vector
    base_depth_m: float
    flow_seen_below_mps: float
    forgetting_share: float


class Repeats(NamedTuple):
    last: Reading
    times: int
    reference: Vector
    """As it was when the reading last changed."""
    is_frozen: bool


class State(NamedTuple):
    repeats: Annotated[tuple[Repeats, ...], len(SENSORS)]
    too_fast_at_s: float


INITIAL = State((Repeats(Reading(nan, (nan, nan, nan)), 0, ZERO, False),) * len(SENSORS), -inf)
"""No reading equals these, so the first is taken for a change."""


def references(
    params: Params,
    kite: KiteSensors,
    base: BaseSensors,
    estimate: KiteState,
    lift_n: float,
    travel_m: float,
) -> tuple[Vector, ...]:
    """Return, for each of `SENSORS`, a value from elsewhere that cannot change unless it does too.

    The surfaces have a check of their own, and nothing shows that the current has changed.
    """
    axes = body_axes(estimate.attitude)
    return (
        kite.magnetic_field,
        kite.magnetic_field,
        to_body(axes, params.field),
        (estimate.position_m[2], 0.0, 0.0),
        to_body(axes, estimate.velocity_mps),
        ZERO,
        ((params.base_depth_m - kite.depth_m) / max(base.length_m, 1e-3), 0.0, 0.0),
        (travel_m, 0.0, 0.0),
        (lift_n, 0.0, 0.0),
        ZERO,
    )


def _reference_errors(settings: ControllerSettings) -> dict[str, float]:
    """Return how far each of `references` may move by its own errors."""
    return {
        "gyro": _TURN_RAD,
        "accelerometer": _TURN_RAD,
        "compass": _TURN_RAD,
        "depth": 0.4 * settings.vehicle.half_span_m,
        "kite_water": settings.expected_flow_mps,
        "surfaces": inf,
        "line_angles": 0.05,
        "encoder": settings.winch.overrun_m,
        "load_cell": 0.1 * settings.tether.working_load_n,
        "base_water": inf,
    }


def screen(
    params: Params,
    state: State,
    now: float,
    heartbeat_s: float,
    kite: KiteSensors,
    base: BaseSensors,
    speed_mps: float,
    reference: tuple[Vector, ...],
) -> tuple[State, SensorHealth]:
    """Return the sensors that are stale, frozen, not finite or out of range.

    The base's readings are as old as the link makes them, so their age is counted from the winch's
    heartbeat. Nor is a flow sensor at fault for its silence while the kite is too fast for it.
    """
    too_fast_at_s = now if speed_mps > params.flow_seen_below_mps else state.too_fast_at_s
    present, repeats = readings(kite, base), state.repeats
    stale = frozen = non_finite = out_of_range = 0
    for index in range(len(present)):
        bit, limits, reading = 1 << index, params.limits[index], present[index]
        if bit & params.absent:
            continue
        counted = _count_repeats(params, limits, repeats[index], reading, reference[index])
        repeats = replaced(repeats, index, counted)
        made_s = max(reading.time_s, too_fast_at_s) if bit == BIT["kite_water"] else reading.time_s
        age_s = (heartbeat_s if bit & AT_BASE else now) - made_s
        x, y, z = reading.values
        if isfinite(reading.time_s) and max(age_s, reading.time_s - now) > limits.oldest_s:
            stale |= bit
        elif not isfinite(reading.time_s + (x + y + z)):
            non_finite |= bit
        elif max(abs(x), abs(y), abs(z)) > limits.largest or x < limits.lowest:
            out_of_range |= bit
        elif counted.is_frozen:
            frozen |= bit
    health = SOUND._replace(
        stale=stale,
        frozen=frozen,
        non_finite=non_finite,
        out_of_range=out_of_range,
        absent=params.absent,
    )
    return State(repeats, too_fast_at_s), health


def _count_repeats(
    params: Params, limits: Limits, last: Repeats, reading: Reading, reference: Vector
) -> Repeats:
    is_new = reading.time_s != last.last.time_s
    if is_new and reading.values != last.last.values:
        return Repeats(reading, 0, reference, False)
    count, moved = last.times + is_new, subtract(reference, last.reference)
    if not isfinite(moved[0] + moved[1] + moved[2]):
        moved, then = ZERO, reference
    else:
        then = add(last.reference, scale(moved, params.forgetting_share))
    has_missed_change = norm(moved) > limits.most_unseen or (last.is_frozen and limits.stays_frozen)
    is_frozen = count >= limits.repeats and (limits.always_changes or has_missed_change)
    return Repeats(reading, count, then, is_frozen)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    sensors, limits = settings.sensors, []
    largest, errors = largest_readings(settings), _reference_errors(settings)
    cell = sensors.load_cell
    least_n = -_MOST_PUSH_SHARE * settings.tether.working_load_n - 5.0 * (cell.offset + cell.error)
    for name in SENSORS:
        sensor = getattr(sensors, name)
        interval = 1.0 / min(sensor.rate_hz, settings.rate_hz)
        is_held = name == "load_cell" and sensor.resolution > 0.0
        limits.append(
            Limits(
                oldest_s=sensor.delay_s + _MISSED_READINGS * interval + _STALE_MARGIN_S,
                lowest=least_n if name == "load_cell" else -inf,
                largest=largest[name],
                always_changes=sensor.always_changes,
                most_unseen=errors[name] + _MISSED_READINGS * sensor.resolution,
                stays_frozen=name != "encoder",
                repeats=_HELD_TENSION_READINGS if is_held else _MISSED_READINGS,
            )
        )
    return Params(
        limits=tuple(limits),
        absent=sum(BIT[name] for name in sensors.absent),
        field=sensors.field(),
        base_depth_m=settings.base_depth_m,
        flow_seen_below_mps=_SHARE_OF_TOP_SPEED * sensors.kite_water.top_speed_mps or inf,
        forgetting_share=lag_share(step_s, _FORGETTING_S),
    )
