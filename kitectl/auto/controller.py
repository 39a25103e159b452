"""The controller's settings, from the hardware and the site. docs/your-kite.md lists the rules."""

from math import ceil, degrees

from kitectl.auto import first_plan, flight_plan
from kitectl.auto.airframe import REFERENCE
from kitectl.auto.draft import Draft, Rule, Values
from kitectl.control.flight import scheduled
from kitectl.control.planning.cost import design_flow_mps, fin_share, usual_pull_n
from kitectl.geometry.scalars import clip
from kitectl.models import lap, statics
from kitectl.models.airframe import derive, trim_elevator
from kitectl.models.authority import servo_bandwidth_per_s
from kitectl.models.best_lap import planned_lap
from kitectl.settings.control import PublishedFlight
from kitectl.settings.known import ControllerSettings
from kitectl.settings.safety import Supervisor
from kitectl.settings.spooling import PontryaginSpooling

_PLANNED_LAWS = "scheduled", "geometric"
_SHORTEST_PLANNED_IN_HALF_SPANS = 12.0
_TICKS_PER_SERVO_LAG = 2.0
_PARKED_SHARE_OF_STALL = 0.55
_HEAVY_SHARE_OF_STALL = 0.8
_HOLDING_MARGIN, _HOLDING_MARGIN_WITH_DOCK = 2.0, 3.5
_WANTED_STABILITY = 0.5
_NEUTRAL_LIFT, _NEUTRAL_LIFT_IF_SHALLOW = 0.06, -0.05

_LEAST_SHARE_OF_PULL = 0.02
_LEAST_OVER_WEIGHT, _LEAST_OVER_BUOYANCY = 1.5, 5.0
"""The path dives where the kite is hauled in, so that is where buoyancy can stop it."""
_LEAST_OVER_WEIGHT_IN_GLIDE = 0.22
_LEAST_OVER_LOAD_CELL_ERROR = 4.0
_MOST_LEAST_SHARE = 0.3
_LEAD_SHARE_OF_LOAD = 0.35

_STOWED_IN_HALF_SPANS = 4.0
_TOLERANCE_IN_HALF_SPANS = 0.2
_CLEARANCE_IN_HALF_SPANS = 1.5
_DRIFT_SHARE = 0.016

_LOOK_AHEAD_IN_HALF_SPANS = 3.0
_MOST_BANK_PER_COURSE_ERROR = 1.3
_BANK_PER_COURSE_ERROR_IF_LIGHT = 2.5
"""For a kite that turns on hardly any lift: in air, or while it is hauled in at a set tension."""
_STEEPEST_BANK_IN_AIR_DEG = 65.0
_ROUGH_LOOK_AHEAD = 1.5
_LEAST_SHARE_OF_ROLL_PACE = 0.5
_LOOK_AHEAD_IF_RELOADED = 1.8
"""A wing that is loaded again while it is still banked would otherwise set the kite weaving."""
_TENSION_LOOP_TIMES_LAG = 0.4
_STIFFER_IF_BY_TENSION = 1.6
"""That law flies as near the working load as the overshoots allow. A light line would ring."""
_PATH_ERROR_IF_ROUGH_DEG = 1.0
_TENSION_GAIN_IN_AIR, _TENSION_GAIN_IF_GLIDING = 0.5, 1.0
_TENSION_SENSING_S = 0.015
_LEAST_LAPS = 8
_LAPS_IN_A_CYCLE = 3
_USUAL_DURATION_S, _LONGEST_DURATION_S = 2000.0, 20_000.0


def needed_rate_hz(settings: ControllerSettings) -> float:
    """Ticks as quick as this add no more than a quarter to the servos' lag."""
    return _TICKS_PER_SERVO_LAG / settings.vehicle.actuators.lag_s


def _spans_the_water(settings: ControllerSettings) -> bool:
    return settings.tether.length_m > settings.headroom_m


def _suits_planner(settings: ControllerSettings) -> bool:
    """Whether the planner's model of a lap describes this kite and its flight law.

    It is too rough for an aircraft. On a very short tether a lightly loaded kite skids and jerks
    the line.
    """
    shortest_m = _SHORTEST_PLANNED_IN_HALF_SPANS * settings.vehicle.half_span_m
    is_suited = settings.flight.law in _PLANNED_LAWS and not settings.flow.is_air
    return is_suited and settings.tether.length_m >= shortest_m


