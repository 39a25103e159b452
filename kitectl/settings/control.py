"""The controller's settings."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from kitectl.settings import attitude
from kitectl.settings.section import Finite, Flag, LawChoice, NonNegative, Positive, Section, key

Sweep = Annotated[Finite, Field(ge=1, le=180)]
Angle = Annotated[Finite, Field(ge=-90, le=90)]


class PathShape(Section):
    """The path on the tether sphere, centred downstream."""

    shape: Literal["lemniscate", "ellipse"] = key("lemniscate", "A figure eight, or one loop")
    width_deg: Finite = key(114.592, "Full sweep in azimuth", ge=1, le=360)
    height_deg: Finite = key(23.788, "Full sweep in elevation", ge=1, le=180)
    elevation_deg: Finite = key(20.626, "Elevation of the centre", ge=-90, le=90)
    centring_time_s: Positive = key(30.0, "Lag with which the centre follows the current")


class ScheduledFlight(Section):
    """The `scheduled` flight law. Its gains follow from the vehicle, the speed and the lift."""

    look_ahead_m: Positive = key(15.0, "Distance over which an offset from the path is closed")
    look_ahead_s: Positive = key(0.92, "Least time in which it is closed, at speed")
    max_roll_deg: Finite = key(45.0, "Limit of the tangent roll command", ge=1, le=80)
    max_bandwidth_per_s: Positive = key(5.0, "Cap on the attitude loops' bandwidth")
    preview_s: Finite = key(0.4, "How early a turn of the path is begun", ge=0, le=10)
    recovery_gain: Finite = key(
        0.4, "More tangent roll per course error, while the kite is off its path", ge=0, le=2
    )


class PublishedFlight(Section):
    """The `published` flight law, with the gains of Reed et al., Table II."""

    weighting_limit_deg: Positive = key(6.0, "α₀: path error at which the kite heads straight back")
    roll_per_course_error: NonNegative = key(0.2, "k_γ")
    max_roll_deg: Finite = key(20.0, "Limit of the tangent roll command", ge=1, le=80)
    roll_p_nm_per_rad: NonNegative = key(630e3, "Proportional roll gain")
    roll_i_nm_per_rad_s: NonNegative = key(0.0, "Integral roll gain")
    roll_d_nms_per_rad: NonNegative = key(630e3, "Derivative roll gain")
    roll_filter_s: Positive = key(0.001, "Lag on the roll derivative")
    yaw_p_nm_per_rad: NonNegative = key(0.0, "Proportional sideslip gain")
    yaw_i_nm_per_rad_s: NonNegative = key(0.0, "Integral sideslip gain")
    yaw_d_nms_per_rad: NonNegative = key(0.0, "Derivative sideslip gain")
    yaw_filter_s: Positive = key(1.0, "Lag on the sideslip derivative")


class ThreeTetherFlight(Section):
    """The `three_tether` flight law. Defaults are chosen for the reference kite on three lines."""

    settle_s: NonNegative = key(40.0, "Altitude is held this long; then rolling starts")
    altitude_m: Positive = key(106.0, "z_sp, above the base")
    altitude_p_per_s: NonNegative = key(0.06, "k_p of the altitude loop")
    altitude_d: NonNegative = key(0.1, "Its k_d")
    altitude_filter_s: Positive = key(4.1, "Its τ")
    pitch_deg: Finite = key(6.0, "θ_sp", ge=-45, le=45)
    pitch_p_m_per_rad_s: NonNegative = key(4.0, "k_p,θ")
    pitch_d_m_per_rad: NonNegative = key(6.0, "k_d,θ")
    pitch_filter_s: Positive = key(1.0, "τ_θ")
    roll_deg: Finite = key(30.0, "a₀, the square wave's amplitude", ge=0, le=60)
    period_s: Positive = key(80.0, "T, its period")
    roll_p_m_per_rad_s: NonNegative = key(4.0, "k_p,φ")
    roll_d_m_per_rad: NonNegative = key(4.0, "k_d,φ")
    roll_filter_s: Positive = key(1.0, "τ_φ")


UNDERIVED_LAWS = "switched_sideslip", "dynamic", "lyapunov", "three_tether", "lqr"
"""The flight laws that follow no path. Nothing derives their gains or their start."""


class Flight(LawChoice):
    """Flight control."""

    law: str = key(
        "scheduled",
        "`scheduled`, `published`, `geometric`, `switched_sideslip`, `dynamic`, `lyapunov`, `lqr` "
        "or `three_tether`. `switched_sideslip` is Li's geometric law; `geometric` is our own",
    )
    guidance_rate_hz: Finite = key(
        25.0, "Rate of navigation, path following and spooling; `published` uses rate_hz", ge=5
    )
    min_tension_n: NonNegative = key(1000.0, "The angle of attack is raised to hold this tension")
    tension_margin: Finite = key(
        0.04, "Share of the working load kept in hand for overshoot", ge=0, le=0.9
    )
    tension_gain: Finite = key(3.0, "Lift shed per newton over a limit on tension", gt=0, le=10)
    slack_gain: Finite = key(3.0, "Lift added per newton under the least tension", gt=0, le=10)
    lift_lead_n: Positive = key(
        50e3, "Most lift asked for beyond the present, so that tension rises gently"
    )
    scheduled: ScheduledFlight = ScheduledFlight()
    published: PublishedFlight = PublishedFlight()
    geometric: attitude.GeometricFlight = attitude.GeometricFlight()
    switching: attitude.Switching = attitude.Switching()
    switched_sideslip: attitude.SwitchedSideslipFlight = attitude.SwitchedSideslipFlight()
    dynamic: attitude.DynamicFlight = attitude.DynamicFlight()
    lyapunov: attitude.LyapunovFlight = attitude.LyapunovFlight()
    three_tether: ThreeTetherFlight = ThreeTetherFlight()


class Schedule(Section):
    """Path and trims by flow speed. A list that is given takes the place of its fixed setting."""

    flow_mps: tuple[Positive, ...] = key((), "Rising flow speeds to interpolate between")
    width_deg: tuple[Sweep, ...] = key((), "path.width_deg at each")
    height_deg: tuple[Sweep, ...] = key((), "path.height_deg at each")
    elevation_deg: tuple[Angle, ...] = key((), "path.elevation_deg at each")
    out_attack_deg: tuple[Angle, ...] = key((), "spooling.out_attack_deg at each")
    in_attack_deg: tuple[Angle, ...] = key((), "spooling.in_attack_deg at each")

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if list(self.flow_mps) != sorted(set(self.flow_mps)):
            raise ValueError("must have a flow_mps that rises from each value to the next")
        for name, values in self:
            if values and len(values) != len(self.flow_mps):
                raise ValueError(f"must have one {name} for each flow_mps")
        return self


SCHEDULED_KEYS = {
    "width_deg": "path.width_deg",
    "height_deg": "path.height_deg",
    "elevation_deg": "path.elevation_deg",
    "out_attack_deg": "spooling.out_attack_deg",
    "in_attack_deg": "spooling.in_attack_deg",
}
"""The fixed setting that each list replaces, in the order of a setpoint's fields."""


PlannedKey = Literal[
    "path.width_deg",
    "path.height_deg",
    "path.elevation_deg",
    "spooling.out_attack_deg",
    "spooling.in_attack_deg",
    "spooling.pmp.hauling_n",
]
PLANNED_KEYS: tuple[str, ...] = get_args(PlannedKey)


class Planning(Section):
    """The planner, which chooses path and trims in flight."""

    enabled: Flag = key(False, "Plan for the measured flow, on a model that each lap corrects")
    holds: tuple[PlannedKey, ...] = key(
        (), "The keys that it leaves as they are. From the others it only starts"
    )


class Learning(Section):
    """Lap learning."""

    enabled: Flag = key(False, "Refine the map, the path and the trims from measured laps")
    step_scale: Positive = key(1.0, "Multiplies the size of each trial step", le=2)
    most_steps: Positive = key(5.0, "How many full steps a quantity may move in all", le=10)


class Margins(Section):
    """What the planner, learning and `kitectl tune` stay within, beside the working load."""

    clearance_m: NonNegative = key(
        10.0,
        "From any part of the kite, on its path, to the seabed or the surface",
    )
    path_error_rms_deg: Positive = key(0.5, "Path error")
    drift_m: Positive = key(2.0, "Tether drift")
