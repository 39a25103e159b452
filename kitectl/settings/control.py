"""The controller's settings."""

from math import radians
from typing import Literal

from kitectl.geometry.paths import Path
from kitectl.settings.section import Finite, NonNegative, Positive, Section, key


class PathShape(Section):
    """The path on the tether sphere, centred downstream."""

    shape: Literal["lemniscate", "ellipse"] = key("lemniscate", "A figure eight, or one loop")
    width_deg: Finite = key(114.592, "Full sweep in azimuth", ge=1, le=360)
    height_deg: Finite = key(23.788, "Full sweep in elevation", ge=1, le=180)
    elevation_deg: Finite = key(20.626, "Elevation of the centre", ge=-90, le=90)
    centring_time_s: Positive = key(30.0, "Lag with which the centre follows the current")

    def geometry(self) -> Path:
        angles = self.width_deg, self.height_deg, self.elevation_deg
        return Path(self.shape == "lemniscate", *map(radians, angles))


class ScheduledFlight(Section):
    """The `scheduled` flight law. Its gains follow from the vehicle, the speed and the lift."""

    look_ahead_m: Positive = key(15.0, "Distance over which an offset from the path is closed")
    max_roll_deg: Finite = key(45.0, "Limit of the tangent roll command", ge=1, le=80)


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


class Flight(Section):
    """Flight control."""

    law: str = key("scheduled", "`scheduled` or `published`")
    guidance_rate_hz: Finite = key(
        25.0, "Rate of navigation, path following and spooling; `published` uses rate_hz", ge=5
    )
    min_tension_n: NonNegative = key(1000.0, "The angle of attack is raised to hold this tension")
    tension_margin: Finite = key(
        0.04, "Share of the working load kept in hand for overshoot", ge=0, le=0.9
    )
    scheduled: ScheduledFlight = ScheduledFlight()
    published: PublishedFlight = PublishedFlight()


class IntraCycleSpooling(Section):
    """The `intra_cycle` spooling law. Its defaults are the baseline."""

    out_speed_ratio: Positive = key(1 / 3, "Spool-out speed over flow speed", le=1)
    in_speed_ratio: Positive = key(1 / 3, "Spool-in speed over flow speed", le=10)
    length_gain_per_lap: NonNegative = key(2.0, "Rate at which a length error decays", le=50)


class Spooling(Section):
    """Winch control."""

    law: str = key("intra_cycle", "`intra_cycle`")
    out_attack_deg: Finite = key(11.0, "Angle of attack while paying out (chosen)", ge=-45, le=45)
    in_attack_deg: Finite = key(2.0, "Angle of attack while hauling in (chosen)", ge=-45, le=45)
    intra_cycle: IntraCycleSpooling = IntraCycleSpooling()
