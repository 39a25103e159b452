"""The last stage before the surfaces: hands over between laws, and lets nothing wild through."""

from math import radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.messages import ModeCommand, ParkRequest, SurfaceCommand, SurfaceRequest
from kitectl.settings.known import ControllerSettings


class Params(NamedTuple):
    travel: float
    travel_per_tick: float


def _limited(params: Params, wanted: float, last: float) -> float:
    """A value that is not a number fails every comparison, and so holds the last."""
    travel, per_tick = params.travel, params.travel_per_tick
    if -travel < wanted < travel and -per_tick < wanted - last < per_tick:
        return wanted
    if wanted > last:
        return min(wanted, last + per_tick, travel)
    return max(wanted, last - per_tick, -travel) if wanted < last else last


def _blended(share: float, on_path: float, parked: float) -> float:
    """A law that has no share has no effect, even if it is not a number."""
    if share >= 1.0:
        return on_path
    return share * on_path + (1.0 - share) * parked if share else parked


def step_unsupervised(
    params: Params, last: SurfaceCommand, request: SurfaceRequest
) -> tuple[SurfaceCommand, SurfaceCommand]:
    command = SurfaceCommand(
        _limited(params, request.aileron_rad, last.aileron_rad),
        _limited(params, request.elevator_rad, last.elevator_rad),
        _limited(params, request.rudder_rad, last.rudder_rad),
    )
    return command, command


def step(
    params: Params,
    last: SurfaceCommand,
    request: SurfaceRequest,
    parking: ParkRequest,
    mode: ModeCommand,
) -> tuple[SurfaceCommand, SurfaceCommand]:
    blend = SurfaceRequest(
        _blended(mode.path_share, request.aileron_rad, parking.aileron_rad),
        _blended(mode.path_share, request.elevator_rad, parking.elevator_rad),
        _blended(mode.path_share, request.rudder_rad, parking.rudder_rad),
    )
    return step_unsupervised(params, last, blend)


def module(settings: ControllerSettings, supervised: bool) -> Module:
    actuators = settings.vehicle.actuators
    params = Params(radians(actuators.travel_deg), radians(actuators.rate_degps) * settings.step_s)
    limit = step if supervised else step_unsupervised
    inputs = (SurfaceRequest, ParkRequest, ModeCommand) if supervised else (SurfaceRequest,)
    centred = SurfaceCommand(0.0, 0.0, 0.0)
    return Module("limiter", limit, params, centred, inputs, (SurfaceCommand,))
