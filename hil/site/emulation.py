"""The simulator behind a site's emulated devices, in real time."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from hil.devices.bench import Bench, DeviceFault
from hil.devices.device import Reading, Readings
from hil.rig.plants import FOLLOWER
from kitectl.control import assembly
from kitectl.errors import RunEndedError
from kitectl.messages import DockState, Message, SurfaceCommand, TurbineState, WinchCommand
from kitectl.progress import Progress, silent
from kitectl.runtime.live.kept import Kept, Store
from kitectl.runtime.live.main import require_live
from kitectl.runtime.live.network import ENDPOINTS
from kitectl.runtime.live.readiness import record_check
from kitectl.runtime.signals import stop_if_asked
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from kitectl.settings.sensors import SENSORS
from sim_bridge.simulation import make_plant

_LONGEST_CATCH_UP_S = 0.5


class Emulation(ExitStack):
    """The kite is held still, as by its crew, until its servos or its winch are first commanded."""

    def __init__(
        self, settings: Settings, faults: Sequence[DeviceFault] = (), progress: Progress = silent
    ) -> None:
        super().__init__()
        with ExitStack() as stack:
            self.bench = stack.enter_context(Bench(settings, faults))
            folder = stack.enter_context(private_folder())
            # On this computer alone, and with none of the real site's stop, length or arming.
            apart = {f"network.{name}": "" for name in (*ENDPOINTS, "keys")}
            apart |= {"network.folder": folder, "realtime.state_folder": folder}
            self.site = load(settings, apart | self.bench.overrides | {"drivers.emulated": True})
            """The settings for the nodes and the station."""
            require_live(self.site)
            for node in ("flight", "winch"):  # The emulators are wired as the site file says.
                record_check(self.site, node)
            store = Store(Path(folder))  # As when the crew has given the length.
            store.keep(Kept(length_m=settings.start_length_m))
            store.write()
            follows = FOLLOWER if "rig.port" in self.bench.overrides else {}
            self.plant = make_plant(load(settings, follows), progress)
            self.push(stack.pop_all())
        self.measurements = self.plant.start()
        self.ticks = 0

    def run(self, each_tick: Callable[[], None]) -> None:
        """Until a `RunEndedError`: the plant's, an interruption, or one from `each_tick`."""
        step_s, due_at = self.site.step_s, time.monotonic()
        while True:
            commands = {type(each.command): each.command for _, each in self.bench.devices}
            if self.ticks or any(commands.values()):
                self._advance(commands)
                self.bench.step(self._readings(), self.ticks * step_s)
            else:
                self.bench.step(self._held_readings(due_at), None)
            each_tick()
            stop_if_asked()
            due_at = max(due_at + step_s, time.monotonic() - _LONGEST_CATCH_UP_S)
            self.bench.listen(due_at)

    def _advance(self, commands: dict[type, Message]) -> None:
        if self.ticks >= self.site.ticks:
            raise RunEndedError("completed", "The scenario's duration_s is over.")
        surfaces = commands.get(SurfaceCommand, SurfaceCommand(0.0, 0.0, 0.0))
        self.measurements = self.plant.step(
            (surfaces, commands.get(WinchCommand, WinchCommand(0.0)))
        )
        self.ticks += 1

    def _readings(self) -> dict[str, Reading]:
        kite, base, *others = self.measurements[: len(assembly.measurements(self.site))]
        found, fields = {}, (*kite, *base)
        for name, time_s, value in zip(SENSORS, fields[::2], fields[1::2], strict=True):
            found[name] = Reading(time_s, value if isinstance(value, tuple) else (value,))
        power_w = next((each.power_w for each in others if type(each) is TurbineState), 0.0)
        is_docked = any(each.is_closed for each in others if type(each) is DockState)
        return found | {"turbine": Reading(0.0, (power_w,)), "dock": Reading(0.0, (is_docked,))}

    def _held_readings(self, now: float) -> Readings:
        """The flow sensor goes on pinging while the simulator stands still."""
        found, rate_hz = self._readings(), self.site.sensors.kite_water.rate_hz
        return found | {
            "kite_water": found["kite_water"]._replace(time_s=-1.0 - int(now * rate_hz))
        }
