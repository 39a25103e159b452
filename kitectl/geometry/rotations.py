"""Attitude. A figure eight passes through the singularity of Euler angles, so none are used."""

from math import atan2, copysign, sqrt

from kitectl.geometry.vectors import Vector

Quaternion = tuple[float, float, float, float]
"""(w, x, y, z), Hamilton's convention, turning body vectors into the ground frame."""

Axes = tuple[Vector, Vector, Vector]
"""The body's forward, starboard and down axes, each in the ground frame."""


def body_axes(attitude: Quaternion) -> Axes:
    """The axes of any non-zero quaternion; it need not have unit length."""
    w, x, y, z = attitude
    k = 2.0 / (w * w + x * x + y * y + z * z)
    return (
        (1.0 - k * (y * y + z * z), k * (x * y + w * z), k * (x * z - w * y)),
        (k * (x * y - w * z), 1.0 - k * (x * x + z * z), k * (y * z + w * x)),
        (k * (x * z + w * y), k * (y * z - w * x), 1.0 - k * (x * x + y * y)),
    )


def to_body(axes: Axes, vector: Vector) -> Vector:
    forward, starboard, down = axes
    x, y, z = vector
    return (
        forward[0] * x + forward[1] * y + forward[2] * z,
        starboard[0] * x + starboard[1] * y + starboard[2] * z,
        down[0] * x + down[1] * y + down[2] * z,
    )


def to_ground(axes: Axes, vector: Vector) -> Vector:
    forward, starboard, down = axes
    x, y, z = vector
    return (
        forward[0] * x + starboard[0] * y + down[0] * z,
        forward[1] * x + starboard[1] * y + down[1] * z,
        forward[2] * x + starboard[2] * y + down[2] * z,
    )


def attitude_rate(attitude: Quaternion, body_rate: Vector) -> Quaternion:
    """q̇ = ½ q ⊗ (0, ω)."""
    w, x, y, z = attitude
    p, q, r = body_rate
    return (
        -0.5 * (x * p + y * q + z * r),
        0.5 * (w * p + y * r - z * q),
        0.5 * (w * q + z * p - x * r),
        0.5 * (w * r + x * q - y * p),
    )


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """a ⊗ b."""
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


def turned(attitude: Quaternion, rotation: Vector) -> Quaternion:
    """After a small rotation in body axes, at unit length."""
    x, y, z = rotation
    half = 0.5 + (x * x + y * y + z * z) / 24.0
    w, x, y, z = multiply(attitude, (1.0, half * x, half * y, half * z))
    length = sqrt(w * w + x * x + y * y + z * z)
    return w / length, x / length, y / length, z / length


def rotation_between(start: Quaternion, end: Quaternion) -> Vector:
    """The shortest rotation vector from `start` to `end`, in body axes: log(start⁻¹ ⊗ end)."""
    w, x, y, z = multiply((start[0], -start[1], -start[2], -start[3]), end)
    sine = max(sqrt(x * x + y * y + z * z), 1e-300)
    per_sine = copysign(2.0 * atan2(sine, abs(w)) / sine, w)
    return x * per_sine, y * per_sine, z * per_sine


def attitude_of(axes: Axes) -> Quaternion:
    """The unit quaternion of orthonormal axes, from the largest row of 4·q·qᵀ."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = axes
    rows = (
        (1.0 + xx + yy + zz, yz - zy, zx - xz, xy - yx),
        (yz - zy, 1.0 + xx - yy - zz, xy + yx, zx + xz),
        (zx - xz, xy + yx, 1.0 - xx + yy - zz, yz + zy),
        (xy - yx, zx + xz, yz + zy, 1.0 - xx - yy + zz),
    )
    largest = 0
    for index in range(1, 4):
        if rows[index][index] > rows[largest][largest]:
            largest = index
    w, x, y, z = rows[largest]
    length = 2.0 * rows[largest][largest] ** 0.5
    return w / length, x / length, y / length, z / length
