"""Every topic, declared once. Field names end in their unit.

Each topic is sent once a tick. Names and fields are the wire format and the log format: add to
them, with defaults, but never rename or remove.
"""

from typing import Any, Literal, NamedTuple

from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector

Message = Any
"""An instance of one of the classes below."""

Topic = type[Any]
"""One of the classes below."""


class KiteState(NamedTuple):
    """The kite's centre of mass relative to the base, and the water's velocity there."""

    position_m: Vector
    velocity_mps: Vector
    attitude: Quaternion
    body_rate_radps: Vector
    current_mps: Vector


class WinchState(NamedTuple):
    """The unstretched tether paid out, its outward speed, and the tension at the winch."""

    length_m: float
    speed_mps: float
    tension_n: float


class SurfaceCommand(NamedTuple):
    """Positive deflections roll to starboard, pitch nose down and yaw to starboard."""

    aileron_rad: float
    elevator_rad: float
    rudder_rad: float


class WinchCommand(NamedTuple):
    """Positive pays tether out."""

    speed_mps: float


class FlightCondition(NamedTuple):
    """How the kite meets the water and the tether sphere. Vectors are in body axes."""

    apparent_speed_mps: float
    attack_rad: float
    sideslip_rad: float
    tangent_roll_rad: float
    lift_n: float
    outward: Vector
    sphere_rate_radps: Vector


class PathFix(NamedTuple):
    """Where the kite is against the nearest point of its path. Offsets are positive to port."""

    lap: int
    phase: float
    error_rad: float
    offset_rad: float
    course_offset_rad: float
    curvature_per_m: float
    radius_m: float
    track_speed_mps: float
    downstream_rad: float


class CourseCommand(NamedTuple):
    """The wanted course less the present one, and the turn that goes with it. Positive to port."""

    course_error_rad: float
    turn_rate_radps: float


class RollCommand(NamedTuple):
    """The wanted tangent roll, and whether it is at its limit."""

    tangent_roll_rad: float
    saturated: bool


class SpoolRequest(NamedTuple):
    """The winch speed and angle of attack that the spooling law would like."""

    speed_mps: float
    attack_rad: float


class AttackCommand(NamedTuple):
    """The angle of attack to fly, and whether a tension limit has moved it."""

    attack_rad: float
    tension_limited: bool


class MomentCommand(NamedTuple):
    """The moment wanted from the control surfaces, in body axes."""

    roll_nm: float
    pitch_nm: float
    yaw_nm: float


class Saturation(NamedTuple):
    """The part of the moment command that the surfaces cannot deliver."""

    roll_nm: float
    pitch_nm: float
    yaw_nm: float


class Declaration(NamedTuple):
    name: str
    role: Literal["measurement", "command", "internal"]


TOPICS: dict[Topic, Declaration] = {
    KiteState: Declaration("kite_state", "measurement"),
    WinchState: Declaration("winch_state", "measurement"),
    SurfaceCommand: Declaration("surface_command", "command"),
    WinchCommand: Declaration("winch_command", "command"),
    FlightCondition: Declaration("flight_condition", "internal"),
    PathFix: Declaration("path_fix", "internal"),
    CourseCommand: Declaration("course_command", "internal"),
    RollCommand: Declaration("roll_command", "internal"),
    SpoolRequest: Declaration("spool_request", "internal"),
    AttackCommand: Declaration("attack_command", "internal"),
    MomentCommand: Declaration("moment_command", "internal"),
    Saturation: Declaration("saturation", "internal"),
}

MEASUREMENTS = tuple(topic for topic, (_, role) in TOPICS.items() if role == "measurement")
COMMANDS = tuple(topic for topic, (_, role) in TOPICS.items() if role == "command")

COMPONENTS: dict[object, str] = {Vector: "xyz", Quaternion: "wxyz"}
"""The names of the elements of each kind of array field."""
