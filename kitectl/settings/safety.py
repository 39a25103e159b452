"""Sensors and the supervisor."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from kitectl.settings.section import Finite, Flag, NonNegative, Number, Positive, Section, key

Mode = Literal["idle", "launch", "cross_current", "park", "retrieve", "emergency_stop"]
OrderName = Literal["launch", "park", "retrieve", "stop", "reset"]


class Sensor(Section):
    """One instrument. Its errors are standard deviations, in the SI unit of its reading."""

    rate_hz: Positive = key(..., "Readings a second, up to one a tick")
    noise: NonNegative = key(..., "Of each reading")
    bias: NonNegative = key(..., "Of a constant, drawn once a run")
    delay_s: NonNegative = key(..., "From measurement to delivery", le=2)


def _sensor(rate_hz: float, noise: float, bias: float, delay_s: float) -> Sensor:
    return Sensor(rate_hz=rate_hz, noise=noise, bias=bias, delay_s=delay_s)


class Sensors(Section):
    """What the controller is told. Every figure is chosen, for the class of instrument named."""

    model: Literal["ideal", "noisy", "cameras"] = key(
        "ideal", "`ideal` gives it the true state; `cameras` is motion capture, for three tethers"
    )
    magnetic_dip_deg: Finite = key(63.0, "Of the field, which points to grid north", ge=-80, le=80)
    gyro: Sensor = _sensor(100.0, 0.001, 0.002, 0.0)
    accelerometer: Sensor = _sensor(100.0, 0.02, 0.02, 0.0)
    compass: Sensor = _sensor(20.0, 0.005, 0.005, 0.02)
    depth: Sensor = _sensor(10.0, 0.03, 0.1, 0.05)
    kite_water: Sensor = _sensor(20.0, 0.01, 0.005, 0.05)
    surfaces: Sensor = _sensor(50.0, 0.001, 0.002, 0.0)
    line_angles: Sensor = _sensor(50.0, 0.002, 0.002, 0.02)
    encoder: Sensor = _sensor(100.0, 0.001, 0.02, 0.0)
    load_cell: Sensor = _sensor(100.0, 100.0, 150.0, 0.01)
    base_water: Sensor = _sensor(2.0, 0.03, 0.01, 0.5)


SENSORS = tuple(name for name, value in Sensors() if isinstance(value, Sensor))
BASE_SENSORS = ("line_angles", "encoder", "load_cell", "base_water")
SURFACES = ("aileron", "elevator", "rudder")


class Entry(BaseModel):
    """One table in a list of them."""

    model_config = ConfigDict(frozen=True, extra="forbid")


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
        300.0, "Silence after which the winch brings the kite home by itself", ge=10, le=1e9
    )
