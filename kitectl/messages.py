"""Every topic, declared once. Field names end in their unit.

Names and fields are the wire format and the log format: add to
them, with defaults, but never rename or remove.
"""

from typing import Any, Literal, NamedTuple

from kitectl.geometry.rotations import Quaternion
from kitectl.geometry.vectors import Vector

Pair = tuple[float, float]

Message = Any
"""An instance of one of the classes below."""

Topic = type[Any]
"""One of the classes below."""


class KiteState(NamedTuple):
    """The kite's centre of mass, and the water's velocity there, both relative to the base."""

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


class KiteSensors(NamedTuple):
    """The onboard readings in body axes, each after the time at which it was made."""

    gyro_time_s: float
    gyro_radps: Vector
    accelerometer_time_s: float
    specific_force_mps2: Vector
    compass_time_s: float
    magnetic_field: Vector
    depth_time_s: float
    depth_m: float
    water_time_s: float
    water_velocity_mps: Vector
    surfaces_time_s: float
    deflections_rad: Vector


class BaseSensors(NamedTuple):
    """The readings at the base: the tether's azimuth and elevation, and the flow east and north."""

    line_time_s: float
    line_angles_rad: Pair
    encoder_time_s: float
    length_m: float
    load_cell_time_s: float
    tension_n: float
    water_time_s: float
    current_mps: Pair


class LinesState(NamedTuple):
    """Of the port, aft and starboard lines, which `winch_state` then sums up."""

    length_m: Vector
    speed_mps: Vector
    tension_n: Vector


class Pose(NamedTuple):
    """From motion capture, with a bit for each lost dot. It means nothing unless `found`."""

    found: bool
    position_m: Vector
    attitude: Quaternion
    lost_dots: int


class Clock(NamedTuple):
    """The time of this tick."""

    time_s: float


class Order(NamedTuple):
    """The order that the winch node has taken and kept. It is obeyed when its number changes."""

    number: int
    name: str
    retrievals: int = 0
    """How many the operator has ordered."""


class Devices(NamedTuple):
    """Whether one of this node's own devices has failed, may not move yet, or reports a leak."""

    failed: bool
    disarmed: bool = False
    leaking: bool = False


class OperatorCommand(NamedTuple):
    """A command to the ground station, and what came of it."""

    unix_time_s: float
    name: str
    argument: str
    result: str


NO_ORDER = Order(0, "")

UNATTENDED: dict[Topic, Message] = {Order: NO_ORDER, Devices: Devices(False)}
"""What a node tells its modules, beside the time, in a run with no operator and no devices."""


class TurbineState(NamedTuple):
    """The power at the shaft of an onboard turbine."""

    power_w: float


class DockState(NamedTuple):
    """The dock's switch, which is closed while the dock has hold of the kite."""

    is_closed: bool


class BodyMoment(NamedTuple):
    """The whole moment to act on the kite, in body axes. A command if actuation is `moments`."""

    roll_nm: float
    pitch_nm: float
    yaw_nm: float


class LiftCommand(NamedTuple):
    """For the point-mass plant: the angle of attack, and the bank, positive to port."""

    attack_rad: float
    bank_rad: float


class TensionCommand(NamedTuple):
    """For a winch under tension control."""

    tension_n: float


class SurfaceCommand(NamedTuple):
    """Positive deflections roll to starboard, pitch nose down and yaw to starboard."""

    aileron_rad: float
    elevator_rad: float
    rudder_rad: float


class WinchCommand(NamedTuple):
    """Positive pays tether out."""

    speed_mps: float


class WinchesCommand(NamedTuple):
    """For three lines. Positive pays tether out."""

    port_mps: float
    aft_mps: float
    starboard_mps: float


class RigState(NamedTuple):
    """The rig's winch motor, as last read. Current and power are positive when it generates."""

    time_s: float
    travel_m: float
    speed_mps: float
    tension_n: float
    current_a: float
    motor_voltage_v: float
    battery_voltage_v: float
    electrical_power_w: float


class RigCommand(NamedTuple):
    """The speed asked of the rig's winch motor, and the tension asked of its load motor."""

    speed_mps: float
    tension_n: float


class FlightCondition(NamedTuple):
    """How the kite meets the water and the tether sphere. Vectors are in body axes."""

    apparent_speed_mps: float
    attack_rad: float
    sideslip_rad: float
    tangent_roll_rad: float
    lift_n: float
    outward: Vector
    sphere_rate_radps: Vector


