"""The supervisor, and the orders that a scenario gives it."""

from typing import Literal

from kitectl.settings.section import (
    Entry,
    Finite,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    key,
)

Mode = Literal["idle", "launch", "cross_current", "park", "retrieve", "emergency_stop"]
OrderName = Literal["launch", "park", "retrieve", "stop", "reset"]

_REFERENCE_SETTLING_S = 20.0


class ScriptedOrder(Entry):
    at_s: Number
    order: OrderName

    def time_s(self, duration_s: float) -> float:
        """A negative time counts back from the end of the run."""
        return duration_s + self.at_s if self.at_s < 0.0 else self.at_s


class Supervisor(Section):
    """Modes and alarms, for laws that fly a path with surfaces and a speed-controlled winch."""

    enabled: Flag = key(True, "Without it the kite flies its path, come what may")
    start: Literal["cross_current", "park", "idle"] = key(
        "cross_current", "The first mode. A simulated kite starts flying, or at rest to match"
    )
    orders: tuple[ScriptedOrder, ...] = key((), 'As in [{ at_s = 5, order = "launch" }]')
    weakest_flow_mps: NonNegative = key(0.3, "It parks below this, and resumes a fifth above it")
    roughest_ratio: Positive = key(
        1.5, "It parks when waves and gusts, RMS, pass this times the flow"
    )
    stowed_length_m: Positive = key(20.0, "The tether's length when idle")
    longest_ratio: Finite = key(
        1.5, "Tether on the drum over the longest working length", ge=1.01, le=10
    )
    handling_speed_ratio: Positive = key(
        0.3, "Spool speed over flow speed, outside cross-current flight", le=1
    )
    park_attack_deg: Finite = key(9.0, "Angle of attack when parked", ge=0, le=20)
    link_timeout_s: Positive = key(0.5, "Silence after which flight and winch each act alone")
    recover_after_s: Finite = key(
        300.0, "Silence after which the winch brings the kite home by itself", ge=1, le=1e9
    )
    settling_s: Finite = key(
        _REFERENCE_SETTLING_S,
        "How long the kite stays parked before it flies. Handovers and flight alarms keep pace",
        ge=0.01,
        le=1e4,
    )
    length_tolerance_m: Positive = key(1.0, "A length this near its target has reached it")
    park_clearance_m: Positive = key(
        19.0, "Off its path, the kite levels off this far from the surface"
    )
    park_stiffness: Finite = key(
        0.0, "Elevator per error in the angle of attack, when parked", ge=0, le=10
    )

    @property
    def pace(self) -> float:
        """How long this kite takes over what the reference kite does in a second."""
        return self.settling_s / _REFERENCE_SETTLING_S