def _planning(draft: Draft) -> Values:
    """Lap learning would fight the planner."""
    settings = draft.settings
    return {"planning.enabled": _suits_planner(settings) and not settings.learning.enabled}


def _laws(draft: Draft) -> Values:
    """Parking an aircraft in too little wind would bring it down, so it has no supervisor."""
    settings = draft.settings
    pumping = "pmp" if _suits_planner(settings) else "intra_cycle"
    if settings.flow.is_air:
        pumping = "multi_cycle"
    values: Values = {
        "spooling.law": "fixed" if settings.vehicle.turbine.area_m2 else pumping,
        "rate_hz": 50.0 * clip(ceil(needed_rate_hz(settings) / 50.0), 2.0, 8.0),
    }
    if settings.flow.is_air:
        is_ordered = settings.supervisor.orders or settings.supervisor.start != "cross_current"
        values["supervisor.enabled"] = bool(is_ordered)
        values["spooling.multi_cycle.glides"] = True
        # An aircraft is off its path after every glide, and more bank there would snatch its line.
        values["flight.scheduled.recovery_gain"] = 0.0
        values["flight.scheduled.max_roll_deg"] = _STEEPEST_BANK_IN_AIR_DEG
    return values


def _parking(draft: Draft) -> Values:
    settings = draft.settings
    wing, tail = settings.vehicle.wing, settings.vehicle.horizontal_stabiliser
    attack = wing.attack_for(_PARKED_SHARE_OF_STALL * wing.stall_lift)
    # With a dock it will meet the weakest flow that can hold it, at every tide.
    margin = _HOLDING_MARGIN_WITH_DOCK if settings.dock.enabled else _HOLDING_MARGIN
    if margin * statics.holding_flow_mps(settings, attack) > settings.expected_flow_mps:
        attack = wing.attack_for(_HEAVY_SHARE_OF_STALL * wing.stall_lift)
    lacking = max(_WANTED_STABILITY - statics.stability(settings).pitch, 0.0)
    stiffness = lacking * tail.lift_slope_per_rad / tail.lift_per_deflection_per_rad
    # In any current a sensor's noise, or a wave, would hide less than this.
    faintest = Supervisor().weakest_flow_mps * min(settings.expected_flow_mps, 1.0)
    half_span = settings.vehicle.half_span_m
    return {
        "supervisor.park_attack_deg": clip(degrees(attack), 0.0, 20.0),
        # In shallow water it has to leave the kite somewhere to be.
        "supervisor.park_clearance_m": clip(0.4 * settings.headroom_m, half_span, 4.0 * half_span),
        "supervisor.park_stiffness": min(stiffness, 10.0),
        "supervisor.weakest_flow_mps": max(faintest, statics.flying_flow_mps(settings)),
    }


def _silence(draft: Draft) -> Values:
    """With so little lift a dead kite does not spiral, and its buoyancy keeps it upright.

    On a tether that reaches the surface it pushes down a little instead. It cannot stay up for
    long like that, so if it has a dock the winch does not wait.
    """
    settings = draft.settings
    actuators, airframe = settings.vehicle.actuators, derive(settings)
    if actuators.on_silence != "neutral" or settings.flow.is_air:
        return {}
    is_shallow = settings.dock.enabled and _spans_the_water(settings)
    lift = _NEUTRAL_LIFT_IF_SHALLOW if is_shallow else _NEUTRAL_LIFT
    attack = settings.vehicle.wing.attack_for(lift)
    elevator = degrees(trim_elevator(airframe, attack, 0.0))
    travel = actuators.travel_deg
    values = {"vehicle.actuators.neutral_elevator_deg": clip(elevator, -travel, travel)}
    if settings.dock.enabled:
        values["supervisor.recover_after_s"] = settings.supervisor.settling_s
    return values


def lengths(settings: ControllerSettings) -> Values:
    half_span = settings.vehicle.half_span_m
    stowed = clip(0.5 * settings.park_length_m, 1.5 * half_span, _STOWED_IN_HALF_SPANS * half_span)
    tolerance = max(_TOLERANCE_IN_HALF_SPANS * half_span, 6.0 * settings.sensors.encoder.error)
    return {"supervisor.stowed_length_m": stowed, "supervisor.length_tolerance_m": tolerance}


def _is_rough(settings: ControllerSettings) -> bool:
    return settings.is_at_sea or settings.platform.floats


