"""What the kite's own motion says of the flow past it.

The wing's lift has to carry the tether, which gives the speed. The tail and the fin act as vanes,
so the moments in pitch and yaw give the two angles.
"""

from math import inf
from typing import NamedTuple

from kitectl.control.estimation.kalman import IDENTITY
from kitectl.control.module import replaced
from kitectl.geometry.rotations import Axes, to_body
from kitectl.geometry.vectors import ZERO, Vector, add, cross, dot, scale, subtract
from kitectl.models.body import Body, body_of, foil_loads, other_loads
from kitectl.models.rigid_body import Spatial, applied_at, plus
from kitectl.settings.known import ControllerSettings

_NUDGE_MPS = 1e-3
"""The step of the finite differences."""


class Instant(NamedTuple):
    """The kite at one time. Vectors are in body axes."""

    time_s: float
    axes: Axes
    through_water: Vector
    rate: Vector
    deflections: Vector
    outward: Vector
    tension_n: float


class Balance(NamedTuple):
    """Half way through an interval: the kite, and the two results of `imbalance`."""

    kite: Instant
    left: Vector
    of_foils: Vector
    by_flow: tuple[Vector, Vector, Vector]
    """The slope of `left` by the flow along each axis."""


def unstalled_body(settings: ControllerSettings) -> Body:
    """Return the kite with foils whose lift does not fall away past stall.

    If it did, a second and false angle of attack would fit the same loads.
    """
    body = body_of(settings)
    wings = (foil._replace(stall_blend=inf) for foil in body.foils[:2])
    vanes = (foil._replace(stall_lift=inf) for foil in body.foils[2:])
    return body._replace(foils=(*wings, *vanes))


def balance(body: Body, before: Instant, now: Instant, lift_scale: float) -> Balance:
    kite, per_s = between(before, now, 0.5), 1.0 / (now.time_s - before.time_s)
    speeding = scale(subtract(now.through_water, before.through_water), per_s)
    change = speeding, scale(subtract(now.rate, before.rate), per_s)
    left, of_foils = imbalance(body, kite, change, lift_scale)
    slopes: tuple[Vector, ...] = ZERO, ZERO, ZERO
    for axis in range(3):
        nudged = _nudged(body, kite, change, lift_scale, scale(IDENTITY[axis], _NUDGE_MPS))
        slopes = replaced(slopes, axis, scale(subtract(nudged, left), 1.0 / _NUDGE_MPS))
    return Balance(kite, left, of_foils, (slopes[0], slopes[1], slopes[2]))


def _nudged(body: Body, kite: Instant, change: Spatial, lift_scale: float, nudge: Vector) -> Vector:
    faster = kite._replace(through_water=add(kite.through_water, nudge))
    speeding = subtract(change[0], cross(kite.rate, nudge))
    return imbalance(body, faster, (speeding, change[1]), lift_scale)[0]


def between(before: Instant, after: Instant, share: float) -> Instant:
    return Instant(
        time_s=before.time_s + share * (after.time_s - before.time_s),
        axes=(
            _mixed(before.axes[0], after.axes[0], share),
            _mixed(before.axes[1], after.axes[1], share),
            _mixed(before.axes[2], after.axes[2], share),
        ),
        through_water=_mixed(before.through_water, after.through_water, share),
        rate=_mixed(before.rate, after.rate, share),
        deflections=_mixed(before.deflections, after.deflections, share),
        outward=_mixed(before.outward, after.outward, share),
        tension_n=before.tension_n + share * (after.tension_n - before.tension_n),
    )


def _mixed(a: Vector, b: Vector, share: float) -> Vector:
    return add(a, scale(subtract(b, a), share))


def imbalance(
    body: Body, kite: Instant, change: Spatial, lift_scale: float
) -> tuple[Vector, Vector]:
    """Return s·F_foils + F_other + F_tether, which should be nothing, and F_foils by itself.

    Each is given as the force along the tether, and the moments in pitch and yaw.
    """
    foils = foil_loads(body, kite.through_water, kite.rate, kite.deflections)
    up = to_body(kite.axes, (0.0, 0.0, 1.0))
    rest = other_loads(body, kite.through_water, kite.rate, up, change)
    rest = plus(rest, applied_at(body.bridle, scale(kite.outward, -kite.tension_n)))
    of_foils = _observed_parts(foils, kite.outward)
    return add(scale(of_foils, lift_scale), _observed_parts(rest, kite.outward)), of_foils


def _observed_parts(load: Spatial, outward: Vector) -> Vector:
    """Return the parts that hardly depend on exactly which way the tether leads."""
    force, (_, pitch, yaw) = load
    return dot(force, outward), pitch, yaw
