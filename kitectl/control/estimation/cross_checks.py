"""Finds a sensor that is fresh, alive and in range, but wrong, by what the others say."""

from math import acos, cos, isfinite, radians, sin
from typing import NamedTuple

from kitectl.control.estimation import bow, sensor_health
from kitectl.control.estimation.sensor_health import BIT, LINE
from kitectl.control.module import Late, Module
from kitectl.geometry.rotations import body_axes, to_body
from kitectl.geometry.scalars import clip, lag_share
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, norm, scale, subtract, unit
from kitectl.messages import (
    BaseSensors,
    CrossCheck,
    KiteSensors,
    KiteState,
    MeanFlow,
    ModeCommand,
    SensorHealth,
    WinchState,
)
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_HEIGHT_LAG_S, _SIZE_LAG_S, _CARRY_S = 2.0, 5.0, 20.0
_MOST_BOW_RAD = 0.2
_LEAST_SINE = 0.2
_MOST_FORCE_ERROR, _MOST_FIELD_ERROR = 0.12, 0.25
_MOST_DIP_ERROR_RAD = radians(15.0)
_QUIET_MPS2 = 0.1 * GRAVITY_MPS2
_FLOW_LAG_S, _FLOW_ERROR_MPS, _FLOW_ERROR_SHARE = 25.0, 0.22, 0.11
_FLOW_DOUBT_OFF_PATH = 1.9
_AGREES_AGAIN = 0.6
_BY_DEPTH = BIT["depth"] | BIT["line_angles"]


class Params(NamedTuple):
    line: bow.Line
    height_error_m: float
    angle_error_rad: float
    base_depth_m: float
    lowest_m: float
    dip_rad: float
    """From the specific force of a kite at rest to the field."""
    turning_mps: float
    """About how fast a kite goes while it turns, off its path."""
    flow_sensor_m: Vector
    flow_age_s: float
    flow_error_mps: float
    flow_share: float
    settling_s: float
    height_share: float
    size_share: float
    carry_share: float
    step_s: float


class Direction(NamedTuple):
    """Of gravity or the field, each of which stays the same in ground axes, at unit size."""

    carried: Vector
    """Its recent readings, turned as the gyro says."""
    unexplained: Vector
    size_error: float


class Flow(NamedTuple):
    offset: Vector
    """The lagged error of the flow sensor, over what is allowed."""
    is_off: bool
    placed_s: float


class State(NamedTuple):
    force: Direction
    field: Direction
    dip_error_rad: float
    blamed: int
    excess: float
    """The lagged gap in height, over what the sensors' errors allow."""
    gap_m: float
    disagrees: bool
    flow: Flow


_NEW = Direction(ZERO, ZERO, 0.0)


def step(
    params: Params,
    state: State,
    health: SensorHealth,
    sensed: KiteSensors,
    base: BaseSensors,
    kite: KiteState,
    mean: MeanFlow,
    winch: WinchState,
    mode: ModeCommand,
) -> tuple[State, CrossCheck]:
    faulty = health.stale | health.frozen | health.non_finite | health.out_of_range | health.absent
    force, field, dip_error = _directions(params, state, faulty, sensed, kite, mode)
    blamed = _blame(state.blamed, force, field, dip_error)

    faulty |= health.beyond_link
    unusable = faulty | health.contradicted & BIT["encoder"]
    excess, gap_m, distance_m = _against_tether(params, state, faulty, base, kite, winch)
    height_m, reach_m = params.base_depth_m - sensed.depth_m, 1.1 * winch.length_m
    is_astray = not faulty & (BIT["depth"] | BIT["encoder"]) and not (
        max(params.lowest_m, -reach_m) - params.height_error_m
        < height_m
        < min(params.base_depth_m, reach_m) + params.height_error_m
    )
    flow = _against_mean_flow(params, state, unusable, sensed, kite, mean, mode)
    contradicted = blamed | BIT["kite_water"] if flow.is_off else blamed
    if is_astray and not health.contradicted & BIT["encoder"]:
        contradicted, distance_m = contradicted | BIT["depth"], 0.0
    disagrees = abs(excess) > (_AGREES_AGAIN if state.disagrees else 1.0)
    check = CrossCheck(
        contradicted, disagrees or is_astray, gap_m if disagrees else 0.0, distance_m
    )
    return State(force, field, dip_error, blamed, excess, gap_m, disagrees, flow), check


