"""The review's figures. docs/your-kite.md says what each means."""

from math import degrees, radians
from typing import NamedTuple

from kitectl.auto.controller import needed_rate_hz
from kitectl.control.planning.planner import settled_outcome
from kitectl.models import lap, statics
from kitectl.models.airframe import derive, trim_elevator
from kitectl.models.authority import authority
from kitectl.models.best_lap import Trims, Water, best_lap, planned_lap
from kitectl.review.finding import Flows
from kitectl.settings.known import ControllerSettings
from kitectl.settings.site import GRAVITY_MPS2

_PATH_LAWS = "scheduled", "published", "geometric"
_MODELLED_SPOOLING = "intra_cycle", "pmp", "multi_cycle", "fixed"
_NEUTRAL_SHARE = 0.002


class Figures(NamedTuple):
    flow_mps: float
    out_attack_deg: float
    in_attack_deg: float
    out_elevator_deg: float
    in_elevator_deg: float
    pitch_stability: float
    yaw_stability: float
    tightest_turn_m: float
    bank_share: float
    aileron_share: float
    rudder_share: float
    servo_rate_share: float
    climb_share: float
    net_weight_n: float
    holding_flow_mps: float
    flying_flow_mps: float
    at_slack_water: str
    top_speed_mps: float
    peak_tension_n: float
    load_limited_share: float
    out_speed_mps: float
    in_speed_mps: float
    peak_winch_power_w: float
    needed_rate_hz: float
    lap_time_s: float
    power_w: float
    electrical_power_w: float


def is_modelled(settings: ControllerSettings) -> bool:
    """Whether the kite follows a path with its surfaces, in a way that the lap's model knows."""
    return (
        settings.flight.law in _PATH_LAWS
        and settings.spooling.law in _MODELLED_SPOOLING
        and settings.vehicle.actuation == "surfaces"
        and not settings.point_mass.enabled
    )


def figures(settings: ControllerSettings, flows: Flows) -> Figures:
    flow, kite = max(flows.usual_mps, 0.01), lap.kite_of(settings)
    flown, setpoint = planned_lap(kite, flow), settings.setpoint(flow)
    if settings.plans:
        best = settled_outcome(settings, flow)
        setpoint = best.setpoint
        trims = Trims(setpoint.out_attack_rad, setpoint.in_attack_rad, best.plan.hauling_n)
        flown = best_lap(kite, settings.path_of(setpoint), Water(flow), trims)
    used, stability = authority(kite, flown), statics.stability(settings)
    limited = [each for each in flown.paying_out if each.tension_n >= 0.999 * settings.most_n]
    in_attack_rad = setpoint.in_attack_rad
    if settings.spooling.by_tension and settings.spooling.pmp.hauling_n:
        at_tip = flown.hauling_in[len(flown.hauling_in) // 2]
        in_attack_rad = settings.vehicle.wing.attack_for(at_tip.lift_coefficient)
    parked = radians(settings.supervisor.park_attack_deg)
    return Figures(
        flow_mps=flows.usual_mps,
        out_attack_deg=degrees(setpoint.out_attack_rad),
        in_attack_deg=degrees(in_attack_rad),
        out_elevator_deg=_elevator_deg(settings, setpoint.out_attack_rad),
        in_elevator_deg=_elevator_deg(settings, in_attack_rad),
        pitch_stability=stability.pitch,
        yaw_stability=stability.yaw,
        tightest_turn_m=1.0 / max(abs(each.curvature_per_m) for each in flown.flown),
        bank_share=used.bank,
        aileron_share=used.aileron,
        rudder_share=used.rudder,
        servo_rate_share=used.servo_rate,
        climb_share=max(each.labour for each in flown.flown),
        net_weight_n=kite.weight_n,
        holding_flow_mps=min(statics.holding_flow_mps(settings, parked), 1e3),
        flying_flow_mps=statics.flying_flow_mps(settings),
        at_slack_water=_at_slack_water(settings),
        top_speed_mps=max(each.apparent_mps for each in flown.flown),
        peak_tension_n=max(each.tension_n for each in flown.flown),
        load_limited_share=len(limited) / len(flown.paying_out),
        out_speed_mps=max(each.spool_mps for each in flown.flown),
        in_speed_mps=max(abs(min(each.spool_mps, 0.0)) for each in flown.flown),
        peak_winch_power_w=max(abs(each.tension_n * each.spool_mps) for each in flown.flown),
        needed_rate_hz=needed_rate_hz(settings),
        lap_time_s=flown.duration_s,
        power_w=round(flown.power_w, 6) + 0.0,
        electrical_power_w=round(flown.electrical_power_w, 6) + 0.0,
    )


def _elevator_deg(settings: ControllerSettings, attack_rad: float) -> float:
    airframe = derive(settings)
    return degrees(trim_elevator(airframe, attack_rad, 0.0))


def heaviness(settings: ControllerSettings) -> float:
    """The net weight as a share of the dry weight. It is negative for a kite that floats."""
    return statics.net_weight_n(settings) / (settings.vehicle.mass_kg * GRAVITY_MPS2)


def _at_slack_water(settings: ControllerSettings) -> str:
    if settings.dock.enabled:
        return "waits in its dock"
    if abs(heaviness(settings)) < _NEUTRAL_SHARE:
        return "drifts, with nothing to hold its depth"
    if heaviness(settings) > 0.0:
        hangs = not settings.flies_above and settings.park_length_m < settings.headroom_m
        return "hangs below its base" if hangs else f"sinks to the {settings.flow.floor_name}"
    return "floats above its base" if settings.flies_above else "rises to the surface"