class MeanFlow(NamedTuple):
    """The current at the kite, without waves and turbulence, and the azimuth it flows toward."""

    speed_mps: float
    downstream_rad: float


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


class CourseCommand(NamedTuple):
    """The wanted course less the present one, and the turn that goes with it. Positive to port."""

    course_error_rad: float
    turn_rate_radps: float


class RollCommand(NamedTuple):
    """The wanted tangent roll, and whether it is at its limit."""

    tangent_roll_rad: float
    saturated: bool


class SpoolRequest(NamedTuple):
    """The winch speed and angle of attack that the spooling law would like.

    It may also narrow the band of tension that the wing keeps to. 0 leaves a limit as it is.
    """

    speed_mps: float
    attack_rad: float
    least_n: float = 0.0
    most_n: float = 0.0


class Setpoint(NamedTuple):
    """The path to fly, and the angles of attack for paying out and hauling in."""

    width_rad: float
    height_rad: float
    elevation_rad: float
    out_attack_rad: float
    in_attack_rad: float


class LearntOffset(NamedTuple):
    """What the planner or lap learning adds to the scheduled setpoint."""

    width_rad: float
    height_rad: float
    elevation_rad: float
    out_attack_rad: float
    in_attack_rad: float


class LapFit(NamedTuple):
    """What the laps flown so far say: lift and drag over the model's, and the flow's shear.

    `boldness` multiplies the share of the controls that a plan may use, and `lift_share` its lift.
    """

    lift_scale: float
    drag_scale: float
    shear_exponent: float
    boldness: float
    lift_share: float


class FlightPlan(NamedTuple):
    """The flow that the plan is for, the tension to haul in at, and what it expects of a lap."""

    flow_mps: float
    hauling_n: float
    power_w: float
    lap_s: float


class SpoolPlan(NamedTuple):
    """The co-state in use, and what is expected of a lap flown with it."""

    costate_n: float
    net_length_m: float
    power_w: float


class PumpingCycle(NamedTuple):
    """A cycle begins when the winch turns from hauling in to paying out."""

    number: int
    hauling: bool


class AttackCommand(NamedTuple):
    """The angle of attack to fly, and whether a tension limit has moved it."""

    attack_rad: float
    tension_limited: bool


class OrbitCommand(NamedTuple):
    """What the `lqr` law wants, with the bank positive to starboard, and the orbit's turn."""

    tension_n: float
    attack_rad: float
    bank_rad: float
    turn_rate_radps: float


class Swing(NamedTuple):
    """Where a law with no path steers: from −1, to port of upstream, to 1."""

    lap: int
    steering: float
    crosswind_rad: float
    downstream_rad: float


class LinesRequest(NamedTuple):
    """What the altitude, pitch and roll loops of `three_tether` ask of the winches."""

    altitude_mps: float
    pitch_mps: float
    roll_mps: float


class ApparentCommand(NamedTuple):
    """The angle of attack and sideslip that an attitude law is to hold."""

    attack_rad: float
    sideslip_rad: float


class EulerTarget(NamedTuple):
    """Roll, pitch and yaw, in a ground frame with x upstream and z down."""

    wanted_rad: Vector
    flown_rad: Vector


class AttitudeTarget(NamedTuple):
    """The attitude wanted."""

    attitude: Quaternion


class TargetRates(NamedTuple):
    """The observer's first and second derivatives of the target's first field."""

    first: Vector
    second: Vector


class RateCommand(NamedTuple):
    """The body rate wanted."""

    rate_radps: Vector


class MomentCommand(NamedTuple):
    """The moment wanted from the control surfaces, in body axes."""

    roll_nm: float
    pitch_nm: float
    yaw_nm: float


class SurfaceRequest(NamedTuple):
    """The deflections that the flight law would like."""

    aileron_rad: float
    elevator_rad: float
    rudder_rad: float


class ParkRequest(NamedTuple):
    """The deflections that would park the kite."""

    aileron_rad: float
    elevator_rad: float
    rudder_rad: float