def _tension_margin(settings: ControllerSettings) -> float:
    """A real kite that can reach the surface flies in the waves, which can treble its speed in less
    time than it takes to shed its lift.
    """
    if settings.flow.is_air:
        return 0.18 if settings.spooling.glides else 0.2
    if settings.is_at_sea and _spans_the_water(settings):
        return 0.2
    if settings.is_in_swell:  # Its largest waves are too rare for any law to learn in time.
        return 0.14
    return 0.02 if settings.spooling.by_tension else 0.1  # That law learns the rest.


def _margins(draft: Draft) -> Values:
    settings = draft.settings
    length = settings.tether.length_m
    clearance = _CLEARANCE_IN_HALF_SPANS * settings.vehicle.half_span_m
    # Gusts and noise use up the usual allowance, and a more timid plan would not win it back.
    is_loose = settings.can_plan and _is_rough(settings)
    return ({"margins.path_error_rms_deg": _PATH_ERROR_IF_ROUGH_DEG} if is_loose else {}) | {
        "flight.tension_margin": _tension_margin(settings),
        "margins.clearance_m": 0.1 * length if settings.flow.is_air else clearance,
        "margins.drift_m": _DRIFT_SHARE * length,
    }


def least_tension_n(settings: ControllerSettings) -> float:
    """Enough to keep steering, to outweigh the kite, and for the load cell to tell from slack."""
    if settings.flow.is_air and settings.spooling.glides:  # Its wing bears its weight in a glide.
        return min(
            _LEAST_OVER_WEIGHT_IN_GLIDE * statics.net_weight_n(settings),
            _MOST_LEAST_SHARE * settings.most_n,
        )
    cell = settings.sensors.load_cell
    unseen_n = cell.error + cell.bias if settings.sensors.model == "noisy" else 0.0
    least_n = max(
        _LEAST_SHARE_OF_PULL * usual_pull_n(lap.kite_of(settings), design_flow_mps(settings)),
        _LEAST_OVER_WEIGHT * statics.net_weight_n(settings),
        -_LEAST_OVER_BUOYANCY * statics.net_weight_n(settings),
        _LEAST_OVER_LOAD_CELL_ERROR * unseen_n,
    )
    return min(least_n, _MOST_LEAST_SHARE * settings.most_n)


def _tensions(draft: Draft) -> Values:
    followed = {"spooling.gust_share": 1.0} if draft.settings.spooling.by_tension else {}
    return followed | {
        "flight.min_tension_n": least_tension_n(draft.settings),
        "flight.lift_lead_n": _LEAD_SHARE_OF_LOAD * draft.settings.most_n,
    }


def _planned(settings: ControllerSettings) -> lap.Lap:
    return planned_lap(lap.kite_of(settings), design_flow_mps(settings))


def flight_time_s(settings: ControllerSettings, laps: int) -> float:
    """About how long that many laps take, or pumping cycles."""
    time_s = laps * (_LAPS_IN_A_CYCLE if settings.pumps else 1) * _planned(settings).duration_s
    return min(float(f"{time_s:.2g}"), _LONGEST_DURATION_S)


