"""Judges each sensor: is it fresh, alive, finite and in range?"""

from math import inf, isfinite, nan, pi
from typing import Annotated, NamedTuple

from kitectl.control.module import Input, Late, Module, interpreted, replaced
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import lag_share
from kitectl.geometry.vectors import ZERO, Vector, add, norm, scale, subtract
from kitectl.messages import (
    AGREED,
    BaseSensors,
    Clock,
    CrossCheck,
    FlightCondition,
    KiteSensors,
    KiteState,
    SensorHealth,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings
from kitectl.settings.sensors import BASE_SENSORS, SENSORS

RATE_HZ = 10.0
BIT = {name: 1 << index for index, name in enumerate(SENSORS)}
LINE = BIT["line_angles"] | BIT["encoder"] | BIT["load_cell"]
"""It takes all three to place the kite by its tether."""
AGREES_AGAIN = 0.6
"""A cross-check that has failed passes again at this share of its limit."""

_AT_BASE = sum(BIT[name] for name in BASE_SENSORS)
_STALE_AFTER_READINGS = 3.0
_STALE_MARGIN_S = 0.25
_FROZEN_AFTER_READINGS = 3
_HELD_TENSION_READINGS = 15
"""The controller can hold the tension within one step for a second, while the lift wanders."""
_UNSEEN_STEPS = 3.0
_FORGETTING_S = 20.0
_SETTLING_S = 10.0
_SHARE_OF_TOP_SPEED = 0.85

_UNKNOWN_STATE = KiteState((nan, nan, nan), ZERO, (nan, nan, nan, nan), ZERO, ZERO)
_UNKNOWN_CONDITION = FlightCondition(0.0, 0.0, 0.0, 0.0, nan, ZERO, ZERO)
_UNHEARD = WinchStatus(0.0, "", False)


class Reading(NamedTuple):
    time_s: float
    values: Vector
    """Zeros make up those that it does not have."""


def readings(kite: KiteSensors, base: BaseSensors) -> tuple[Reading, ...]:
    """In the order of `SENSORS`."""
    return (
        Reading(kite.gyro_time_s, kite.gyro_radps),
        Reading(kite.accelerometer_time_s, kite.specific_force_mps2),
        Reading(kite.compass_time_s, kite.magnetic_field),
        Reading(kite.depth_time_s, (kite.depth_m, 0.0, 0.0)),
        Reading(kite.water_time_s, kite.water_velocity_mps),
        Reading(kite.surfaces_time_s, kite.deflections_rad),
        Reading(base.line_time_s, (*base.line_angles_rad, 0.0)),
        Reading(base.encoder_time_s, (base.length_m, 0.0, 0.0)),
        Reading(base.load_cell_time_s, (base.tension_n, 0.0, 0.0)),
        Reading(base.water_time_s, (*base.current_mps, 0.0)),
    )


class Limits(NamedTuple):
    oldest_s: float
    largest: float
    always_changes: bool
    """True of a noisy reading with no steps. Any other may rightly repeat itself."""
    unseen: float
    """How far its witness may move while it repeats itself."""
    stays_frozen: bool
    """Until it changes. The encoder does not, since the drum is locked while it is in doubt."""
    repeats: int
    """How many readings have to be the same."""


class Params(NamedTuple):
    limits: tuple[Limits, ...]
    link_timeout_s: float
    absent: int
    field: Vector
    base_depth_m: float
    flow_seen_below_mps: float
    forgetting_share: float
    step_s: float
    has_heartbeat: bool


class Watch(NamedTuple):
    last: Reading
    repeats: int
    witness_then: Vector
    """When the reading last changed."""
    is_frozen: bool = False


class State(NamedTuple):
    watches: Annotated[tuple[Watch, ...], len(SENSORS)]
    spooled_m: float
    too_fast_at_s: float
    settled_at_s: float
    """The estimate is no witness until then: it has just begun, or has been without the link."""


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    kite: KiteSensors,
    base: BaseSensors,
    estimate: KiteState = _UNKNOWN_STATE,
    condition: FlightCondition = _UNKNOWN_CONDITION,
    check: CrossCheck = AGREED,
    status: WinchStatus = _UNHEARD,
) -> tuple[State, SensorHealth]:
    """The base's readings are as old as the link makes them, which is no fault of its sensors.

    So their age is counted from the winch's heartbeat, and they are set aside while that is old.
    Nor is a flow sensor at fault for its silence while the kite is too fast for it.
    """
    now, present = clock.time_s, readings(kite, base)
    heartbeat_s = status.time_s if params.has_heartbeat else now
    beyond_link = _AT_BASE if now - heartbeat_s > params.link_timeout_s else 0
    if state is None:
        state = _first(now, present)
    watches, spooled_m, too_fast_at_s, settled_at_s = state
    if beyond_link:
        settled_at_s = now + _SETTLING_S
    else:
        spooled_m += status.expected_mps * params.step_s
    if condition.apparent_speed_mps > params.flow_seen_below_mps:
        too_fast_at_s = now
    is_settled = now >= settled_at_s
    lift_n = condition.lift_n if is_settled else nan
    witnesses = _witnesses(
        params, kite, base, estimate if is_settled else _UNKNOWN_STATE, lift_n, spooled_m
    )

    stale = frozen = non_finite = out_of_range = 0
    for index in range(len(present)):
        bit, limit, reading = 1 << index, params.limits[index], present[index]
        watch = _watched(params, limit, watches[index], reading, witnesses[index])
        watches = replaced(watches, index, watch)
        if bit & params.absent:
            continue
        made_s = max(reading.time_s, too_fast_at_s) if bit == BIT["kite_water"] else reading.time_s
        age_s = (heartbeat_s if bit & _AT_BASE else now) - made_s
        x, y, z = reading.values
        if isfinite(reading.time_s) and max(age_s, reading.time_s - now) > limit.oldest_s:
            stale |= bit
        elif not isfinite(reading.time_s + (x + y + z)):
            non_finite |= bit
        elif max(abs(x), abs(y), abs(z)) > limit.largest:
            out_of_range |= bit
        elif watch.is_frozen:
            frozen |= bit
    contradicted = check.contradicted
    if status.length_doubted and not (
        beyond_link or (stale | frozen | non_finite) & BIT["encoder"]
    ):
        contradicted |= BIT["encoder"]
    health = SensorHealth(
        stale,
        frozen,
        non_finite,
        out_of_range,
        beyond_link,
        params.absent,
        contradicted,
        status.docked,
    )
    return State(watches, spooled_m, too_fast_at_s, settled_at_s), health


