"""The instruments of the kite and of the base."""

from math import cos, hypot, radians, sin, sqrt
from typing import Literal, Self, TypeVar

from kitectl.geometry.vectors import Vector
from kitectl.settings.section import (
    Finite,
    Flag,
    NonNegative,
    Positive,
    Section,
    Triple,
    key,
)

_FINEST_STEP = 1e-9


class Sensor(Section):
    """One instrument. Its errors are standard deviations, in the SI unit of its reading."""

    rate_hz: Positive = key(..., "Readings a second, up to one a tick")
    noise: NonNegative = key(..., "Of each reading")
    bias: NonNegative = key(..., "Of a constant, drawn once a run")
    delay_s: NonNegative = key(..., "From measurement to delivery", le=2)
    resolution: NonNegative = key(0.0, "The step of a reading; 0 is continuous")
    drift: NonNegative = key(0.0, "Of a second bias, which wanders over `drift_time_s`")

    @property
    def error(self) -> float:
        """Of one reading: its noise, and its rounding to a whole step."""
        return hypot(self.noise, self.resolution / sqrt(12.0))

    @property
    def offset(self) -> float:
        """The deviation of its two biases together."""
        return self.bias + self.drift

    @property
    def always_changes(self) -> bool:
        """Whether noise makes each reading differ from the last."""
        return self.noise > 0.0 and not self.resolution


class MountedSensor(Sensor):
    """One whose place matters. Its errors are standard deviations, in the unit of its reading."""

    position_m: Triple = key((0.0, 0.0, 0.0), "Where it is, in body axes")


class OptionalSensor(Sensor):
    """One that may be left out. Its errors are standard deviations, in the unit of its reading."""

    fitted: Flag = key(True, "Whether there is one")


class FlowSensor(OptionalSensor, MountedSensor):
    """The kite's speed through the water. Its errors are standard deviations, in m/s."""

    top_speed_mps: NonNegative = key(0.0, "Above this it gives no reading; 0 is no limit")
    seabed_range_m: NonNegative = key(
        0.0, "A Doppler log hears the seabed from this high: 50 m for an A50, 125 m for an A125"
    )
    seabed_bias: NonNegative = key(
        0.0,
        "Share of the current that it misses at the seabed; none at that height",
        le=1,
    )


Kind = TypeVar("Kind", bound=Sensor)


def _sensor(kind: type[Kind], rate_hz: float, noise: float, bias: float, delay_s: float) -> Kind:
    return kind(rate_hz=rate_hz, noise=noise, bias=bias, delay_s=delay_s)


class Sensors(Section):
    """What the controller is told. Every figure is chosen, for the class of instrument named."""

    model: Literal["ideal", "noisy", "cameras"] = key(
        "ideal", "`ideal` gives it the true state; `cameras` is motion capture, for three tethers"
    )
    magnetic_dip_deg: Finite = key(63.0, "Of the field, below the horizontal", ge=-80, le=80)
    magnetic_declination_deg: Finite = key(0.0, "Of the field, east of true north", ge=-180, le=180)
    heading_error_deg: Finite = key(
        5.0, "How far out the compass may point, for the estimator to learn", gt=0, le=30
    )
    drift_time_s: Positive = key(600.0, "How long a drifting bias takes to forget its value")
    gyro: Sensor = _sensor(Sensor, 100.0, 0.001, 0.002, 0.0)
    accelerometer: MountedSensor = _sensor(MountedSensor, 100.0, 0.02, 0.02, 0.0)
    compass: Sensor = _sensor(Sensor, 20.0, 0.005, 0.005, 0.02)
    depth: MountedSensor = _sensor(MountedSensor, 10.0, 0.03, 0.1, 0.05)
    kite_water: FlowSensor = _sensor(FlowSensor, 20.0, 0.01, 0.005, 0.05)
    surfaces: OptionalSensor = _sensor(OptionalSensor, 50.0, 0.001, 0.002, 0.0)
    line_angles: Sensor = _sensor(Sensor, 50.0, 0.002, 0.002, 0.02)
    encoder: Sensor = _sensor(Sensor, 100.0, 0.001, 0.02, 0.0)
    load_cell: Sensor = _sensor(Sensor, 100.0, 100.0, 150.0, 0.01)
    base_water: OptionalSensor = _sensor(OptionalSensor, 2.0, 0.03, 0.01, 0.5)

    @property
    def absent(self) -> tuple[str, ...]:
        return tuple(name for name in SENSORS if not getattr(getattr(self, name), "fitted", True))

    def field(self, extra_declination_deg: float = 0.0) -> Vector:
        """The direction of the Earth's magnetic field: east, north and up."""
        dip = radians(self.magnetic_dip_deg)
        declination = radians(self.magnetic_declination_deg + extra_declination_deg)
        return cos(dip) * sin(declination), cos(dip) * cos(declination), -sin(dip)

    def as_devices(self) -> Self:
        """Any real device may repeat itself at rest, so each is given a step, however fine."""
        continuous = (name for name in SENSORS if not getattr(self, name).resolution)
        stepped = {"resolution": _FINEST_STEP}
        changes = {name: getattr(self, name).model_copy(update=stepped) for name in continuous}
        return self.model_copy(update=changes)


SENSORS = tuple(name for name, value in Sensors() if isinstance(value, Sensor))
BASE_SENSORS = ("line_angles", "encoder", "load_cell", "base_water")
