"""What ends a simulated run."""

from math import inf
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.errors import RunEndedError
from kitectl.messages import Clock
from kitectl.settings.schema import Settings
from sim_bridge.plant import integrator
from sim_bridge.plant.integrator import Advanced

BECALMED_SPEED_MPS = 0.05
BECALMED_AFTER_S = 60.0

_ENDINGS = {
    integrator.SURFACE_STRIKE: ("surface_strike", "The kite broke the surface."),
    integrator.SEABED_STRIKE: ("seabed_strike", "The kite struck the seabed."),
    integrator.WALL_STRIKE: ("wall_strike", "The kite struck a wall of the channel."),
    integrator.TETHER_BREAK: ("tether_break", "Tension passed tether.breaking_load_n."),
    integrator.TETHER_END: ("tether_end", "The winch hauled the kite in to the base."),
    integrator.DOCK_STRIKE: (
        "dock_strike",
        "The kite met the dock faster than dock.capture_speed_mps or dock.swing_speed_mps.",
    ),
    integrator.DIVERGED: ("diverged", "The simulation ran away. Try a smaller solver.step_scale."),
}
_IN_AIR = {integrator.SEABED_STRIKE: ("ground_strike", "The kite struck the ground.")}


class Params(NamedTuple):
    endings: dict[int, tuple[str, str]]
    patience_s: float


def step(params: Params, last_flow_s: float, clock: Clock, advanced: Advanced) -> tuple[float]:
    if advanced.ending != integrator.FLYING:
        raise RunEndedError(*params.endings[advanced.ending])
    if advanced.flow_mps > BECALMED_SPEED_MPS:
        return (clock.time_s,)
    if clock.time_s - last_flow_s > params.patience_s:
        raise RunEndedError("becalmed", "The flow is too weak to fly in.")
    return (last_flow_s,)


def module(settings: Settings) -> Module:
    # A supervised kite waits out the slack of a tide.
    waits = settings.dock.enabled or (settings.flow.file and settings.supervisor.enabled)
    patience_s = inf if waits else BECALMED_AFTER_S
    params = Params(_ENDINGS | (_IN_AIR if settings.flow.is_air else {}), patience_s)
    return Module("endings", step, params, 0.0, (Clock, Advanced), ())
