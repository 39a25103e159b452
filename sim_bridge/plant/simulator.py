"""The bundled simulator, as a plant that the runtime can fly."""

from collections.abc import Sequence
from math import hypot
from typing import Any

import numpy as np

from kitectl.control import laws
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import KiteState, Message, TurbineState, WinchState
from kitectl.progress import Progress, silent
from kitectl.settings.schema import Settings
from sim_bridge.plant import stepping
from sim_bridge.plant.building import build_model
from sim_bridge.plant.compiling import compile_entry
from sim_bridge.plant.dynamics import stored_energy
from sim_bridge.plant.layout import CLEARANCE, FLUID_WORK, TETHER_LOSS, TURNOVER, WINCH_WORK, Array
from sim_bridge.plant.start import flying_start
from sim_bridge.plant.water import current_at

BECALMED_SPEED_MPS = 0.05
BECALMED_AFTER_S = 60.0

_new = tuple.__new__  # Half the cost of calling the class.

_ENDINGS = {
    stepping.SURFACE_STRIKE: ("surface_strike", "The kite broke the surface."),
    stepping.SEABED_STRIKE: ("seabed_strike", "The kite struck the seabed."),
    stepping.TETHER_BREAK: ("tether_break", "Tension passed tether.breaking_load_n."),
    stepping.TETHER_END: ("tether_end", "The winch hauled the kite in to the base."),
    stepping.DIVERGED: ("diverged", "The simulation ran away. Try a smaller solver.step_scale."),
}
_IN_AIR = {stepping.SEABED_STRIKE: ("ground_strike", "The kite struck the ground.")}


class Simulator:
    """`record` holds rows of time, east and north flow; one row is a steady current.

    The first one made on a machine compiles the kernels, which takes some seconds.
    """

    def __init__(self, settings: Settings, record: Array, progress: Progress = silent) -> None:
        self.measurements, self.commands = laws.measurements(settings), laws.commands(settings)
        self._has_turbine = TurbineState in self.measurements
        self._endings = _ENDINGS | (_IN_AIR if settings.flow.is_air else {})
        self.model = build_model(settings)
        self._record = np.array(record, dtype=np.float64, order="C")
        self._interval = settings.step_s
        current = current_at(self._record, 0.0)
        self.state = flying_start(settings, self.model, current)
        self._scratch = np.zeros((stepping.SCRATCH_ROWS, len(self.state)))
        self._tick = 0
        self._last_flow_s = 0.0
        self._energy_at_start = 0.0

        steps = stepping.steps_needed(self.model, current, self.state, self._interval)
        if steps * settings.tether.links > stepping.MOST_LINK_STEPS / 2:
            raise InputError(
                f"The plant is too stiff to simulate: it needs {steps:.0f} steps a tick. Use fewer "
                "tether.links, or check the units of the tether and vehicle settings."
            )
        at_rest = (0.0, 0.0, 0.0, 0.0)
        self._advance = compile_entry(
            stepping.advance,
            self.model,
            (self._record, at_rest, self.state, self._scratch, 0.0, self._interval),
            progress,
        )

    def start(self) -> Sequence[Message]:
        self._energy_at_start = self._stored_energy()
        kite, winch, turbine = stepping.measure(
            self.model, current_at(self._record, 0.0), self.state
        )
        return (
            KiteState._make(tuple(map(float, field)) for field in kite),
            WinchState._make(map(float, winch)),
            TurbineState(float(turbine)),
        )[: len(self.measurements)]

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        time = self._tick * self._interval
        self._tick += 1
        held = commands[0] + commands[1]
        ending, kite_fields, winch_fields, turbine = self._advance(
            (self._record, held, self.state, self._scratch, time, self._interval)
        )
        if ending != stepping.FLYING:
            raise RunEndedError(*self._endings[ending])
        kite = _new(KiteState, kite_fields)
        if hypot(*kite.current_mps) > BECALMED_SPEED_MPS:
            self._last_flow_s = time
        elif time - self._last_flow_s > BECALMED_AFTER_S:
            raise RunEndedError("becalmed", "The flow is too weak to fly in.")
        winch = _new(WinchState, winch_fields)
        return (kite, winch, TurbineState(turbine)) if self._has_turbine else (kite, winch)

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
        current = current_at(self._record, self._tick * self._interval)
        return stored_energy(self.model, current, self.state)
