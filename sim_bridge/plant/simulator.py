"""The bundled simulator, as a plant that the runtime can fly."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import hypot, inf
from typing import Any

import numpy as np

from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError
from kitectl.geometry.sphere import azimuth_of
from kitectl.geometry.vectors import ZERO, Vector, subtract
from kitectl.messages import KiteState, Message, Topic, TurbineState, WinchState
from kitectl.progress import Progress, silent
from kitectl.settings.schema import Settings
from sim_bridge.jit.kernels import compile_entry
from sim_bridge.ocean.field import Ocean
from sim_bridge.plant import flow_samples, integrator, water
from sim_bridge.plant.dynamics import stored_energy
from sim_bridge.plant.layout import (
    CLEARANCE,
    DEFLECTIONS,
    FLUID_WORK,
    NODES,
    POSITION,
    TETHER_LOSS,
    TURNOVER,
    WINCH_WORK,
    vector_at,
)
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.platform import base_node
from sim_bridge.plant.sensors import Probe
from sim_bridge.plant.start import flying_start, starting_flow

BECALMED_SPEED_MPS = 0.05
BECALMED_AFTER_S = 60.0

_SAMPLING_RATE_HZ = 20.0

_new = tuple.__new__  # Half the cost of calling the class.

_ENDINGS = {
    integrator.SURFACE_STRIKE: ("surface_strike", "The kite broke the surface."),
    integrator.SEABED_STRIKE: ("seabed_strike", "The kite struck the seabed."),
    integrator.WALL_STRIKE: ("wall_strike", "The kite struck a wall of the channel."),
    integrator.TETHER_BREAK: ("tether_break", "Tension passed tether.breaking_load_n."),
    integrator.TETHER_END: ("tether_end", "The winch hauled the kite in to the base."),
    integrator.DIVERGED: ("diverged", "The simulation ran away. Try a smaller solver.step_scale."),
}
_IN_AIR = {integrator.SEABED_STRIKE: ("ground_strike", "The kite struck the ground.")}


class Simulator:
    """The first one made on a machine compiles the kernels, which takes some seconds."""

    def __init__(self, settings: Settings, ocean: Ocean, progress: Progress = silent) -> None:
        self._has_turbine = bool(settings.vehicle.turbine.area_m2)
        self.measurements: tuple[Topic, ...] = KiteState, WinchState
        self.measurements += (TurbineState,) if self._has_turbine else ()
        self.commands = assembly.commands(settings)
        self._endings = _ENDINGS | (_IN_AIR if settings.flow.is_air else {})
        flow = starting_flow(settings, ocean)
        self.model = build_model(settings, azimuth_of(flow))
        self.state = flying_start(settings, self.model, flow)
        self._interval = settings.step_s
        self._table = np.zeros((flow_samples.point_count(self.model), water.COLUMNS))
        self._sampling_ticks = settings.period(_SAMPLING_RATE_HZ)
        self._ticks_since_sample = 0
        self._sample = self._sampler(ocean, flow, progress)
        self._scratch = np.zeros((integrator.SCRATCH_ROWS, len(self.state)))
        self._tick = 0
        self._last_flow_s = 0.0
        # A supervised kite waits out the slack of a tide.
        self._patience_s = (
            inf if settings.flow.file and settings.supervisor.enabled else BECALMED_AFTER_S
        )
        self._energy_at_start = 0.0

        steps = integrator.steps_needed(self.model, self._flows(), self.state, self._interval)
        if steps * settings.tether.links > integrator.MOST_LINK_STEPS / 2:
            raise InputError(
                f"The plant is too stiff to simulate: it needs {steps:.0f} steps a tick. Use fewer "
                "tether.links, or check the units of the tether and vehicle settings."
            )
        at_rest = (0.0,) * (3 + settings.tether.count)
        self._advance = compile_entry(
            integrator.advance,
            self.model,
            (self._table, at_rest, self.state, self._scratch, 0.0, self._interval),
            progress,
        )

    def _sampler(self, ocean: Ocean, flow: Vector, progress: Progress) -> Callable[[float], None]:
        """Fills the table for the start. The result samples ahead from a given time."""
        if ocean.is_uniform:
            for point in range(len(self._table)):
                water.aim(self._table, point, (flow, ZERO, 0.0), 0.0)
            return lambda _: None
        arrays, period = (
            (ocean.tables, self.state, self._table),
            self._sampling_ticks * self._interval,
        )
        world = flow_samples.World(self.model, ocean.site)
        resample = compile_entry(flow_samples.resample, world, (*arrays, 0.0, 0.0), progress)
        resample((*arrays, 0.0, 0.0))
        return lambda time: resample((*arrays, time, period))

    def _flows(self) -> water.Flows:
        return water.Flows(self._table, self._ticks_since_sample * self._interval)

    def start(self) -> Sequence[Message]:
        self._sample(0.0)
        self._energy_at_start = self._stored_energy()
        kite, winch, turbine = integrator.measure(self.model, self._flows(), self.state)
        return (
            KiteState._make(tuple(map(float, field)) for field in kite),
            WinchState._make(map(float, winch)),
            TurbineState(float(turbine)),
        )[: len(self.measurements)]

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        time = self._tick * self._interval
        self._tick += 1
        if self._ticks_since_sample == self._sampling_ticks:
            self._sample(time)
            self._ticks_since_sample = 0
        elapsed = self._ticks_since_sample * self._interval
        self._ticks_since_sample += 1
        held = commands[0] + commands[1]
        ending, kite_fields, winch_fields, turbine = self._advance(
            (self._table, held, self.state, self._scratch, elapsed, self._interval)
        )
        if ending != integrator.FLYING:
            raise RunEndedError(*self._endings[ending])
        kite = _new(KiteState, kite_fields)
        if hypot(*kite.current_mps) > BECALMED_SPEED_MPS:
            self._last_flow_s = time
        elif time - self._last_flow_s > self._patience_s:
            raise RunEndedError("becalmed", "The flow is too weak to fly in.")
        winch = _new(WinchState, winch_fields)
        return (kite, winch, TurbineState(turbine)) if self._has_turbine else (kite, winch)

    def winches(self) -> list[WinchState]:
        """Of every line. `start` and `step` give that of the first."""
        elapsed = self._ticks_since_sample * self._interval
        return [
            _new(WinchState, self._measure_winch((self._table, self.state, elapsed, line)))
            for line in range(len(self.model.anchors))
        ]

    @cached_property
    def _measure_winch(self) -> Callable[[Any], Any]:
        return compile_entry(
            integrator.measure_winch, self.model, (self._table, self.state, 0.0, 0)
        )

    def probe(self) -> Probe:
        state: Any = self.state.tolist()
        base, velocity = base_node(self.model.platform, state)
        first_node = vector_at(state, NODES if self.model.tether.links > 1 else POSITION)
        flow = self._table[water.FIRST_LINK, :3].tolist()
        return Probe(
            base[2], velocity, subtract(first_node, base), flow, vector_at(state, DEFLECTIONS)
        )

    def figures(self) -> dict[str, Any]:
        clearance = float(self.state[CLEARANCE]) if self._tick else None
        return {"energy_residual": self._energy_residual(), "min_clearance_m": clearance}

    def _energy_residual(self) -> float | None:
        """|W_fluid − W_winch − W_lost − ΔE| over the energy that has changed hands."""
        state = self.state
        if not np.isfinite(state).all() or state[TURNOVER] == 0.0:
            return None
        with np.errstate(all="ignore"):
            gained = self._stored_energy() - self._energy_at_start
            unexplained = state[FLUID_WORK] - state[WINCH_WORK] - state[TETHER_LOSS] - gained
            residual = float(abs(unexplained) / max(state[TURNOVER], abs(gained)))
        return residual if np.isfinite(residual) else None

    def _stored_energy(self) -> float:
        return stored_energy(self.model, self._flows(), self.state)
