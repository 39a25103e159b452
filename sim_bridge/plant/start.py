"""The state in which a run begins: flying at the start of the path, or at rest in the current."""

from math import copysign, cos, pi, radians, sin

import numpy as np

from kitectl.geometry import sphere
from kitectl.geometry.paths import point_at
from kitectl.geometry.rotations import Axes, attitude_of, to_body, to_ground
from kitectl.geometry.vectors import ZERO, Vector, add, cross, norm, scale, subtract, unit
from kitectl.geometry.wind_frame import body_axes_for, wind_axes
from kitectl.models import point_mass
from kitectl.settings.schema import Settings
from sim_bridge.ocean.field import Ocean, current_at
from sim_bridge.plant.dock import RESTING_ELEVATION_RAD
from sim_bridge.plant.dynamics import Model, line_ends
from sim_bridge.plant.layout import (
    ATTITUDE,
    CLEARANCE,
    HULL_ATTITUDE,
    HULL_POSITION,
    IS_DOCKED,
    LENGTH,
    NODES,
    POSITION,
    VELOCITY,
    Array,
    line_offset,
    put_vector,
    state_size,
)

# A gentle start, well inside the limits, from which the kite gathers speed by itself.
_SHARE_OF_STALL_LIFT = 0.3
_SHARE_OF_WORKING_LOAD = 0.4


def starting_flow(settings: Settings, ocean: Ocean) -> Vector:
    """The current where the kite starts."""
    rise = settings.tether.length_m * sin(
        point_at(settings.path_at(settings.flow.speed_mps), 0.0).elevation_rad
    )
    east, north, _ = current_at(*ocean, rise, 0.0)[0]
    return float(east), float(north), 0.0


def flying_start(settings: Settings, model: Model, flow: Vector) -> Array:
    """The kite heads along the path with its lift held by a straight, stretched tether."""
    if settings.flight.law == "lqr" and settings.attached.trajectory:
        orbit = point_mass.in_flow(settings.attached.trajectory, max(norm(flow), 1e-3))
        position, velocity = point_mass.cartesian(orbit, unit(add(flow, (1e-12, 0.0, 0.0))))
        tension, attack, bank = orbit[point_mass.TENSION :]
        axes = body_axes_for(wind_axes(subtract(velocity, flow), position, -bank), attack, 0.0)
        return _state(model, 1.0 + tension / model.tether.axial_stiffness, position, velocity, axes)
    if settings.flight.law == "three_tether":
        return _hanging(settings, model, flow)
    length, wing = settings.start_length_m, settings.vehicle.wing
    point = point_at(settings.path_at(settings.flow.speed_mps), 0.0)
    speed_ratio = settings.start.speed_ratio
    if settings.supervisor.start != "cross_current":
        resting = copysign(RESTING_ELEVATION_RAD, point.elevation_rad)
        point, speed_ratio = point._replace(azimuth_rad=0.0, elevation_rad=resting), 0.0
    azimuth = point.azimuth_rad + sphere.azimuth_of(flow)
    outward = sphere.outward(azimuth, point.elevation_rad)
    ahead = sphere.along_course(azimuth, point.elevation_rad, point.course_rad)
    velocity = scale(ahead, speed_ratio * norm(flow))
    motion = subtract(velocity, flow)

    lift_per_coefficient = model.kite.density * wing.area_m2 * max(norm(motion), 1e-6) ** 2
    tension = min(
        _SHARE_OF_STALL_LIFT * wing.stall_lift * lift_per_coefficient,
        _SHARE_OF_WORKING_LOAD * settings.tether.working_load_n,
    )
    attack = wing.attack_for(tension / lift_per_coefficient)
    axes = _level_axes(motion if norm(motion) > 1e-6 else ahead, outward, attack)
    if settings.dock.enabled and settings.supervisor.start == "idle":
        upright = _level_axes(scale(sphere.outward(azimuth, 0.0), -1.0), outward, attack)
        state = _state(model, 1.0, scale(outward, length), ZERO, upright)
        state[IS_DOCKED] = 1.0
        return state
    stretch = 1.0 + tension / model.tether.axial_stiffness
    return _state(model, stretch, scale(outward, length * stretch), velocity, axes)


def _hanging(settings: Settings, model: Model, flow: Vector) -> Array:
    """At rest at the centre of the path, at the commanded pitch, with every line just taut."""
    azimuth, pitch = sphere.azimuth_of(flow), radians(settings.flight.three_tether.pitch_deg)
    outward = sphere.outward(azimuth, radians(settings.path.elevation_deg))
    axes = _level_axes(sphere.outward(azimuth + pi, 0.0), (0.0, 0.0, 1.0), pitch)
    centre = scale(outward, settings.tether.length_m)
    return _state(model, 1.0, add(centre, to_ground(axes, model.kite.bridles[0])), ZERO, axes)


def _state(model: Model, stretch: float, bridle: Vector, velocity: Vector, axes: Axes) -> Array:
    """`bridle` is where the first line ends. Each is straight, and `stretch` times its length."""
    links = model.tether.links
    state = np.zeros(state_size(links, len(model.anchors)))
    put_vector(state, POSITION, subtract(bridle, to_ground(axes, model.kite.bridles[0])))
    state[ATTITUDE : ATTITUDE + 4] = attitude_of(axes)
    put_vector(state, VELOCITY, to_body(axes, velocity))
    state[CLEARANCE] = np.finfo(np.float64).max
    state[HULL_POSITION + 2], state[HULL_ATTITUDE] = 0.5 * model.platform.height, 1.0
    shares = np.arange(1, links) / links
    for line in range(len(model.anchors)):
        own = state[line_offset(links, line) :]
        anchor, end = (position for position, _ in line_ends(model, state, axes, line))
        span = subtract(end, anchor)
        own[LENGTH] = norm(span) / stretch
        nodes = np.outer(shares, (*span, *velocity)) + np.array((*anchor, *ZERO))
        own[NODES : NODES + nodes.size] = nodes.ravel()
    return state


def _level_axes(motion: Vector, outward: Vector, attack: float) -> Axes:
    """No sideslip, no tangent roll, and the nose `attack` above the motion through the water."""
    along = scale(motion, 1.0 / norm(motion))
    starboard = cross(along, outward)
    starboard = scale(starboard, 1.0 / norm(starboard))
    forward = add(scale(along, cos(attack)), scale(cross(starboard, along), sin(attack)))
    return forward, starboard, cross(forward, starboard)
