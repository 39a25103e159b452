"""The point-mass kite, as a plant. Its tension, angle of attack and bank are as commanded."""

from math import cos, inf, isfinite, radians, sin
from typing import Any, NamedTuple

from kitectl.control.module import Alias, Module, pass_on
from kitectl.errors import InputError
from kitectl.geometry.rotations import Quaternion, attitude_of, rotation_between
from kitectl.geometry.vectors import ZERO, Vector, dot, norm, scale, subtract
from kitectl.geometry.wind_frame import body_axes_for, wind_axes
from kitectl.messages import KiteState, LiftCommand, TensionCommand, WinchState
from kitectl.models import point_mass
from kitectl.models.point_mass import Kite, Motion
from kitectl.progress import Progress
from kitectl.settings.schema import Settings
from sim_bridge.jit.wiring import Wiring
from sim_bridge.plant import endings, integrator
from sim_bridge.plant.integrator import Advanced
from sim_bridge.plant.on_machine import MachinePlant

_SHORTEST_SHARE = 0.05


class Params(NamedTuple):
    kite: Kite
    flow: Vector
    seabed_m: float
    surface_m: float
    """Both from the base."""
    shortest_m: float
    step_s: float


class State(NamedTuple):
    motion: Motion
    attitude: Quaternion
    clearance_m: float = inf
    net_work_j: float = 0.0
    turnover_j: float = 0.0


def step(
    params: Params, state: State, lift: LiftCommand, pull: TensionCommand
) -> tuple[State, KiteState, WinchState, Advanced]:
    """Hold the commands for a tick. The spool speed that it measures is the mean over that tick."""
    kite, flow, step_s, before = params.kite, params.flow, params.step_s, state.motion
    attack, bank = lift
    controls = max(pull.tension_n, 0.0), attack, -bank
    halfway = point_mass.advance(kite, before, flow, controls, 0.5 * step_s)
    after = point_mass.advance(kite, halfway, flow, controls, 0.5 * step_s)
    fluid_work_j = 0.0
    for motion, weight in ((before, 1.0), (halfway, 4.0), (after, 1.0)):  # Simpson's rule
        force = point_mass.fluid_force(kite, motion, flow, attack, -bank)
        fluid_work_j += weight * step_s / 6.0 * dot(force, motion[1])
    paid_out_m, height_m = norm(after[0]) - norm(before[0]), after[0][2]
    attitude = _facing(after, flow, controls)
    rate = scale(rotation_between(state.attitude, attitude), 1.0 / step_s)
    state = State(
        motion=after,
        attitude=attitude,
        clearance_m=min(state.clearance_m, height_m - params.seabed_m, params.surface_m - height_m),
        net_work_j=state.net_work_j + fluid_work_j - controls[0] * paid_out_m,
        turnover_j=state.turnover_j + abs(fluid_work_j),
    )
    winch = WinchState(norm(after[0]), paid_out_m / step_s, controls[0])
    advanced = Advanced(_condition(params, after), step_s, norm(flow))
    return state, KiteState(after[0], after[1], attitude, rate, flow), winch, advanced


def _condition(params: Params, motion: Motion) -> int:
    position, velocity = motion
    if not isfinite(norm(position) + norm(velocity)):
        return integrator.DIVERGED
    if position[2] < params.seabed_m:
        return integrator.SEABED_STRIKE
    if position[2] > params.surface_m:
        return integrator.SURFACE_STRIKE
    return integrator.TETHER_END if norm(position) < params.shortest_m else integrator.FLYING


def _facing(motion: Motion, flow: Vector, controls: point_mass.Controls) -> Quaternion:
    wind = wind_axes(subtract(motion[1], flow), motion[0], -controls[2])
    return attitude_of(body_axes_for(wind, controls[1], 0.0))


class PointMassPlant(MachinePlant):
    own_topics = (Advanced,)

    def __init__(self, settings: Settings, progress: Progress) -> None:
        _require_simple(settings)
        super().__init__(settings, progress)
        kite, wrong = point_mass.kite_of(settings), settings.mismatch
        lift = kite.lift[0] * wrong.lift_scale, kite.lift[1] * wrong.lift_scale
        drag, bearing = scale(kite.drag, wrong.drag_scale), radians(settings.flow.toward_deg)
        downstream = sin(bearing), cos(bearing), 0.0
        self._params = Params(
            kite=kite._replace(mass=kite.mass * wrong.inertia_scale, lift=lift, drag=drag),
            flow=scale(downstream, settings.flow.speed_mps),
            seabed_m=-settings.base_height_m,
            surface_m=settings.flow.ceiling_m - settings.base_height_m,
            shortest_m=_SHORTEST_SHARE * settings.tether.length_m,
            step_s=settings.step_s,
        )
        assert settings.attached.trajectory
        orbit = point_mass.in_flow(settings.attached.trajectory, settings.flow.speed_mps)
        motion, controls = point_mass.cartesian(orbit, downstream), orbit[point_mass.TENSION :]
        self._first = State(motion, _facing(motion, self._params.flow, controls))
        self._next = {
            Alias(KiteState): KiteState(*motion, self._first.attitude, ZERO, self._params.flow),
            Alias(WinchState): WinchState(norm(motion[0]), 0.0, controls[0]),
        }
        """The measurements that the next tick is to read, as they are at the start."""

    def add_sensing(self, wiring: Wiring) -> None:
        for alias, first in self._next.items():
            wiring.wire(alias).write(first)
            wiring.add(Module("measure", pass_on, None, None, (alias,), (alias.topic,)), "plant")

    def add_motion(self, wiring: Wiring) -> None:
        outputs = *self._next, Advanced
        advance = Module("advance", step, self._params, self._first, self.commands, outputs)
        self._row = wiring.add(advance, "plant")
        wiring.add(endings.module(self._settings), "plant")

    def figures(self) -> dict[str, Any]:
        state = self._row.state
        if not state.turnover_j:
            return {}
        speeds = [dot(each.motion[1], each.motion[1]) for each in (self._first, state)]
        gained_j = 0.5 * self._params.kite.mass * (speeds[1] - speeds[0])
        residual = abs(state.net_work_j - gained_j) / state.turnover_j
        return {
            "energy_residual": residual if isfinite(residual) else None,
            "min_clearance_m": state.clearance_m,
        }


def _require_simple(settings: Settings) -> None:
    flow = settings.flow
    extras = {
        "flow.file": flow.file,
        "flow.shear_exponent": flow.shear_exponent,
        "flow.turbulence_intensity": flow.turbulence_intensity,
        "the waves": settings.waves.present,
        "platform.floats": settings.platform.floats,
        "the noisy sensors.model": settings.sensors.model != "ideal",
        "vehicle.turbine.area_m2": settings.vehicle.turbine.area_m2,
    }
    if extra := next((name for name, present in extras.items() if present), None):
        raise InputError(
            f"The point mass flies in a steady, uniform flow from a fixed base. Remove {extra}, or "
            "fly the full kite, as in the scenario orbit-6dof."
        )
    if not flow.speed_mps:
        raise InputError("There is no equilibrium orbit in still water. Raise flow.speed_mps.")