class SensorHealth(NamedTuple):
    """The status of every sensor and surface. Each number has a bit for each sensor, in the order
    of the settings, or for each of aileron, elevator and rudder.

    A sensor that is `contradicted` is left out. One that is `suspect` is still used. The filter
    learns anew the bias of one that is `drifting` or has `jumped`.
    """

    stale: int
    frozen: int
    non_finite: int
    out_of_range: int
    beyond_link: int = 0
    absent: int = 0
    contradicted: int = 0
    docked: bool = False
    suspect: int = 0
    drifting: int = 0
    jumped: int = 0
    surface_fault: bool = False
    stuck_surfaces: int = 0


class CrossCheck(NamedTuple):
    """What the checks found. `failed` has a bit for each, in the order of docs/safety.md.

    If depth and tether disagree, `height_gap_m` is the height by the tether less that estimated.
    `distance_m` is the tether's length by depth and line angles, or 0 if they cannot tell.
    `shortfall_n` is the tension that the load cell misses, by the model and the accelerometer.
    """

    contradicted: int
    disagrees: bool
    height_gap_m: float
    distance_m: float
    failed: int = 0
    shortfall_n: float = 0.0


class DrumCheck(NamedTuple):
    """The status of the length and the drum. `source` is trusted, disputed, reckoned or outvoted.

    In the last two the encoder is doubted, and `winch_state` has a reckoned length. `least_m` is
    how much tether is surely out. The speed and the travel are those that were commanded.
    """

    counted_m: float
    is_doubted: bool
    is_trusted: bool
    least_m: float
    source: str = ""
    expected_mps: float = 0.0
    travel_m: float = 0.0
    is_stalled: bool = False
    is_reversed: bool = False


class Surprise(NamedTuple):
    """The filter's innovations. `sensors` has a bit for each that is outside its gate.

    `flow_mps` is what the correction left of the flow sensor's last one. Vectors are in body axes,
    and the biases are the sizes of those estimated.
    """

    sensors: int
    compass: Vector = (0.0, 0.0, 0.0)
    flow_mps: Vector = (0.0, 0.0, 0.0)
    attitude_correction_radps: Vector = (0.0, 0.0, 0.0)
    velocity_correction_mps2: Vector = (0.0, 0.0, 0.0)
    gyro_bias_radps: float = 0.0
    force_bias_mps2: float = 0.0
    depth_offset_m: float = 0.0


class SensorConditions(NamedTuple):
    """The part of `conditions` that comes from sensors and surfaces."""

    present: int
    stuck: str = ""
    out_of_water: bool = False


class Conditions(NamedTuple):
    """A bit for each alarm whose condition is present now, and any surface that is stuck."""

    present: int
    stuck: str = ""
    out_of_water: bool = False


class ModeCommand(NamedTuple):
    """The kite's heartbeat: its mode and alarms, the order that it obeys, and any that it asks."""

    time_s: float
    mode: str
    alarms: str
    path_share: float
    on_path: bool
    in_mode_s: float
    sensors_trusted: bool
    intent: str
    demand: str = ""
    alone: bool = False
    stuck: str = ""
    out_of_water: bool = False


class StandingOrder(NamedTuple):
    """Launch, park, retrieve or stop, after the `order` of this number, the script and alarms."""

    number: int
    intent: str
    retrievals: int = 0
    """How many the operator and the script have ordered. Those of alarms do not count."""


class SpoolDemand(NamedTuple):
    """The speed for this mode. `manner` is following, handling, alone or locked.

    A blind haul ends at the dock's switch, whatever the length is said to be.
    """

    speed_mps: float
    manner: str
    is_blind: bool = False


class WinchStatus(NamedTuple):
    """The winch's heartbeat: the standing order, and the speed at which the drum should turn."""

    time_s: float
    intent: str
    stalled: bool
    failed: bool = False
    expected_mps: float = 0.0
    disarmed: bool = False
    reversed: bool = False
    length_doubted: bool = False
    docked: bool = False
    dock_fault: bool = False
    travel_m: float = 0.0
    stowed: bool = False


class TrueKiteState(KiteState):
    """For scoring only, when the controller has sensors."""


class TrueWinchState(WinchState):
    """For scoring only."""


class TrueDockState(DockState):
    """For scoring only: whether the dock has hold, whatever its switch says."""


class TruePathFix(PathFix):
    """For scoring only."""


class TrueFlightCondition(FlightCondition):
    """For scoring only."""


class Saturation(NamedTuple):
    """The part of the moment command that the surfaces cannot deliver."""

    roll_nm: float
    pitch_nm: float
    yaw_nm: float


