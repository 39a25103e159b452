"""The rig as the `plant` node. `realtime.plant` chooses one of the three."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from hil.rig import units
from hil.rig.kite_winch import KiteWinch
from hil.rig.playback import Playback
from hil.rig.port import open_link
from hil.rig.pto import STEEPEST_MPS2, Pto
from kitectl.control import assembly
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import BaseSensors, Message, RigCommand, RigState, WinchCommand, WinchState
from kitectl.runtime.live.kept import has_kept_length
from kitectl.runtime.lockstep.remote_plant import RemotePlant
from kitectl.runtime.plant import Plant
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.simulation import make_plant

# The rig has the winch's lag and limits, so the simulated one only follows it.
FOLLOWER = {"winch.lag_s": 0.01, "winch.max_acceleration_mps2": 1e3}
_WAIT_S = 0.1


def _require_speed_control(settings: Settings) -> None:
    if settings.winch.control != "speed":
        raise InputError("The rig's winch takes a speed. Set winch.control to speed.")


def _as_winch(
    settings: Settings, measurements: Sequence[Message], state: RigState, read_s: float
) -> Sequence[Message]:
    """The rig's readings take the place of whatever was said of the winch."""
    length, tension = settings.start_length_m + state.travel_m, max(state.tension_n, 0.0)
    kite, base, *others = measurements
    if type(base) is BaseSensors:
        base = base._replace(
            encoder_time_s=read_s, length_m=length, load_cell_time_s=read_s, tension_n=tension
        )
    else:
        base = WinchState(length, state.speed_mps, tension)
    return kite, base, *others


class _BenchPlant:
    """A simulated kite, with the rig beside it. It is armed as time starts. A trip ends the run."""

    def __init__(self, settings: Settings, kite: Plant, acceleration_mps2: float) -> None:
        _require_speed_control(settings)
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


class WinchPlant:
    """`pto_winch`: the winch of a real kite, whose own program attaches as an outside plant.

    Whatever happens to the rig, it goes on serving the kite.
    """

    length_is_relative = True

    def __init__(self, settings: Settings) -> None:
        rig = settings.rig
        _require_speed_control(settings)
        units.require_fit_for_kite(settings)
        self._settings, self._tick, self._read_s = settings, 0, 0.0
        self._first: Sequence[Message] = ()
        with ExitStack() as stack:
            self._kite = RemotePlant(settings, rig.kite_endpoint, _WAIT_S)
            stack.callback(self._kite.close, {})
            link = stack.enter_context(open_link(settings, caller_arms=True))
            self._winch = KiteWinch(link, rig, settings.winch.max_acceleration_mps2)
            stack.callback(self._winch.close)
            self._connect()
            self._stack = stack.pop_all()
        self.measurements = *self._kite.measurements, RigState, RigCommand
        self.commands = self._kite.commands

    @property
    def winch_fault(self) -> str:
        return self._winch.fault

    def is_ready(self) -> bool:
        """Waits a moment for the kite's program."""
        try:
            self._first = self._first or self._kite.start()
        except RunEndedError as ending:
            if ending.outcome != "plant_silent":
                raise
        return bool(self._first)

    def start(self) -> Sequence[Message]:
        while not self.is_ready():
            pass
        self._kite.timeout_s = self._settings.rig.watchdog_s
        return self._with_winch(self._first, self._winch.read())

    def step(self, commands: Sequence[Message]) -> Sequence[Message]:
        before, state = self._winch.state, self._winch.drive(RigCommand(commands[1].speed_mps, 0.0))
        self._tick += 1
        if not self._winch.fault or state.time_s != before.time_s:
            self._read_s = self._tick * self._settings.step_s
        return self._with_winch(self._kite.step(commands), state)

    def figures(self) -> dict[str, Any]:
        self._winch.stop()  # The run is over.
        return {}

    def close(self) -> None:
        self._stack.close()

    def _connect(self) -> None:
        """Once the winch node has kept a length, a kite may be out that cannot wait."""
        try:
            self._winch.connect()
        except InputError as error:
            if not has_kept_length(self._settings):
                raise
            self._winch.trip(str(error))

    def _with_winch(self, measurements: Sequence[Message], state: RigState) -> Sequence[Message]:
        if self._winch.fault:
            state = state._replace(speed_mps=0.0)
        replaced = _as_winch(self._settings, measurements, state, self._read_s)
        return *replaced, state, self._winch.command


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
        now_s = self._tick * self._settings.step_s
        return self._with_rig(_as_winch(self._settings, self._still, state, now_s), state)
