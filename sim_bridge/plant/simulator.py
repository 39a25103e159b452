"""The bundled simulator: modules that sense and move the plant, and a plant made of them."""

from importlib.metadata import entry_points
from typing import Any

import numpy as np

from kitectl.control.module import Module, Scratch
from kitectl.errors import InputError
from kitectl.geometry.sphere import azimuth_of
from kitectl.geometry.vectors import ZERO, Vector
from kitectl.messages import (
    Clock,
    KiteState,
    LinesState,
    Pose,
    TrueDockState,
    TrueKiteState,
    TrueWinchState,
    TurbineState,
    WinchState,
)
from kitectl.progress import Progress, silent
from kitectl.settings.schema import Settings
from sim_bridge.jit.wiring import Tick, Wiring
from sim_bridge.ocean.field import Ocean, new_terms
from sim_bridge.plant import (
    dock_switch,
    endings,
    faults,
    flow_samples,
    integrator,
    runge_kutta,
    sensors,
    true_state,
    water,
)
from sim_bridge.plant.cameras import Renderer
from sim_bridge.plant.dynamics import stored_energy
from sim_bridge.plant.faults import AppliedSurfaces, AppliedWinch
from sim_bridge.plant.integrator import Advanced
from sim_bridge.plant.layout import CLEARANCE, FLUID_WORK, TETHER_LOSS, TURNOVER, WINCH_WORK
from sim_bridge.plant.on_machine import MachinePlant
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.start import flying_start, starting_flow
from sim_bridge.plant.true_state import FirstWinchState, Probe

_SAMPLING_RATE_HZ = 20.0


class Simulator(MachinePlant):
    """The kite with six degrees of freedom, its lines, its winch and its instruments."""

    own_topics = Advanced, Probe, FirstWinchState, AppliedSurfaces, AppliedWinch

    def __init__(self, settings: Settings, ocean: Ocean, progress: Progress = silent) -> None:
        super().__init__(settings, progress)
        if settings.sensors.model != "ideal":
            self.measurements += (TrueKiteState, TrueWinchState)
        if settings.dock.enabled:
            self.measurements += (TrueDockState,)
        self._ocean = ocean
        self._sensor_faults = sensors.sensor_faults(settings)
        self._actuator_faults = faults.actuator_faults(settings)
        self._switch_faults = dock_switch.switch_faults(settings)

        flow = starting_flow(settings, ocean)
        model = build_model(settings, azimuth_of(flow))
        state = flying_start(settings, model, flow)
        self._params = integrator.Params(
            model=model,
            table=np.zeros((flow_samples.point_count(model), water.COLUMNS)),
            state=state,
            interval=settings.step_s,
            sampling_ticks=settings.period(_SAMPLING_RATE_HZ),
        )
        self._fill_table(flow)
        flows = water.Flows(self._params.table, 0.0)
        self._energy_at_start = self._stored_energy(0.0)
        steps = integrator.steps_needed(model, flows, state, settings.step_s)
        if steps * settings.tether.links > integrator.MOST_LINK_STEPS / 2:
            raise InputError(
                f"The plant is too stiff to simulate: it needs {steps:.0f} steps a tick. Use fewer "
                "tether.links, or check the units of the tether and vehicle settings."
            )
        self._wiring: Wiring | None = None

    def add_sensing(self, wiring: Wiring) -> None:
        settings, self._wiring = self._settings, wiring
        model, has_lines = settings.sensors.model, settings.tether.count > 1
        kite, winch = (
            (KiteState, WinchState) if model == "ideal" else (TrueKiteState, TrueWinchState)
        )
        outputs = kite, FirstWinchState if has_lines else winch, TurbineState, Probe
        measure = Module("measure", true_state.measure, self._params, None, (Advanced,), outputs)
        wiring.add(measure, "plant")
        if has_lines:
            inputs, made = (Advanced, FirstWinchState), (LinesState, WinchState, TrueWinchState)
            lines = Module("lines", true_state.measure_lines, self._params, None, inputs, made)
            wiring.add(lines, "plant")
        if settings.dock.enabled:
            wiring.add(dock_switch.module(self._params.state, self._switch_faults), "plant")
        if model == "noisy":
            noise, instruments = sensors.modules(settings, self._sensor_faults)
            wiring.add(noise, "python")
            wiring.add(instruments, "plant")
        if model == "cameras":
            wiring.add(_cameras(settings), "python")

    def add_motion(self, wiring: Wiring) -> None:
        params, held = self._params, self.commands
        if len(self._actuator_faults.rows):
            wiring.add(faults.module(self._actuator_faults), "plant")
            held = AppliedSurfaces, AppliedWinch
        if not self._ocean.is_uniform:
            wiring.add(self._sampler(params.sampling_ticks * params.interval), "plant")
        work = Scratch(runge_kutta.new_work(params.model, len(params.state)))
        advance = Module("advance", integrator.step, params, None, (work, Tick, *held), (Advanced,))
        wiring.add(advance, "plant")
        wiring.add(endings.module(self._settings), "plant")

    def figures(self) -> dict[str, Any]:
        tables = self._sensor_faults, self._actuator_faults, self._switch_faults
        clearance = float(self._params.state[CLEARANCE])
        return {
            "energy_residual": self._energy_residual(),
            "min_clearance_m": clearance if clearance < np.finfo(np.float64).max else None,
            "felt": {fault for table in tables for fault in table.felt()},
        }

    def _sampler(self, period_s: float) -> Module:
        plant = self._params
        params = flow_samples.Params(plant.model, self._ocean, plant.state, plant.table, period_s)
        inputs = Scratch(new_terms(self._ocean.tables)), Clock
        return Module("water", flow_samples.step, params, None, inputs, (), plant.sampling_ticks)

    def _fill_table(self, flow: Vector) -> None:
        table = self._params.table
        if self._ocean.is_uniform:
            for point in range(len(table)):
                water.aim(table, point, (flow, ZERO, 0.0), 0.0)
            return
        once = Wiring(self._settings.step_s)
        once.add(self._sampler(0.0), "plant")
        once.machine.link(self._progress)
        once.machine.run(1)

    def _stored_energy(self, elapsed: float) -> float:
        params = self._params
        return stored_energy(params.model, water.Flows(params.table, elapsed), params.state)

    def _energy_residual(self) -> float | None:
        """|W_fluid − W_winch − W_lost − ΔE| over the energy that has changed hands."""
        state = self._params.state
        if self._wiring is None or not np.isfinite(state).all() or state[TURNOVER] == 0.0:
            return None
        elapsed = self._wiring.wire(Advanced).latest().elapsed
        with np.errstate(all="ignore"):
            gained = self._stored_energy(elapsed) - self._energy_at_start
            unexplained = state[FLUID_WORK] - state[WINCH_WORK] - state[TETHER_LOSS] - gained
            residual = float(abs(unexplained) / max(state[TURNOVER], abs(gained)))
        return residual if np.isfinite(residual) else None


def _cameras(settings: Settings) -> Module:
    renderer = Renderer(settings.cameras, settings.seed)
    capture = entry_points(group="kitectl.sensors")["cameras"].load()(settings)

    def watch(params: None, state: None, kite: KiteState) -> tuple[None, Pose]:
        return state, capture(renderer.frames(kite.position_m, kite.attitude))

    return Module("cameras", watch, None, None, (TrueKiteState,), (Pose,))
