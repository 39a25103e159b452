"""The last stage before the surfaces: hands over between laws, and lets nothing wild through."""

from math import radians

from kitectl.control.module import Module
from kitectl.messages import ModeCommand, ParkRequest, SurfaceCommand, SurfaceRequest
from kitectl.settings.known import ControllerSettings


def _limited(wanted: float, last: float, travel: float, per_tick: float) -> float:
    """A value that is not a number fails every comparison, and so holds the last."""
    if -travel < wanted < travel and -per_tick < wanted - last < per_tick:
        return wanted
    if wanted > last:
        return min(wanted, last + per_tick, travel)
    return max(wanted, last - per_tick, -travel) if wanted < last else last


def step(
    limits: tuple[float, float],
    last: SurfaceCommand,
    request: SurfaceRequest,
    parking: ParkRequest | None = None,
    mode: ModeCommand | None = None,
) -> tuple[SurfaceCommand, SurfaceCommand]:
    (aileron, elevator, rudder), (travel, per_tick) = request, limits
    if parking and mode and (share := mode.path_share) < 1.0:
        pairs = zip(request, parking, strict=True)
        aileron, elevator, rudder = (
            share * a + (1.0 - share) * b if share else b for a, b in pairs
        )
    command = SurfaceCommand(
        _limited(aileron, last[0], travel, per_tick),
        _limited(elevator, last[1], travel, per_tick),
        _limited(rudder, last[2], travel, per_tick),
    )
    return command, command


def module(settings: ControllerSettings, supervised: bool) -> Module:
    actuators = settings.vehicle.actuators
    limits = radians(actuators.travel_deg), radians(actuators.rate_degps) * settings.step_s
    inputs = (SurfaceRequest, ParkRequest, ModeCommand) if supervised else (SurfaceRequest,)
    return Module("limiter", step, limits, SurfaceCommand(0.0, 0.0, 0.0), inputs, (SurfaceCommand,))
