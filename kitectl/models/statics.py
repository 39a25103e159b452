"""How the kite balances against its weight, and whether it keeps its nose to the flow."""

from math import hypot, inf, radians, sqrt
from typing import NamedTuple

from kitectl.models.airframe import derive, lift_coefficient
from kitectl.models.glider import polar
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_STEEPEST_CLIMB = 0.5
"""The sine of the slope at which a figure eight climbs."""


def buoyancy_n(settings: ControllerSettings) -> float:
    return settings.flow.density_kgpm3 * settings.vehicle.volume_m3 * GRAVITY_MPS2


def own_weight_n(settings: ControllerSettings) -> float:
    """Return the weight of the kite alone, less its buoyancy."""
    vehicle = settings.vehicle
    return (vehicle.mass_kg - settings.flow.density_kgpm3 * vehicle.volume_m3) * GRAVITY_MPS2


def net_weight_n(settings: ControllerSettings) -> float:
    """With half of the tether's."""
    tether = settings.tether
    per_metre = tether.mass_per_m - settings.flow.density_kgpm3 * tether.section_m2
    return own_weight_n(settings) + 0.5 * per_metre * tether.length_m * GRAVITY_MPS2


def parked_lift(settings: ControllerSettings, attack_rad: float) -> float:
    """At unit speed."""
    airframe = derive(settings)
    return airframe.lift_per_coefficient * lift_coefficient(airframe, attack_rad)


def holding_flow_mps(settings: ControllerSettings, attack_rad: float) -> float:
    """The flow in which the wing's lift just meets the weight, or the buoyancy."""
    lift = parked_lift(settings, attack_rad)
    return sqrt(abs(net_weight_n(settings)) / lift) if lift > 0.0 else inf


def pitching_flow_mps(settings: ControllerSettings, attack_rad: float) -> float:
    """The flow in which full elevator holds this angle against the buoyancy's moment."""
    vehicle, airframe = settings.vehicle, derive(settings)
    ahead, _, below = vehicle.centre_of_buoyancy_m
    nose_down_nm = -settings.upward * buoyancy_n(settings) * (ahead + below * attack_rad)
    most = -airframe.pitch_by_elevator * radians(vehicle.actuators.travel_deg)
    most += airframe.pitch_at_zero + airframe.pitch_by_attack * attack_rad
    return sqrt(max(nose_down_nm, 0.0) / most) if most > 0.0 else 0.0


class Stability(NamedTuple):
    """The share of each stabiliser's restoring moment that the rest of the kite leaves it.

    It is 1 where nothing opposes the stabiliser, and negative where the kite is unstable.
    """

    pitch: float
    yaw: float


def stability(settings: ControllerSettings) -> Stability:
    """Munk's moment, (m_z − m_x)·V²·α and (m_y − m_x)·V²·β, turns a body broadside on."""
    vehicle, airframe = settings.vehicle, derive(settings)
    tail, fin, mass = vehicle.horizontal_stabiliser, vehicle.vertical_stabiliser, vehicle.added_mass
    by_tail = (
        airframe.pitch_by_elevator * tail.lift_slope_per_rad / tail.lift_per_deflection_per_rad
    )
    by_fin = airframe.yaw_by_rudder * fin.lift_slope_per_rad / fin.lift_per_deflection_per_rad
    return Stability(
        pitch=airframe.pitch_by_attack / by_tail,
        yaw=1.0 - (mass[1][1] - mass[0][0]) / by_fin,
    )


def fin_volume(settings: ControllerSettings) -> float:
    """The fin's area and arm over the wing's area and span. The reference's is 0.09."""
    vehicle, fin = settings.vehicle, settings.vehicle.vertical_stabiliser
    return -fin.position_m[0] * fin.area_m2 / (4.0 * vehicle.wing.area_m2 * vehicle.half_span_m)


def flying_flow_mps(settings: ControllerSettings) -> float:
    """The weakest flow in which it can climb its path, or dive along it if it floats.

    By `lap.py`, its drag T/E must then be four times its weight along the path. It is taken to
    be 45° from downstream, and at the trim that pulls hardest.
    """
    best = polar(settings, settings.tether.length_m)
    drag = best.pulls[-1] / hypot(1.0, best.glide_ratios[-1])
    return sqrt(2.0 * 4.0 * _STEEPEST_CLIMB * abs(net_weight_n(settings)) / drag)
