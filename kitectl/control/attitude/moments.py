"""What every attitude law shares: its rigid-body terms, its stability, and how it is actuated."""

from kitectl.control.module import Module
from kitectl.errors import InputError
from kitectl.geometry.vectors import Vector, cross
from kitectl.messages import BodyMoment, FlightCondition, KiteState, MomentCommand, RateCommand
from kitectl.models.airframe import Airframe, derive, own_moment
from kitectl.settings.known import ControllerSettings


def track_rate(
    inertia: Vector, gain: float, rate: Vector, wanted: Vector, wanted_change: Vector
) -> BodyMoment:
    """u = J·ω̇_d + ω_d × J·ω − K_ω·(ω − ω_d), with K_ω = gain·J (Li, 7.53)."""
    jx, jy, jz = inertia
    x, y, z = cross(wanted, (jx * rate[0], jy * rate[1], jz * rate[2]))
    return BodyMoment(
        x + jx * (wanted_change[0] + gain * (wanted[0] - rate[0])),
        y + jy * (wanted_change[1] + gain * (wanted[1] - rate[1])),
        z + jz * (wanted_change[2] + gain * (wanted[2] - rate[2])),
    )


def require_stable(
    settings: ControllerSettings, keys: str, stiffness: float, damping: float
) -> None:
    """For θ̈ = −k_p·θ − k_d·θ̇, at a step h and a lag τ: k_d·h < 2 and k_p·(τ + h/2) < k_d."""
    step_s, vehicle = settings.step_s, settings.vehicle
    delay = 0.5 * step_s + (vehicle.actuators.lag_s if vehicle.actuation == "surfaces" else 0.0)
    if damping * step_s >= 2.0:
        raise InputError(
            f"{keys} damp at {damping:.3g} /s, which is unstable at {settings.rate_hz:g} Hz: each "
            f"tick would overcorrect. Lower them, or raise rate_hz above {damping / 2:.3g}."
        )
    if stiffness * delay >= damping:
        raise InputError(
            f"{keys} are unstable: stiffness over damping is {stiffness / damping:.3g} /s, and a "
            f"delay of {delay:.3g} s allows {1.0 / delay:.3g}. Lower it, or raise rate_hz."
        )


def from_surfaces(
    airframe: Airframe,
    state: None,
    moment: BodyMoment,
    wanted: RateCommand,
    condition: FlightCondition,
    kite: KiteState,
) -> tuple[None, MomentCommand]:
    """The surfaces supply what the airframe does not. Its damping is cancelled only at ω_d."""
    roll, pitch, yaw = own_moment(airframe, condition, wanted.rate_radps, kite.body_rate_radps[2])
    return state, MomentCommand(moment.roll_nm - roll, moment.pitch_nm - pitch, moment.yaw_nm - yaw)


def modules(settings: ControllerSettings) -> list[Module]:
    if settings.vehicle.actuation == "moments":
        return []
    inputs = BodyMoment, RateCommand, FlightCondition, KiteState
    return [Module("moment", from_surfaces, derive(settings), None, inputs, (MomentCommand,))]
