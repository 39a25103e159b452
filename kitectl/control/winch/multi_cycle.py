"""Multi-cycle spooling: out over several laps, then in at low lift, between two lengths."""

from math import hypot
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.geometry.sphere import outward
from kitectl.geometry.vectors import dot
from kitectl.messages import KiteState, MeanFlow, PumpingCycle, Setpoint, SpoolRequest, WinchState
from kitectl.settings.known import ControllerSettings


class Params(NamedTuple):
    shortest_m: float
    longest_m: float
    out_speed_ratio: float
    in_speed_ratio: float
    steady: bool
    acceleration_mps2: float


def next_cycle(
    shortest: float, longest: float, acceleration: float, cycle: PumpingCycle, winch: WinchState
) -> PumpingCycle:
    """Turns round where the winch, braking, would come to rest at the limit."""
    resting = winch.length_m + 0.5 * winch.speed_mps * abs(winch.speed_mps) / acceleration
    if cycle.hauling and resting <= shortest:
        return PumpingCycle(cycle.number + 1, False)
    return PumpingCycle(cycle.number, cycle.hauling or resting >= longest)


def speed_of(params: Params, cycle: PumpingCycle, kite: KiteState, mean: MeanFlow) -> float:
    """u_out = k·W·r̂: Loyd's rule, applied to the part of the flow that lies along the tether."""
    flow = mean.speed_mps
    if cycle.hauling:
        return -params.in_speed_ratio * flow
    if not params.steady:
        along = dot(outward(mean.downstream_rad, 0.0), kite.position_m)
        flow *= max(along, 0.0) / max(hypot(*kite.position_m), 1e-6)
    return params.out_speed_ratio * flow


def step(
    params: Params,
    cycle: PumpingCycle,
    kite: KiteState,
    mean: MeanFlow,
    winch: WinchState,
    setpoint: Setpoint,
) -> tuple[PumpingCycle, SpoolRequest, PumpingCycle]:
    cycle = next_cycle(params.shortest_m, params.longest_m, params.acceleration_mps2, cycle, winch)
    attack = setpoint.in_attack_rad if cycle.hauling else setpoint.out_attack_rad
    return cycle, SpoolRequest(speed_of(params, cycle, kite, mean), attack, 0.0, 0.0), cycle


def lengths(settings: ControllerSettings) -> tuple[float, float]:
    shortest, longest = settings.length_range()
    if shortest >= longest:
        raise InputError(
            f"spooling.multi_cycle.shortest_m ({shortest:g}) must be below longest_m ({longest:g})."
        )
    return shortest, longest


def modules(settings: ControllerSettings) -> list[Module]:
    law = settings.spooling.multi_cycle
    params = Params(
        *lengths(settings),
        out_speed_ratio=law.out_speed_ratio,
        in_speed_ratio=law.in_speed_ratio,
        steady=law.steady,
        acceleration_mps2=settings.winch.max_acceleration_mps2,
    )
    inputs, outputs = (KiteState, MeanFlow, WinchState, Setpoint), (SpoolRequest, PumpingCycle)
    first = PumpingCycle(0, False)
    return [Module("spooling", step, params, first, inputs, outputs, settings.guidance_ticks)]
