"""Running in real time: where nodes meet, and how they are scheduled and logged."""

from typing import Any

from pydantic import ConfigDict

from kitectl.settings.section import Count, Entry, Finite, Flag, Positive, Section, key


class Network(Section):
    """Where each node listens, as tcp://ADDRESS:PORT. An empty one is a socket in `folder`."""

    flight: str = key("", "The onboard node")
    winch: str = key("", "The winch node")
    plant: str = key("", "The node that stands in for both nodes' instruments")
    servos: str = key("", "Where that node hears the flight node, away from the tether's link")
    ground: str = key("", "The ground station's orders")
    recorder: str = key("", "The ground station's recorder")
    folder: str = key("", "For local sockets; empty is `run` in the user's state folder")
    keys: str = key(
        "",
        "A folder from `kitectl keys`. TCP needs it, apart from a simulation on loopback",
    )


class Realtime(Section):
    """Real-time nodes."""

    plant: str = key(
        "simulator",
        "`simulator`, or one of the [rig's plants](hardware.md#plants)",
    )
    command_life_s: Finite = key(
        0.2, "Age at which a command or a measurement expires", ge=0.02, le=2
    )
    priority: Count = key(
        40, "FIFO priority, where permitted; 0 is the ordinary scheduler", ge=0, le=99
    )
    cores: tuple[Count, ...] = key((), "Cores to pin the nodes to; empty is any")
    segment_mb: Positive = key(20.0, "Size at which the ground station starts a new log")
    disk_budget_mb: Positive = key(
        5000.0, "Beyond this it deletes logs, the oldest quiet ones first"
    )
    node_log_mb: Finite = key(500.0, "The same for each node's own logs; 0 is none", ge=0, le=1e9)
    state_folder: str = key(
        "",
        "For the stop, the length, the check and the arming; empty is the user's state folder",
    )


class DriverChoice(Entry):
    """A driver's name. Any other keys are the driver's own."""

    model_config = ConfigDict(frozen=True, extra="allow")

    name: str

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Drivers(Section):
    """The [drivers](drivers.md) of each node's devices. With none, the plant serves."""

    flight: tuple[DriverChoice, ...] = key(
        (), 'Onboard, as in [{ name = "waterlinked", host = "192.0.2.95" }]'
    )
    winch: tuple[DriverChoice, ...] = key((), "At the base")
    emulated: Flag = key(False, "The devices are emulators, which the dashboard then says")

    @property
    def present(self) -> bool:
        return bool(self.flight or self.winch)