def _slow_mps(flown: lap.Lap) -> float:
    """The apparent speed that three quarters of the lap pass."""
    speeds = sorted(place.apparent_mps for place in flown.paying_out + flown.hauling_in)
    return speeds[len(speeds) // 4]


def _bandwidth(draft: Draft) -> Values:
    """Quick loops set a weak fin weaving as the wing is loaded, but slow ones miss the turns."""
    settings, slow_mps = draft.settings, _slow_mps(_planned(draft.settings))
    bandwidth = servo_bandwidth_per_s(settings, slow_mps)
    if settings.spooling.by_tension and fin_share(settings) < 1.0:
        roll_m, _ = scheduled.response_distances_m(settings.vehicle)
        calm = fin_share(settings) * scheduled.lag_bandwidth_per_s(settings)
        bandwidth = min(bandwidth, max(calm, _LEAST_SHARE_OF_ROLL_PACE * slow_mps / roll_m))
    return {"flight.scheduled.max_bandwidth_per_s": bandwidth}


def look_ahead_m(settings: ControllerSettings, flown: lap.Lap) -> float:
    """Long enough for the kite's size and its roll loop, and to bank gently at its least lift."""
    airframe = derive(settings)
    least_lift = airframe.lift_per_coefficient * min(p.lift_coefficient for p in flown.flown)
    by_bank = scheduled.COURSE_LOOPS_PER_LOOK_AHEAD * airframe.turning_mass / least_lift
    is_light = settings.flow.is_air or settings.spooling.by_tension
    most_bank = _BANK_PER_COURSE_ERROR_IF_LIGHT if is_light else _MOST_BANK_PER_COURSE_ERROR
    fastest = max(place.track_mps for place in flown.flown)
    return max(
        _LOOK_AHEAD_IN_HALF_SPANS * settings.vehicle.half_span_m,
        0.85 * fastest * scheduled.least_look_ahead_s(settings),
        by_bank / most_bank,
    )


def _gains(draft: Draft) -> Values:
    settings = draft.settings
    flown, limit = _planned(settings), scheduled.bandwidth_limit(settings)
    roll_m, pitch_m = scheduled.response_distances_m(settings.vehicle)
    roll_per_s = min(_slow_mps(flown) / roll_m, limit)
    pitch_per_s = min(max(place.apparent_mps for place in flown.flown) / pitch_m, limit)
    lag_s = settings.vehicle.actuators.lag_s + _TENSION_SENSING_S
    gain = clip(_TENSION_LOOP_TIMES_LAG / (pitch_per_s * lag_s), 1.0, 3.0)
    gain_in_air = _TENSION_GAIN_IF_GLIDING if settings.spooling.glides else _TENSION_GAIN_IN_AIR
    is_rough = _is_rough(settings) or settings.spooling.glides
    heavier = derive(settings).inertia[0] / REFERENCE.mass_matrix()[3][3]
    published, quicker = PublishedFlight(), roll_per_s / 2.0
    return {
        "flight.scheduled.look_ahead_m": look_ahead_m(settings, flown)
        * (_ROUGH_LOOK_AHEAD if is_rough else 1.0),
        "flight.scheduled.preview_s": min(0.5 / roll_per_s + lag_s, 10.0),
        # In air the kite's mass rings on the tether's spring, and a high gain would feed that.
        "flight.tension_gain": gain_in_air if settings.flow.is_air else gain,
        "flight.guidance_rate_hz": 25.0 * clip(ceil(limit / 6.0), 1.0, 4.0),
        "flight.geometric.attitude_gain_per_s": 0.5 * limit,
        "flight.geometric.rate_gain_per_s": 0.6 * limit,
        "flight.geometric.full_gain_speed_mps": 0.5 * limit * roll_m,
        "flight.published.roll_p_nm_per_rad": published.roll_p_nm_per_rad * heavier * quicker**2,
        "flight.published.roll_d_nms_per_rad": published.roll_d_nms_per_rad * heavier * quicker,
    }


def _reloading_gains(draft: Draft) -> Values:
    """Adjusts `_gains` for a wing that is loaded again in a turn, unless the user gave them."""
    settings = draft.settings
    is_reloaded = settings.spooling.by_tension and not settings.flow.is_air
    gain, least_s = settings.flight.tension_gain, scheduled.least_look_ahead_s(settings)
    if is_reloaded and "flight.scheduled.look_ahead_m" not in draft.given:
        least_s *= _LOOK_AHEAD_IF_RELOADED
    return {
        "flight.scheduled.look_ahead_s": least_s,
        "flight.tension_gain": _STIFFER_IF_BY_TENSION * gain if is_reloaded else gain,
        "flight.slack_gain": gain,
    }


def _pace(settings: ControllerSettings) -> float:
    """A kite's times go as its span over the flow, and the reference's are those at 1 m/s."""
    size = settings.vehicle.half_span_m / REFERENCE.half_span_m
    return clip(size / design_flow_mps(settings), 0.2, 5.0)


def leads(settings: ControllerSettings) -> Values:
    pmp = PontryaginSpooling()
    return {
        "spooling.pmp.depower_lead_s": _pace(settings) * pmp.depower_lead_s,
        "spooling.pmp.power_lead_s": _pace(settings) * pmp.power_lead_s,
    }


def _times(draft: Draft) -> Values:
    settings = draft.settings
    return (leads(settings) if settings.spooling.by_map else {}) | {
        "supervisor.settling_s": _pace(settings) * Supervisor().settling_s,
        "duration_s": max(flight_time_s(settings, _LEAST_LAPS), _USUAL_DURATION_S),
    }


def _lengths(draft: Draft) -> Values:
    return lengths(draft.settings)


RULES: tuple[Rule, ...] = (
    *(_planning, _laws, _parking, _margins, _tensions),
    *(flight_plan.choose, first_plan.holds, first_plan.refine),
    *(_bandwidth, _gains, _reloading_gains, _times, _lengths, _silence),
)
