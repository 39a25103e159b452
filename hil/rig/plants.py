"""The rig as the `plant` node. `realtime.plant` chooses one of the two."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from hil.rig.playback import Playback
from hil.rig.port import open_link
from hil.rig.pto import STEEPEST_MPS2, Pto
from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import Message, RigCommand, RigState, WinchCommand, WinchState
from kitectl.runtime.plant import Plant
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.simulation import make_plant

# The rig has the winch's lag and limits, so the simulated one only follows it.
FOLLOWER = {"winch.lag_s": 0.01, "winch.max_acceleration_mps2": 1e3}


class _BenchPlant:
    """A simulated kite, with the rig beside it. It is armed as time starts. A trip ends the run."""

    def __init__(self, settings: Settings, kite: Plant, acceleration_mps2: float) -> None:
        if settings.winch.control != "speed":
            raise InputError("The rig's winch takes a speed. Set winch.control to speed.")
        self.measurements, self.commands = (*kite.measurements, RigState, RigCommand), kite.commands
        self._settings, self._kite, self._tick = settings, kite, 0
        with ExitStack() as stack:
            link = stack.enter_context(open_link(settings))
            self._pto = stack.enter_context(Pto(link, settings.rig, True, acceleration_mps2))
            self._stack = stack.pop_all()

    def figures(self) -> dict[str, Any]:
        self._pto.stop()  # The run is over.
        return self._kite.figures()

    def close(self) -> None:
        self._stack.close()

    def _drive(self, command: RigCommand) -> RigState:
        if not self._tick:
            self._pto.arm()
        self._tick += 1
        return self._pto.drive(command)

    def _with_rig(self, measurements: Sequence[Message], state: RigState) -> Sequence[Message]:
        return *measurements, state, self._pto.command


class LoopPlant(_BenchPlant):
    """`pto_loop`: simulated tension loads the rig, and the rig's speed moves the simulated line."""

    def __init__(self, settings: Settings) -> None:
        self._tension_scale, self._speed_scale = settings.rig_scales
        self._tension = 0.0
        acceleration = self._speed_scale * settings.winch.max_acceleration_mps2
        super().__init__(settings, make_plant(load(settings, FOLLOWER)), acceleration)

    def start(self) -> Sequence[Message]:
        return self._with_rig(self._kite.start(), self._pto.read())

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        state = self._drive(
            RigCommand(
                self._speed_scale * commands[1].speed_mps, self._tension_scale * self._tension
            )
        )
        measurements = self._kite.step(
            (commands[0], WinchCommand(state.speed_mps / self._speed_scale))
        )
        winch = next(m for m in reversed(measurements) if isinstance(m, WinchState))
        self._tension = winch.tension_n
        return self._with_rig(measurements, state)


class PlaybackPlant(_BenchPlant):
    """`pto_playback`: the rig plays `trajectory.file`. The controller sees the winch and is not
    obeyed, except for an emergency stop. Its kite stays as a simulated one starts.
    """

    def __init__(self, settings: Settings) -> None:
        self._playback = Playback(settings)
        if assembly.measurements(settings)[1] is not WinchState:
            raise InputError("pto_playback has no kite to sense. Set sensors.model to ideal.")
        kite = make_plant(settings)
        self._still = kite.start()
        super().__init__(settings, kite, STEEPEST_MPS2)

    def start(self) -> Sequence[Message]:
        return self._with_winch(self._pto.read())

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        state = self._drive(self._playback.at(self._tick * self._settings.step_s))
        return self._with_winch(state)

    def halt(self) -> None:
        self._pto.stop()
        raise RunEndedError("emergency_stop", "The supervisor stopped the playback.")

    def _with_winch(self, state: RigState) -> Sequence[Message]:
        """The rig's readings take the place of the simulated winch's."""
        kite, _, *others = self._still
        length_m = self._settings.start_length_m + state.travel_m
        winch = WinchState(length_m, state.speed_mps, max(state.tension_n, 0.0))
        return self._with_rig((kite, winch, *others), state)
