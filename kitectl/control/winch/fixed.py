"""A tether of fixed length, for a kite that carries its own turbine."""

from kitectl.control.module import Module
from kitectl.messages import Setpoint, SpoolRequest, WinchState
from kitectl.settings.known import ControllerSettings

_RETURN_S = 30.0


def step(
    length_m: float, state: None, winch: WinchState, setpoint: Setpoint
) -> tuple[None, SpoolRequest]:
    """It only takes back what the winch guard had to yield."""
    return state, SpoolRequest(
        (length_m - winch.length_m) / _RETURN_S, setpoint.out_attack_rad, 0.0, 0.0
    )


def modules(settings: ControllerSettings) -> list[Module]:
    inputs, length = (WinchState, Setpoint), settings.tether.length_m
    return [
        Module("spooling", step, length, None, inputs, (SpoolRequest,), settings.guidance_ticks)
    ]
