"""A spooling law from outside kitectl: out through the crossing, and in round the tips."""

from math import cos, tau
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.messages import PathFix, Setpoint, SpoolRequest, WinchState
from kitectl.settings.schema import Settings
from kitectl.settings.section import Positive, Section, key


class Cosine(Section):
    """The keys of [spooling.cosine] in a scenario."""

    amplitude_ratio: Positive = key(0.3, "Fastest spooling over the flow speed", le=1)
    return_s: Positive = key(120.0, "Lag with which the tether returns to its length")


class Params(NamedTuple):
    length_m: float
    amplitude_mps: float
    return_s: float


def step(
    params: Params, state: None, fix: PathFix, winch: WinchState, trims: Setpoint
) -> tuple[None, SpoolRequest]:
    """u = A·cos 4πs + (l₀ − l)/τ, at high lift while it pays out."""
    speed = params.amplitude_mps * cos(2 * tau * fix.phase)
    speed += (params.length_m - winch.length_m) / params.return_s
    return state, SpoolRequest(speed, trims.out_attack_rad if speed > 0 else trims.in_attack_rad)


def modules(settings: Settings, own: Cosine) -> list[Module]:
    amplitude = own.amplitude_ratio * settings.expected_flow_mps
    params = Params(settings.tether.length_m, amplitude, own.return_s)
    inputs = PathFix, WinchState, Setpoint
    return [Module("spooling", step, params, None, inputs, (SpoolRequest,))]
