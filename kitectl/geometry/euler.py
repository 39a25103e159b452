"""Roll, pitch and yaw in Li's ground frame: x upstream, z down. Singular at a pitch of ±90°."""

from math import atan2, cos, hypot, pi, sin

from kitectl.geometry.rotations import Axes, Quaternion, body_axes
from kitectl.geometry.vectors import Vector

# Keeps the rates finite for a kite that tumbles through the singularity.
_LEAST_COS_PITCH = 0.02
_SOUTH = -0.5 * pi


def to_upstream_frame(vector: Vector, downstream: float) -> Vector:
    east, north, up = vector
    along, across = cos(downstream), sin(downstream)
    return -east * along - north * across, north * along - east * across, -up


def angles_of(axes: Axes, downstream: float) -> Vector:
    forward = to_upstream_frame(axes[0], downstream)
    return (
        atan2(-axes[1][2], -axes[2][2]),
        atan2(-forward[2], hypot(forward[0], forward[1])),
        atan2(forward[1], forward[0]),
    )


def compass_angles(attitude: Quaternion) -> Vector:
    """The same angles from north, east and down, so that the yaw is a compass heading."""
    return angles_of(body_axes(attitude), _SOUTH)


def body_rate(angles: Vector, rates: Vector) -> Vector:
    """ω = R·Θ̇ (Li, 3.27)."""
    roll, pitch, _ = angles
    level = rates[2] * cos(pitch)
    return (
        rates[0] - rates[2] * sin(pitch),
        rates[1] * cos(roll) + level * sin(roll),
        level * cos(roll) - rates[1] * sin(roll),
    )


def body_rate_drift(angles: Vector, turning: Vector, rates: Vector) -> Vector:
    """Ṙ·`rates`, while the angles change at `turning`."""
    _, pitch_rate, yaw_rate = body_rate(angles, rates)
    roll, pitch, _ = angles
    tilting = rates[2] * turning[1]
    return (
        -tilting * cos(pitch),
        turning[0] * yaw_rate - tilting * sin(pitch) * sin(roll),
        -turning[0] * pitch_rate - tilting * sin(pitch) * cos(roll),
    )


def angle_rates(angles: Vector, rate: Vector) -> Vector:
    """Θ̇ = R⁻¹·ω (Li, 7.41)."""
    roll, pitch, _ = angles
    yawing = (rate[1] * sin(roll) + rate[2] * cos(roll)) / max(cos(pitch), _LEAST_COS_PITCH)
    return rate[0] + yawing * sin(pitch), rate[1] * cos(roll) - rate[2] * sin(roll), yawing


def body_moment(angles: Vector, generalised: Vector) -> Vector:
    """R⁻ᵀ·u: the moment that does the work of `generalised` on the angles."""
    roll, pitch, _ = angles
    yawing = (generalised[0] * sin(pitch) + generalised[2]) / max(cos(pitch), _LEAST_COS_PITCH)
    return (
        generalised[0],
        generalised[1] * cos(roll) + yawing * sin(roll),
        yawing * cos(roll) - generalised[1] * sin(roll),
    )
