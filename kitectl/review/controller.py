"""Controller settings that do not suit this kite."""

from collections.abc import Iterator
from math import degrees

from kitectl.auto import controller as derived
from kitectl.control.flight import tension
from kitectl.control.safety import weather
from kitectl.models import lap
from kitectl.models.best_lap import planned_lap
from kitectl.quantities import quantity
from kitectl.review.figures import Figures
from kitectl.review.finding import Finding
from kitectl.settings.known import ControllerSettings

_LONGEST_LOOK_AHEAD, _SHORTEST_LOOK_AHEAD = 3.0, 0.4
"""Over the one that suits."""
_MOST_LEAST_SHARE = 0.15
_MOST_LEAD_SHARE = 0.07
_MOST_REVERSING_SHARE = 0.4


def findings(settings: ControllerSettings, found: Figures) -> Iterator[Finding]:
    yield from _gains(settings, found)
    yield from _trims(settings, found)
    yield from _winch(settings, found)
    if settings.supervisor.enabled:
        yield from _supervisor(settings, found)


def _gains(settings: ControllerSettings, found: Figures) -> Iterator[Finding]:
    flight = settings.flight
    flown = planned_lap(lap.kite_of(settings), max(found.flow_mps, 0.01))
    suiting = derived.look_ahead_m(settings, flown)
    share = flight.scheduled.look_ahead_m / suiting
    if flight.law != "published" and not _SHORTEST_LOOK_AHEAD <= share <= _LONGEST_LOOK_AHEAD:
        effect = "run wide of its path" if share > 1.0 else "weave"
        yield Finding(
            "look_ahead",
            f"With flight.scheduled.look_ahead_m at {flight.scheduled.look_ahead_m:g}, a kite of "
            f"this size and speed will {effect}.",
            {"flight.scheduled.look_ahead_m": suiting},
        )
    if settings.rate_hz < 0.5 * found.needed_rate_hz:
        text = "A tick of rate_hz is longer than vehicle.actuators.lag_s, and slows every loop."
        yield Finding("rate", text, {"rate_hz": min(found.needed_rate_hz, 1000.0)})
    pmp = settings.spooling.pmp
    lead_s = max(pmp.depower_lead_s, pmp.power_lead_s)
    if settings.spooling.by_map and lead_s > _MOST_LEAD_SHARE * found.lap_time_s:
        yield Finding(
            "pmp_lead",
            f"The wing changes its trim {lead_s:g} s before the winch turns, which is too early "
            f"for a lap of {quantity(found.lap_time_s, 's')}.",
            derived.leads(settings),
        )
    if settings.flow.is_air and flight.tension_gain > 1.0:
        yield Finding(
            "tension_gain",
            "In air the kite's mass rings on the tether, and flight.tension_gain feeds that until "
            "it exceeds tether.working_load_n.",
            {"flight.tension_gain": 0.5},
        )


def _trims(settings: ControllerSettings, found: Figures) -> Iterator[Finding]:
    highest = degrees(tension.highest_attack(settings))
    if found.out_attack_deg > highest + 1.0:
        yield Finding(
            "past_stall",
            f"spooling.out_attack_deg is too near vehicle.wing.stall_lift, so the kite will fly at "
            f"{highest:.1f}° instead.",
        )
    travel = settings.vehicle.actuators.travel_deg
    elevator = max(abs(found.out_elevator_deg), abs(found.in_elevator_deg))
    if elevator > travel:
        tail = settings.vehicle.horizontal_stabiliser
        middle = 0.5 * (found.out_elevator_deg + found.in_elevator_deg)
        rigged = tail.lift_at_zero + tail.lift_per_deflection_per_rad * middle / degrees(1.0)
        can_rig = abs(found.out_elevator_deg - found.in_elevator_deg) < 1.6 * travel
        yield Finding(
            "trim",
            f"Trimming takes {elevator:.0f}° of elevator, and vehicle.actuators.travel_deg is "
            f"{travel:g}. Look at vehicle.horizontal_stabiliser, vehicle.wing.position_m, "
            "vehicle.bridle_m and vehicle.added_mass.",
            {"vehicle.horizontal_stabiliser.lift_at_zero": rigged} if can_rig else {},
        )
    least, load = settings.flight.min_tension_n, settings.tether.working_load_n
    suiting = derived.least_tension_n(settings)
    if least > _MOST_LEAST_SHARE * load and least > 2.0 * suiting:
        yield Finding(
            "least_tension",
            f"flight.min_tension_n is {least / load:.0%} of tether.working_load_n, so the kite "
            "pulls hard while it is hauled in.",
            {"flight.min_tension_n": suiting},
        )


def _winch(settings: ControllerSettings, found: Figures) -> Iterator[Finding]:
    winch, law = settings.winch, settings.spooling.law
    if settings.vehicle.turbine.area_m2 and law != "fixed":
        text = "This kite has a vehicle.turbine, whose drag leaves the winch little to gain."
        yield Finding("turbine", text, {"spooling.law": "fixed"})
    reversing_s = 4.0 * (found.out_speed_mps + found.in_speed_mps) / winch.max_acceleration_mps2
    if law in ("intra_cycle", "pmp") and reversing_s > _MOST_REVERSING_SHARE * found.lap_time_s:
        yield Finding(
            "reversing",
            f"The winch spends {quantity(reversing_s, 's')} of a {quantity(found.lap_time_s, 's')} "
            "lap turning round. Raise winch.max_acceleration_mps2 or tether.length_m.",
        )


def _supervisor(settings: ControllerSettings, found: Figures) -> Iterator[Finding]:
    given = settings.supervisor
    if settings.stowed_m + given.length_tolerance_m >= settings.park_length_m:
        yield Finding(
            "stowed_length",
            f"supervisor.stowed_length_m is {given.stowed_length_m:g}, and the kite parks on "
            f"{quantity(settings.park_length_m, 'm')}, so it counts as stowed while it is still "
            "out.",
            derived.lengths(settings),
        )
    returning_mps = weather.weakest_flow_mps(settings)
    if given.weakest_flow_mps <= found.flow_mps < returning_mps:
        yield Finding(
            "too_weak",
            f"The flow at the kite is {quantity(found.flow_mps, 'm/s')}, and below "
            f"{quantity(returning_mps, 'm/s')} it keeps to its dock. Look at dock.return_flow_mps, "
            "vehicle.volume_m3 and vehicle.centre_of_buoyancy_m.",
        )
    if found.flow_mps < given.weakest_flow_mps:
        is_fair = given.weakest_flow_mps <= 1.01 * found.flying_flow_mps
        remedy = (
            "It cannot fly in less with this vehicle.volume_m3 and vehicle.mass_kg."
            if is_fair
            else "Lower it, or raise flow.speed_mps."
        )
        yield Finding(
            "too_weak",
            f"The flow at the kite is {quantity(found.flow_mps, 'm/s')}, below "
            f"supervisor.weakest_flow_mps at {given.weakest_flow_mps:g}, so it will not fly. "
            f"{remedy}",
        )
