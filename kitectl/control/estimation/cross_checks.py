"""Finds a sensor that is fresh, alive and in range, but wrong, by what the others say."""

from typing import NamedTuple

from kitectl.control.estimation import (
    direction_check,
    flow_check,
    height_check,
    meter_check,
    sensor_health,
)
from kitectl.control.estimation.sensor_health import BIT
from kitectl.control.module import Late, Module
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


class Params(NamedTuple):
    directions: direction_check.Params
    height: height_check.Params
    flow: flow_check.Params
    meter: meter_check.Params


class State(NamedTuple):
    directions: direction_check.Directions
    height: height_check.Height
    flow: flow_check.Flow
    meter: meter_check.Meter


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
    faulty = sensor_health.unreadable(health)
    directions = direction_check.checked(
        params.directions, state.directions, faulty, sensed, kite, mode
    )
    faulty |= health.beyond_link
    height, distance_m = height_check.checked(
        params.height, state.height, faulty, base, kite, winch
    )
    doubted_length = health.contradicted & BIT["encoder"]
    unusable = faulty | doubted_length | (BIT["depth"] if state.height.disagrees else 0)
    flow = flow_check.checked(params.flow, state.flow, unusable, sensed, kite, mean, mode.on_path)

    contradicted = directions.blamed | (BIT["kite_water"] if flow.is_off else 0)
    meter = meter_check.checked(
        params.meter, state.meter, unusable | contradicted, base, kite, mode.on_path
    )
    contradicted |= BIT["base_water"] if meter.is_off else 0
    is_astray = not faulty & (BIT["depth"] | BIT["encoder"]) and not height_check.is_possible(
        params.height, sensed.depth_m, winch.length_m
    )
    if is_astray and not doubted_length:
        contradicted, distance_m = contradicted | BIT["depth"], 0.0
    gap_m = height.gap_m if height.disagrees else 0.0
    check = CrossCheck(contradicted, height.disagrees or is_astray, gap_m, distance_m)
    return State(directions, height, flow, meter), check


def module(settings: ControllerSettings) -> Module:
    period = settings.period(sensor_health.RATE_HZ)
    step_s = period * settings.step_s
    params = Params(
        direction_check.params_of(settings, step_s),
        height_check.params_of(settings, step_s),
        flow_check.params_of(settings, step_s),
        meter_check.params_of(settings, step_s),
    )
    first = State(
        direction_check.UNCHECKED,
        height_check.UNCHECKED,
        flow_check.UNPLACED,
        meter_check.UNCHECKED,
    )
    mode = Late(ModeCommand(0.0, "", "", 1.0, False, 0.0, True, ""))
    inputs = SensorHealth, KiteSensors, BaseSensors, KiteState, MeanFlow, WinchState, mode
    return Module("cross_checks", step, params, first, inputs, (CrossCheck,), period)