def _against_mean_flow(
    params: Params,
    state: State,
    faulty: int,
    sensed: KiteSensors,
    kite: KiteState,
    mean: MeanFlow,
    mode: ModeCommand,
) -> Flow:
    """In the kite's own axes gusts and waves average out, and a sensor's offset does not.

    The mean flow is known only once the tether has placed the kite for a while.
    """
    last = state.flow
    if faulty & (LINE | BIT["depth"]) or state.disagrees:
        return Flow(ZERO, False, 0.0)
    if last.placed_s < params.settling_s:
        return Flow(ZERO, False, last.placed_s + params.step_s)
    if faulty & BIT["kite_water"] or not isfinite(norm(sensed.water_velocity_mps)):
        return Flow(last.offset, False, last.placed_s)
    if sensed.gyro_time_s - sensed.water_time_s > params.flow_age_s:
        return last
    speed, downstream = mean.speed_mps, mean.downstream_rad
    passing = subtract(kite.velocity_mps, (speed * cos(downstream), speed * sin(downstream), 0.0))
    swinging = cross(kite.body_rate_radps, params.flow_sensor_m)
    expected = add(to_body(body_axes(kite.attitude), passing), swinging)
    allowed_mps = _FLOW_ERROR_MPS + _FLOW_ERROR_SHARE * speed
    if not (mode.on_path or last.is_off):  # A tether that is slack at times places the kite poorly.
        allowed_mps *= _FLOW_DOUBT_OFF_PATH
    missed = subtract(sensed.water_velocity_mps, expected)
    missed = scale(missed, 1.0 / (allowed_mps + params.flow_error_mps))
    offset = add(last.offset, scale(subtract(missed, last.offset), params.flow_share))
    return Flow(offset, norm(offset) > (_AGREES_AGAIN if last.is_off else 1.0), last.placed_s)


def _against_tether(
    params: Params, state: State, faulty: int, base: BaseSensors, kite: KiteState, winch: WinchState
) -> tuple[float, float, float]:
    """The estimated height follows the depth gauge. A taut tether gives another, L·sin φ.

    One that is slack says nothing, and then the verdict stands.
    """
    if faulty & _BY_DEPTH:
        return 0.0, 0.0, 0.0
    if faulty & BIT["load_cell"] or not winch.tension_n > params.line.taut_n:
        return state.excess, state.gap_m, 0.0
    length_m, leaving = winch.length_m, outward(*base.line_angles_rad)
    place, bow_rad = bow.kite_position(
        params.line, leaving, length_m, winch.tension_n, kite.velocity_mps, kite.current_mps
    )
    if not bow_rad < _MOST_BOW_RAD:
        return state.excess, state.gap_m, 0.0
    gap_m = place[2] - kite.position_m[2]
    allowed_m = params.height_error_m + length_m * (
        params.angle_error_rad + bow.UNSURE_SHARE * bow_rad
    )
    excess = state.excess + params.height_share * (
        clip(gap_m / allowed_m, -3.0, 3.0) - state.excess
    )
    is_steep = abs(place[2]) > _LEAST_SINE * length_m
    distance_m = max(length_m * kite.position_m[2] / place[2], 0.0) if is_steep else 0.0
    return excess, gap_m, distance_m


def _directions(
    params: Params,
    state: State,
    faulty: int,
    sensed: KiteSensors,
    kite: KiteState,
    mode: ModeCommand,
) -> tuple[Direction, Direction, float]:
    """The accelerometer reads gravity only while the kite is off its path and turns slowly."""
    turn = scale(kite.body_rate_radps, params.step_s)
    reading = scale(sensed.specific_force_mps2, 1.0 / GRAVITY_MPS2)
    has_force = not faulty & BIT["accelerometer"] and isfinite(norm(reading))
    has_field = not faulty & BIT["compass"] and isfinite(norm(sensed.magnetic_field))
    is_quiet = not mode.path_share and norm(kite.body_rate_radps) * params.turning_mps < _QUIET_MPS2
    field = _followed(params, state.field, turn, sensed.magnetic_field) if has_field else _NEW
    force = _followed(params, state.force, turn, reading) if has_force else _NEW
    if not (has_force and has_field):
        return force if is_quiet else _NEW, field, 0.0
    if not is_quiet:
        kept = 1.0 - params.carry_share
        return (
            Direction(reading, ZERO, kept * state.force.size_error),
            field,
            kept * state.dip_error_rad,
        )
    dip = acos(clip(dot(unit(reading), unit(sensed.magnetic_field)), -1.0, 1.0))
    dip_error = state.dip_error_rad + params.size_share * (
        dip - params.dip_rad - state.dip_error_rad
    )
    return force, field, dip_error


