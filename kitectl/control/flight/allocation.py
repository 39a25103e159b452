"""From a moment to the deflections that make it, within what the surfaces can do."""

from math import radians
from typing import NamedTuple

from kitectl.control.module import Module
from kitectl.geometry.scalars import clip
from kitectl.messages import FlightCondition, KiteState, MomentCommand, Saturation, SurfaceRequest
from kitectl.models.airframe import Airframe, derive
from kitectl.settings.known import ControllerSettings
from kitectl.settings.vehicle import Foil

# The other half wing is still attached, so a little more deflection still gives more moment.
_AILERON_PAST_STALL = 0.05


class StallWindow(NamedTuple):
    """The deflections at which a foil stays attached: centre ± half width."""

    centre: float
    centre_per_incidence: float
    half_width: float
    lever: float


class Params(NamedTuple):
    airframe: Airframe
    travel: float
    travel_per_tick: float
    wing: StallWindow
    tail: StallWindow
    fin: StallWindow


def step(
    params: Params,
    last: SurfaceRequest,
    moment: MomentCommand,
    condition: FlightCondition,
    kite: KiteState,
) -> tuple[SurfaceRequest, SurfaceRequest, Saturation]:
    """Solves M = V²·A·δ (Reed et al., 58), rudder first, so the aileron can undo its roll.

    A surface is not driven into stall, where more deflection would give less moment.
    """
    airframe, speed = params.airframe, condition.apparent_speed_mps
    squared = speed * speed
    roll_rate, pitch_rate, yaw_rate = kite.body_rate_radps

    yaw_gain = squared * airframe.yaw_by_rudder
    wanted_rudder = moment.yaw_nm / yaw_gain
    incidence = condition.sideslip_rad - params.fin.lever * yaw_rate / speed
    rudder = _attached(params.fin, wanted_rudder, incidence)
    rudder = _reachable(params, rudder, last.rudder_rad)

    pitch_gain = squared * airframe.pitch_by_elevator
    wanted_elevator = moment.pitch_nm / pitch_gain
    incidence = condition.attack_rad + params.tail.lever * pitch_rate / speed
    elevator = _attached(params.tail, wanted_elevator, incidence)
    elevator = _reachable(params, elevator, last.elevator_rad)

    roll_gain = squared * airframe.roll_by_aileron
    wanted_aileron = (moment.roll_nm - squared * airframe.roll_by_rudder * rudder) / roll_gain
    aileron = _both_attached(params.wing, wanted_aileron, condition.attack_rad, roll_rate / speed)
    aileron = _reachable(params, aileron, last.aileron_rad)

    command = SurfaceRequest(aileron, elevator, rudder)
    saturation = Saturation(
        roll_gain * (wanted_aileron - aileron),
        pitch_gain * (wanted_elevator - elevator),
        yaw_gain * (wanted_rudder - rudder),
    )
    return command, command, saturation


def _attached(window: StallWindow, deflection: float, incidence: float) -> float:
    centre = window.centre + window.centre_per_incidence * incidence
    # The window always holds zero: a kite that is far out of line needs its stabilisers' own
    # restoring force, not a deflection that cancels it.
    return _towards_zero(deflection, centre, window.half_width)


def _both_attached(
    wing: StallWindow, aileron: float, attack: float, roll_per_metre: float
) -> float:
    """The half wings deflect opposite ways, so whichever lifts more sets the limit."""
    centre = wing.centre + wing.centre_per_incidence * attack
    room = max(wing.half_width - abs(centre), 0.0) + _AILERON_PAST_STALL
    rolling = -wing.centre_per_incidence * wing.lever * roll_per_metre
    return _towards_zero(aileron, rolling, room)


def _towards_zero(deflection: float, centre: float, half_width: float) -> float:
    if -half_width < deflection - centre < half_width:
        return deflection
    return clip(deflection, min(centre - half_width, 0.0), max(centre + half_width, 0.0))


def _reachable(params: Params, deflection: float, last: float) -> float:
    travel, per_tick = params.travel, params.travel_per_tick
    if -travel < deflection < travel and -per_tick < deflection - last < per_tick:
        return deflection
    return clip(clip(deflection, -travel, travel), last - per_tick, last + per_tick)


def _stall_window(foil: Foil) -> StallWindow:
    per_lift = 1.0 / foil.lift_per_deflection_per_rad
    return StallWindow(
        centre=-foil.lift_at_zero * per_lift,
        centre_per_incidence=-foil.lift_slope_per_rad * per_lift,
        half_width=foil.stall_lift * per_lift,
        lever=-foil.position_m[0],
    )


def module(settings: ControllerSettings) -> Module:
    vehicle = settings.vehicle
    params = Params(
        airframe=derive(settings),
        travel=radians(vehicle.actuators.travel_deg),
        travel_per_tick=radians(vehicle.actuators.rate_degps) * settings.step_s,
        wing=_stall_window(vehicle.wing)._replace(lever=vehicle.wing.position_m[1]),
        tail=_stall_window(vehicle.horizontal_stabiliser),
        fin=_stall_window(vehicle.vertical_stabiliser),
    )
    inputs = MomentCommand, FlightCondition, KiteState
    centred = SurfaceRequest(0.0, 0.0, 0.0)
    return Module("allocation", step, params, centred, inputs, (SurfaceRequest, Saturation))
