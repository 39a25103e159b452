"""Pumping with the winch under tension control (Li, Table 5.1)."""

from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.control.winch import multi_cycle
from kitectl.geometry.scalars import clip
from kitectl.messages import (
    FlightCondition,
    PumpingCycle,
    Setpoint,
    SpoolRequest,
    TensionCommand,
    WinchState,
)
from kitectl.settings.known import ControllerSettings


class Params(NamedTuple):
    shortest_m: float
    longest_m: float
    acceleration_mps2: float
    gain: float
    exponent: int
    hauling_n: float
    least_n: float
    most_n: float


def step(
    params: Params,
    cycle: PumpingCycle,
    condition: FlightCondition,
    winch: WinchState,
    setpoint: Setpoint,
) -> tuple[PumpingCycle, TensionCommand, SpoolRequest, PumpingCycle]:
    """T = μ, K_a·V_a or ½ρS·C_a·V_a² (5.29, 5.30, 5.33). Each bounds the apparent speed."""
    cycle = multi_cycle.next_cycle(
        params.shortest_m, params.longest_m, params.acceleration_mps2, cycle, winch
    )
    tension = params.gain * condition.apparent_speed_mps**params.exponent
    if cycle.hauling and params.hauling_n:
        tension = params.hauling_n
    attack = setpoint.in_attack_rad if cycle.hauling else setpoint.out_attack_rad
    command = TensionCommand(clip(tension, params.least_n, params.most_n))
    return cycle, command, SpoolRequest(winch.speed_mps, attack, 0.0, 0.0), cycle


def modules(settings: ControllerSettings) -> list[Module]:
    law = settings.spooling.tension
    pressure = settings.flow.density_kgpm3 * settings.vehicle.wing.area_m2
    gain, exponent = {
        "bounded": (law.bound_n, 0),
        "linear": (law.gain_ns_per_m, 1),
        "quadratic": (pressure * law.coefficient, 2),
    }[law.form]
    params = Params(
        *multi_cycle.lengths(settings),
        acceleration_mps2=settings.winch.max_acceleration_mps2,
        gain=gain,
        exponent=exponent,
        hauling_n=law.hauling_n,
        least_n=settings.flight.min_tension_n,
        most_n=settings.most_n,
    )
    inputs = FlightCondition, WinchState, Setpoint
    outputs = TensionCommand, SpoolRequest, PumpingCycle
    return [Module("spooling", step, params, PumpingCycle(0, False), inputs, outputs)]
