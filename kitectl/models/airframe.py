"""The controller's linear model of the kite, derived from its description.

With apparent speed V and wing lift coefficient CL, a derivative by an angle is multiplied by V²
and a derivative by a rate by V. Those marked `_per_lift` are multiplied by CL as well.
"""

from typing import NamedTuple

from kitectl.geometry.vectors import Vector
from kitectl.messages import FlightCondition
from kitectl.settings.known import ControllerSettings
from kitectl.settings.vehicle import Foil

LOWEST_SPEED_MPS = 0.1
"""Laws that divide by the apparent speed take it to be at least this."""


class Airframe(NamedTuple):
    turning_mass: float
    inertia: Vector
    lift_per_coefficient: float
    lift_at_zero: float
    lift_slope: float
    roll_by_aileron: float
    roll_by_rudder: float
    roll_by_sideslip: float
    roll_by_roll_rate: float
    roll_by_yaw_rate: float
    roll_by_yaw_rate_per_lift: float
    pitch_at_zero: float
    pitch_by_attack: float
    pitch_by_pitch_rate: float
    pitch_by_elevator: float
    yaw_by_rudder: float
    yaw_by_yaw_rate: float


def derive(settings: ControllerSettings) -> Airframe:
    """Sums the lift of each foil times its lever, and adds Munk's moment.

    One tether pulls as hard as the wing lifts, so the wing's lever in pitch is from the bridle.
    """
    vehicle = settings.vehicle
    wing, tail, fin = vehicle.wing, vehicle.horizontal_stabiliser, vehicle.vertical_stabiliser
    mass = vehicle.mass_matrix()

    def force(foil: Foil) -> float:
        return 0.5 * settings.flow.density_kgpm3 * foil.area_m2

    wings = 2.0 * force(wing)
    wing_x, wing_y, _ = wing.position_m
    tail_x = tail.position_m[0]
    fin_x, _, fin_z = fin.position_m
    wing_slope = wings * wing.lift_slope_per_rad
    tail_slope = force(tail) * tail.lift_slope_per_rad
    fin_slope = force(fin) * fin.lift_slope_per_rad
    lifting_x = wing_x - (vehicle.bridle_m[0] if settings.tether.count == 1 else 0.0)
    rudder = force(fin) * fin.lift_per_deflection_per_rad
    return Airframe(
        turning_mass=mass[0][0],
        inertia=(mass[3][3], mass[4][4], mass[5][5]),
        lift_per_coefficient=wings,
        lift_at_zero=wing.lift_at_zero,
        lift_slope=wing.lift_slope_per_rad,
        roll_by_aileron=wings * wing.lift_per_deflection_per_rad * wing_y,
        roll_by_rudder=rudder * fin_z,
        roll_by_sideslip=fin_slope * fin_z,
        roll_by_roll_rate=-wing_slope * wing_y**2 - fin_slope * fin_z**2,
        roll_by_yaw_rate=fin_slope * fin_z * fin_x,
        roll_by_yaw_rate_per_lift=2.0 * wings * wing_y**2,
        pitch_at_zero=wings * wing.lift_at_zero * lifting_x
        + force(tail) * tail.lift_at_zero * tail_x,
        pitch_by_attack=wing_slope * lifting_x + tail_slope * tail_x + mass[2][2] - mass[0][0],
        pitch_by_pitch_rate=-wing_slope * wing_x**2 - tail_slope * tail_x**2,
        pitch_by_elevator=force(tail) * tail.lift_per_deflection_per_rad * tail_x,
        yaw_by_rudder=-rudder * fin_x,
        yaw_by_yaw_rate=-fin_slope * fin_x**2,
    )


class Corrections(NamedTuple):
    """What `Airframe` leaves out, which is little on the reference kite."""

    pitch_by_coupling: float
    yaw_by_coupling: float
    yaw_by_wing_drag: float
    """These three are derivatives by the rate about their own axis."""
    yaw_by_roll_rate_per_lift: float
    fin_arm_m: float


def corrections(settings: ControllerSettings) -> Corrections:
    """Added mass aft of the centre undoes some damping. A wing resists yaw by its drag, and as it
    rolls the lift of its falling half tilts forward.
    """
    vehicle = settings.vehicle
    wing = vehicle.wing
    second_moment = settings.flow.density_kgpm3 * wing.area_m2 * wing.position_m[1] ** 2
    return Corrections(
        pitch_by_coupling=vehicle.added_mass[2][4],
        yaw_by_coupling=-vehicle.added_mass[1][5],
        yaw_by_wing_drag=-2.0 * second_moment * wing.drag_at_zero,
        yaw_by_roll_rate_per_lift=-second_moment,
        fin_arm_m=-vehicle.vertical_stabiliser.position_m[0],
    )


def yaw_in_turn(more: Corrections, lift: float, sink: float) -> float:
    """The yaw derivative of all but the fin, in a gliding turn whose slope has the sine `sink`.

    The kite rolls about its velocity at `sink` times its rate of turn.
    """
    by_rolling = more.yaw_by_roll_rate_per_lift * lift * sink
    return more.yaw_by_coupling + more.yaw_by_wing_drag + by_rolling


def trim_moment(airframe: Airframe, speed: float, attack: float, pitch_rate: float) -> float:
    """The elevator's moment that balances the kite at this angle of attack and pitch rate."""
    static = airframe.pitch_at_zero + airframe.pitch_by_attack * attack
    return -speed * (speed * static + airframe.pitch_by_pitch_rate * pitch_rate)


def trim_elevator(airframe: Airframe, attack: float, pitch_per_m: float) -> float:
    """Return the elevator that holds this angle of attack, while it pitches so much per metre."""
    return trim_moment(airframe, 1.0, attack, pitch_per_m) / airframe.pitch_by_elevator


def lift_coefficient(airframe: Airframe, attack: float) -> float:
    """Return the wing's CL = CL₀ + CLα·α, as if it never stalled."""
    return airframe.lift_at_zero + airframe.lift_slope * attack


def attack_for(airframe: Airframe, lift: float) -> float:
    """Return the angle of attack that gives this lift coefficient."""
    return (lift - airframe.lift_at_zero) / airframe.lift_slope


def own_moment(
    airframe: Airframe, condition: FlightCondition, wanted_rate: Vector, yaw_rate: float
) -> Vector:
    """What the airframe makes by itself, with its damping taken at the wanted rate."""
    speed = condition.apparent_speed_mps
    lift = condition.lift_n / (airframe.lift_per_coefficient * speed * speed)
    roll_by_yaw = airframe.roll_by_yaw_rate + airframe.roll_by_yaw_rate_per_lift * lift
    roll = (
        airframe.roll_by_roll_rate * wanted_rate[0]
        + roll_by_yaw * yaw_rate
        + airframe.roll_by_sideslip * speed * condition.sideslip_rad
    )
    pitch = -trim_moment(airframe, speed, condition.attack_rad, wanted_rate[1])
    return speed * roll, pitch, speed * airframe.yaw_by_yaw_rate * wanted_rate[2]
