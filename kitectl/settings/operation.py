"""Running in real time: where nodes meet, and how they are scheduled and logged."""

from kitectl.settings.section import Count, Finite, Positive, Section, key


class Network(Section):
    """Where each node listens, as tcp://ADDRESS:PORT. An empty one is a socket in `folder`."""

    flight: str = key("", "The onboard node")
    winch: str = key("", "The winch node")
    plant: str = key("", "The node that sends measurements and takes commands")
    ground: str = key("", "The ground station's orders")
    recorder: str = key("", "The ground station's recorder")
    folder: str = key("", "For local sockets; empty is the user's runtime folder")
    keys: str = key("", "A folder from `kitectl keys`. Any address but loopback needs it")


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
    segment_mb: Positive = key(200.0, "Size at which the ground station starts a new log")
    disk_budget_mb: Positive = key(5000.0, "Beyond this it deletes its oldest logs")