def _followed(params: Params, last: Direction, turn: Vector, reading: Vector) -> Direction:
    carried = subtract(last.carried, cross(turn, last.carried)) if norm(last.carried) else reading
    missed = subtract(reading, carried)
    return Direction(
        add(carried, scale(missed, params.carry_share)),
        add(last.unexplained, scale(subtract(missed, last.unexplained), params.size_share)),
        last.size_error + params.size_share * (norm(reading) - 1.0 - last.size_error),
    )


def _blame(blamed: int, force: Direction, field: Direction, dip_error: float) -> int:
    """No fault of the gyro changes the size of either, or the angle between them.

    If that angle is wrong, the one to blame has the wrong size, or has turned without the gyro.
    """
    allowed = _AGREES_AGAIN if blamed else 1.0
    by_force = abs(force.size_error) / _MOST_FORCE_ERROR
    by_field = abs(field.size_error) / _MOST_FIELD_ERROR
    if max(by_force, by_field, abs(dip_error) / _MOST_DIP_ERROR_RAD) < allowed:
        return 0
    if max(by_force, by_field) > 1.0:
        return BIT["accelerometer"] if by_force > by_field else BIT["compass"]
    against_force = norm(force.unexplained) + 2.0 * abs(force.size_error)
    against_field = norm(field.unexplained) + 2.0 * abs(field.size_error)
    if (
        blamed
        and max(against_force, against_field) < 2.0 * min(against_force, against_field) + 0.05
    ):
        return blamed
    return BIT["accelerometer"] if against_force > against_field else BIT["compass"]


def module(settings: ControllerSettings) -> Module:
    sensors, period = settings.sensors, settings.period(sensor_health.RATE_HZ)
    step_s, depth, angles = period * settings.step_s, sensors.depth, sensors.line_angles
    flow = sensors.kite_water
    height_error_m = 4.0 * (depth.bias + depth.drift + depth.error) + norm(depth.position_m)
    height_error_m += settings.flow.tide_amplitude_m + norm(settings.vehicle.bridle_m)
    params = Params(
        line=bow.line_of(settings),
        height_error_m=height_error_m + (bow.BASE_HEAVE_M if settings.platform.floats else 0.0),
        angle_error_rad=0.01 + 3.0 * (angles.bias + angles.drift + angles.error),
        base_depth_m=settings.base_depth_m,
        lowest_m=-settings.base_height_m,
        dip_rad=radians(90.0 + sensors.magnetic_dip_deg),
        turning_mps=2.0 * settings.expected_flow_mps,
        flow_sensor_m=flow.position_m,
        flow_age_s=flow.delay_s + 1.0 / flow.rate_hz + step_s,
        flow_error_mps=3.0 * (flow.bias + flow.drift),
        flow_share=lag_share(step_s, _FLOW_LAG_S),
        settling_s=2.5 * settings.path.centring_time_s,
        height_share=lag_share(step_s, _HEIGHT_LAG_S),
        size_share=lag_share(step_s, _SIZE_LAG_S),
        carry_share=lag_share(step_s, _CARRY_S),
        step_s=step_s,
    )
    first = State(_NEW, _NEW, 0.0, 0, 0.0, 0.0, False, Flow(ZERO, False, 0.0))
    mode = Late(ModeCommand(0.0, "", "", 1.0, False, 0.0, True, ""))
    inputs = SensorHealth, KiteSensors, BaseSensors, KiteState, MeanFlow, WinchState, mode
    return Module("cross_checks", step, params, first, inputs, (CrossCheck,), period)