@interpreted
def _first(now: float, present: tuple[Reading, ...]) -> State:
    """No reading equals these, so the first is taken for a change."""
    unread = Watch(Reading(nan, (nan, nan, nan)), 0, ZERO)
    return State((unread,) * len(present), 0.0, -inf, now + _SETTLING_S)


def _witnesses(
    params: Params,
    kite: KiteSensors,
    base: BaseSensors,
    estimate: KiteState,
    lift_n: float,
    spooled_m: float,
) -> tuple[Vector, ...]:
    """For each of `SENSORS`, something from elsewhere that cannot change unless it does too.

    The surfaces have an alarm of their own, and nothing shows that the current has changed.
    """
    axes, position = body_axes(estimate.attitude), estimate.position_m
    return (
        kite.magnetic_field,
        kite.magnetic_field,
        to_body(axes, params.field),
        (position[2], 0.0, 0.0),
        to_body(axes, estimate.velocity_mps),
        ZERO,
        ((params.base_depth_m - kite.depth_m) / max(base.length_m, 1e-3), 0.0, 0.0),
        (spooled_m, 0.0, 0.0),
        (lift_n, 0.0, 0.0),
        ZERO,
    )


def _unseen(settings: ControllerSettings) -> dict[str, float]:
    """How far each witness may stray by its own errors, apart from the sensor's steps."""
    return {
        "gyro": 0.3,
        "accelerometer": 0.3,
        "compass": 0.3,
        "depth": 0.4 * settings.vehicle.half_span_m,
        "kite_water": settings.expected_flow_mps,
        "surfaces": inf,
        "line_angles": 0.05,
        "encoder": settings.winch.max_speed_mps * (0.5 + 2.0 * settings.winch.lag_s),
        "load_cell": 0.1 * settings.tether.working_load_n,
        "base_water": inf,
    }


def _watched(
    params: Params, limit: Limits, watch: Watch, reading: Reading, witness: Vector
) -> Watch:
    """Old evidence fades, so that a slow drift of the witness never adds up to a freeze."""
    is_new = reading.time_s != watch.last.time_s
    if is_new and reading.values != watch.last.values:
        return Watch(reading, 0, witness, False)
    repeats, moved = watch.repeats + is_new, subtract(witness, watch.witness_then)
    if not isfinite(moved[0] + moved[1] + moved[2]):
        moved, then = ZERO, witness
    else:
        then = add(watch.witness_then, scale(moved, params.forgetting_share))
    has_missed_change = norm(moved) > limit.unseen or (watch.is_frozen and limit.stays_frozen)
    is_frozen = repeats >= limit.repeats and (limit.always_changes or has_missed_change)
    return Watch(reading, repeats, then, is_frozen)


def unreadable(health: SensorHealth) -> int:
    """The sensors that give no sound reading, whatever the others say."""
    return health.stale | health.frozen | health.non_finite | health.out_of_range | health.absent


def failed(health: SensorHealth) -> int:
    """The sensors that are not to be used."""
    return unreadable(health) | health.contradicted | health.beyond_link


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
    sensors, period, limits = settings.sensors, settings.period(RATE_HZ), []
    largest, unseen = largest_readings(settings), _unseen(settings)
    for name in SENSORS:
        sensor = getattr(sensors, name)
        interval = 1.0 / min(sensor.rate_hz, settings.rate_hz)
        is_held = name == "load_cell" and sensor.resolution > 0.0
        limits.append(
            Limits(
                oldest_s=sensor.delay_s + _STALE_AFTER_READINGS * interval + _STALE_MARGIN_S,
                largest=largest[name],
                always_changes=sensor.noise > 0.0 and not sensor.resolution,
                unseen=unseen[name] + _UNSEEN_STEPS * sensor.resolution,
                stays_frozen=name != "encoder",
                repeats=_HELD_TENSION_READINGS if is_held else _FROZEN_AFTER_READINGS,
            )
        )
    params = Params(
        limits=tuple(limits),
        link_timeout_s=settings.supervisor.link_timeout_s,
        absent=sum(BIT[name] for name in sensors.absent),
        field=sensors.field(),
        base_depth_m=settings.base_depth_m,
        flow_seen_below_mps=_SHARE_OF_TOP_SPEED * sensors.kite_water.top_speed_mps or inf,
        forgetting_share=lag_share(period * settings.step_s, _FORGETTING_S),
        step_s=period * settings.step_s,
        has_heartbeat=supervised,
    )
    estimated = Late(_UNKNOWN_STATE), Late(_UNKNOWN_CONDITION)
    checked = [Late(AGREED), Late(_UNHEARD)] if supervised else []
    inputs: tuple[Input, ...] = Clock, KiteSensors, BaseSensors, *estimated, *checked
    return Module("screening", step, params, None, inputs, (SensorHealth,), period)
