"""Shares the three-tether loops' requests among the winches, within their limits."""

from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.messages import LinesRequest, LinesState, WinchesCommand
from kitectl.settings.known import ControllerSettings

_SHORTEST_SHARE = 0.5


class Params(NamedTuple):
    max_speed_mps: float
    shortest_m: float
    longest_m: float
    working_load_n: float


def mix(request: LinesRequest) -> WinchesCommand:
    """Siddiqui et al., 32 to 34."""
    altitude, pitch, roll = request.altitude_mps, request.pitch_mps, request.roll_mps
    return WinchesCommand(altitude + pitch + roll, altitude - pitch, altitude + pitch - roll)


def step(
    params: Params, state: None, request: LinesRequest, lines: LinesState
) -> tuple[None, WinchesCommand]:
    """All three slow by one factor: clipping each alone would haul the kite in, or let it out."""
    speeds = mix(request)
    for speed, length, tension in zip(speeds, lines.length_m, lines.tension_n, strict=True):
        may_not_haul = length < params.shortest_m or tension > params.working_load_n
        if (speed < 0.0 and may_not_haul) or (speed > 0.0 and length > params.longest_m):
            return state, WinchesCommand(0.0, 0.0, 0.0)
    port, aft, starboard = speeds.port_mps, speeds.aft_mps, speeds.starboard_mps
    share = params.max_speed_mps / max(params.max_speed_mps, abs(port), abs(aft), abs(starboard))
    return state, WinchesCommand(share * port, share * aft, share * starboard)


def modules(settings: ControllerSettings) -> list[Module]:
    tether = settings.tether
    params = Params(
        max_speed_mps=settings.winch.max_speed_mps,
        shortest_m=_SHORTEST_SHARE * tether.length_m,
        longest_m=settings.longest_m,
        working_load_n=tether.working_load_n,
    )
    return [Module("mixing", step, params, None, (LinesRequest, LinesState), (WinchesCommand,))]