class Declaration(NamedTuple):
    name: str
    role: Literal["measurement", "sensor", "command", "local", "internal", "truth", "rig"]


TOPICS: dict[Topic, Declaration] = {
    KiteState: Declaration("kite_state", "measurement"),
    WinchState: Declaration("winch_state", "measurement"),
    KiteSensors: Declaration("kite_sensors", "sensor"),
    BaseSensors: Declaration("base_sensors", "sensor"),
    LinesState: Declaration("lines_state", "measurement"),
    Pose: Declaration("pose", "measurement"),
    Clock: Declaration("clock", "local"),
    Order: Declaration("order", "local"),
    Devices: Declaration("devices", "local"),
    OperatorCommand: Declaration("operator_command", "local"),
    TurbineState: Declaration("turbine_state", "measurement"),
    DockState: Declaration("dock_state", "measurement"),
    BodyMoment: Declaration("body_moment", "command"),
    LiftCommand: Declaration("lift_command", "command"),
    TensionCommand: Declaration("tension_command", "command"),
    SurfaceCommand: Declaration("surface_command", "command"),
    WinchCommand: Declaration("winch_command", "command"),
    WinchesCommand: Declaration("winches_command", "command"),
    RigState: Declaration("rig_state", "rig"),
    RigCommand: Declaration("rig_command", "rig"),
    FlightCondition: Declaration("flight_condition", "internal"),
    MeanFlow: Declaration("mean_flow", "internal"),
    PathFix: Declaration("path_fix", "internal"),
    CourseCommand: Declaration("course_command", "internal"),
    RollCommand: Declaration("roll_command", "internal"),
    SpoolRequest: Declaration("spool_request", "internal"),
    Setpoint: Declaration("setpoint", "internal"),
    LearntOffset: Declaration("learnt_offset", "internal"),
    LapFit: Declaration("lap_fit", "internal"),
    FlightPlan: Declaration("flight_plan", "internal"),
    SpoolPlan: Declaration("spool_plan", "internal"),
    PumpingCycle: Declaration("pumping_cycle", "internal"),
    AttackCommand: Declaration("attack_command", "internal"),
    OrbitCommand: Declaration("orbit_command", "internal"),
    Swing: Declaration("swing", "internal"),
    LinesRequest: Declaration("lines_request", "internal"),
    ApparentCommand: Declaration("apparent_command", "internal"),
    EulerTarget: Declaration("euler_target", "internal"),
    AttitudeTarget: Declaration("attitude_target", "internal"),
    TargetRates: Declaration("target_rates", "internal"),
    RateCommand: Declaration("rate_command", "internal"),
    MomentCommand: Declaration("moment_command", "internal"),
    Saturation: Declaration("saturation", "internal"),
    SurfaceRequest: Declaration("surface_request", "internal"),
    ParkRequest: Declaration("park_request", "internal"),
    SensorHealth: Declaration("sensor_health", "internal"),
    CrossCheck: Declaration("cross_check", "internal"),
    DrumCheck: Declaration("drum_check", "internal"),
    Surprise: Declaration("surprise", "internal"),
    SensorConditions: Declaration("sensor_conditions", "internal"),
    Conditions: Declaration("conditions", "internal"),
    ModeCommand: Declaration("mode_command", "internal"),
    StandingOrder: Declaration("standing_order", "internal"),
    SpoolDemand: Declaration("spool_demand", "internal"),
    WinchStatus: Declaration("winch_status", "internal"),
    TrueKiteState: Declaration("true_kite_state", "truth"),
    TrueWinchState: Declaration("true_winch_state", "truth"),
    TrueDockState: Declaration("true_dock_state", "truth"),
    TruePathFix: Declaration("true_path_fix", "truth"),
    TrueFlightCondition: Declaration("true_flight_condition", "truth"),
}

AGREED = CrossCheck(0, False, 0.0, 0.0)

STOPPED: dict[Topic, Message] = {
    WinchCommand: WinchCommand(0.0),
    WinchesCommand: WinchesCommand(0.0, 0.0, 0.0),
}
"""What a winch does when its commands cease."""

COMPONENTS: dict[object, str] = {Pair: "xy", Vector: "xyz", Quaternion: "wxyz"}
"""The names of the elements of each kind of array field."""
