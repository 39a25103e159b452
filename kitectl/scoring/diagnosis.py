"""Says what went wrong first in a run, and which keys to look at."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf, isfinite
from typing import NamedTuple

from kitectl.control.safety import weather
from kitectl.quantities import quantity
from kitectl.review import stability
from kitectl.review.figures import Figures
from kitectl.review.finding import Finding, Flows
from kitectl.review.whole import Review, review
from kitectl.scoring import symptoms
from kitectl.scoring.keeper import State
from kitectl.scoring.laps import Lap, time_mean
from kitectl.scoring.summary import Summary
from kitectl.settings.schema import Settings

OVERLOAD_WORDS = "Tension passed the working load"

_LOSSES = {
    "seabed_strike": "struck the seabed",
    "ground_strike": "struck the ground",
    "surface_strike": "broke the surface",
    "wall_strike": "struck a wall",
    "tether_break": "broke its tether",
    "tether_end": "was hauled in to the base",
    "dock_strike": "struck the dock",
}
_BRIEFEST_S = 0.25
_MOST_LATER_SYMPTOMS = 2
_FAR_LESS = 0.35


Onset = tuple[float, int]
"""When a symptom began, and which."""


class Symptom(NamedTuple):
    seen: str
    advice: str
    causes: tuple[str, ...] = ()
    """The kinds of the review's findings that would account for it."""


_IN_PITCH = "added_mass", "bridle", "pitch_stability"
_IN_YAW = "added_mass", "yaw_stability", "fin"
_PAST = f"past {symptoms.BROADSIDE_DEG:g}°"
_PITCH_KEYS = "Look at spooling.out_attack_deg, vehicle.horizontal_stabiliser and vehicle.bridle_m."

_SYMPTOMS = {
    symptoms.RUDDER: Symptom(
        "the rudder was at its stop",
        "This turn needs a larger fin or a taller path: look at vehicle.vertical_stabiliser and "
        "path.height_deg.",
        (*_IN_YAW, "rudder"),
    ),
    symptoms.ELEVATOR: Symptom(
        "the elevator was at its stop",
        "The tailplane cannot hold this trim: look at vehicle.horizontal_stabiliser, "
        "vehicle.wing.position_m, vehicle.bridle_m and vehicle.added_mass.",
        (*_IN_PITCH, "trim"),
    ),
    symptoms.AILERON: Symptom(
        "the ailerons were at their stop",
        "The kite cannot roll as fast as it is asked to: look at flight.scheduled.look_ahead_m, "
        "vehicle.inertia_kgm2 and vehicle.added_mass.",
    ),
    symptoms.BANK: Symptom(
        "the bank was at its limit",
        "There is too little lift for this turn: look at spooling.in_attack_deg, path.height_deg "
        "and flight.scheduled.max_roll_deg.",
    ),
    symptoms.STALL: Symptom("the wing was stalled", _PITCH_KEYS, (*_IN_PITCH, "yaw_stability")),
    symptoms.NOSE_UP: Symptom(f"the nose was pitched up {_PAST} of attack", _PITCH_KEYS, _IN_PITCH),
    symptoms.NOSE_DOWN: Symptom(
        f"the nose was pitched down {_PAST} of attack", _PITCH_KEYS, _IN_PITCH
    ),
    symptoms.SIDEWAYS: Symptom(
        f"the kite was slewed {_PAST} of sideslip",
        "Look at vehicle.vertical_stabiliser and vehicle.added_mass.",
        _IN_YAW,
    ),
    symptoms.SLACK: Symptom(
        "the tether was slack", "Look at flight.min_tension_n and spooling.in_attack_deg."
    ),
    symptoms.CRAWL: Symptom(
        "the kite had lost its way through the flow",
        "It has too little drive for this part of the path: look at vehicle.volume_m3, "
        "vehicle.mass_kg, spooling.in_attack_deg and path.width_deg.",
    ),
    symptoms.OFF_PATH: Symptom(
        "the kite was over 5° from its path",
        "Look at flight.scheduled.look_ahead_m, path.height_deg and vehicle.volume_m3.",
    ),
    symptoms.OVERLOAD: Symptom(
        "tension was over the working load",
        "Look at tether.working_load_n, flight.tension_margin, flight.tension_gain and "
        "spooling.out_attack_deg.",
    ),
}
_BROADSIDE = symptoms.NOSE_UP | symptoms.NOSE_DOWN | symptoms.SIDEWAYS

_ROOM_KEYS = "path.elevation_deg, path.height_deg, tether.length_m and flow.water_depth_m"
_FLIGHT_ALARMS = {
    "overload": "tether.working_load_n and flight.tension_margin",
    "slack": "flight.min_tension_n and spooling.in_attack_deg",
    "stall": "spooling.out_attack_deg and vehicle.horizontal_stabiliser",
    "near_seabed": _ROOM_KEYS,
    "near_surface": _ROOM_KEYS,
    "lost_path": "flight.scheduled.look_ahead_m and path.height_deg",
}
_EQUIPMENT_ALARMS = {
    "sensor": "the sensors, and their errors and rates under sensors",
    "surface": "the servos, and vehicle.actuators",
    "winch": "the winch, and winch.max_speed_mps and winch.max_acceleration_mps2",
    "dock": "the dock's switch, and dock.reach_m",
    "lost_link": "the link, and supervisor.link_timeout_s",
    "tether_end": "supervisor.longest_ratio and supervisor.stowed_length_m",
    "": "the devices, and drivers",
}
"""By how an alarm's name begins."""


def explained(settings: Settings, state: State, summary: Summary) -> Summary:
    """The run's own story comes first, and then the design review, in the flow that it met."""
    laps = state.laps.past.laps
    flow = time_mean(laps, "flow_mps", 3) ** (1 / 3) if laps else state.course.flow_mps
    flow = flow if isfinite(flow) and flow else settings.expected_flow_mps
    last = state.course.flow_mps or flow
    reviewed = review(settings, Flows(min(flow, last), flow, flow))
    onsets = _lead_up(state, summary)
    cause = _cause(settings, onsets, reviewed)
    told = list(_trouble(settings, state, summary, onsets, cause))
    told += _overload(settings, state, summary)
    if summary.outcome == "completed" and state.course.was_wanted:
        if summary.mean_power_w is None:
            told.append(_why_no_means(settings, state, summary, reviewed.figures))
        else:
            told += _shortfall(settings, state, summary, reviewed.figures)
    others = (each.sentence for each in reviewed.findings if each is not cause)
    return replace(summary, warnings=(*told, *others))


def _alarms(summary: Summary) -> list[tuple[float, str]]:
    """Waiting to be armed is no trouble."""
    return [(time, names) for time, _, names in summary.events if names not in ("", "not_armed")]


def _first_trouble(summary: Summary) -> tuple[float, str]:
    """The first alarm and its time, or else the end of the run and no name."""
    time, names = next(iter(_alarms(summary)), (summary.simulated_s, ""))
    return time, names.partition(" ")[0]


def _lead_up(state: State, summary: Summary) -> list[Onset]:
    """The symptoms before the first alarm or the loss, unless it was the equipment that failed."""
    trouble_s, name = _first_trouble(summary)
    if name in _FLIGHT_ALARMS or (not name and summary.outcome in _LOSSES):
        return _onsets(state.record.changes, state.laps.past.laps, trouble_s)
    return []


def _by_blame(onsets: Sequence[Onset]) -> list[int]:
    """Turning broadside outranks the upset that led to it, which a stable kite would survive.

    Once a kite has stopped, the flow meets it at any angle, and what follows tells nothing.
    """
    order = [symptom for _, symptom in onsets]
    if symptoms.CRAWL in order:
        order = order[: order.index(symptoms.CRAWL) + 1]
    return sorted(order, key=lambda symptom: not symptom & _BROADSIDE)


def _cause(settings: Settings, onsets: Sequence[Onset], reviewed: Review) -> Finding | None:
    blamed, findings = _by_blame(onsets), list(reviewed.findings)
    if reviewed.figures and any(symptom & _BROADSIDE for symptom in blamed):
        findings += stability.doubts(settings, reviewed.figures)
    for symptom in blamed:
        for finding in findings:
            if finding.kind in _SYMPTOMS[symptom].causes:
                return finding
    return None


def _trouble(
    settings: Settings,
    state: State,
    summary: Summary,
    onsets: Sequence[Onset],
    cause: Finding | None,
) -> Iterator[str]:
    (trouble_s, name), loss = _first_trouble(summary), _LOSSES.get(summary.outcome)
    if not (name or loss):
        return
    shown = list(onsets[: 1 + _MOST_LATER_SYMPTOMS])
    if not any(symptom & _BROADSIDE for _, symptom in shown):
        shown += [onset for onset in onsets if onset[1] & _BROADSIDE][:1]
    steps = [f"{_SYMPTOMS[symptom].seen} from {time:.1f} s" for time, symptom in shown]
    advice = _SYMPTOMS[_by_blame(onsets)[0]].advice if onsets else ""
    if name:
        steps.append(f"the alarm {name} was raised at {trouble_s:.1f} s")
        advice = advice or _advice_on(settings, name)
    if (parks := _count_parks(summary)) > 1:
        steps.append(f"the kite parked {parks} times")
    if loss:
        mode = f", in mode {summary.final_mode}" if summary.final_mode else ""
        steps.append(f"the kite {loss} at {summary.simulated_s:.1f} s{mode}")
        if summary.outcome == "dock_strike" and not settings.faults:
            advice = "Look at dock.capture_speed_mps, dock.swing_speed_mps and dock.reach_m."
        if summary.outcome == "wall_strike":
            advice = "Look at path.width_deg, tether.length_m and flow.channel_width_m."
        advice = advice or _advice_on_loss(settings, state, summary)
    if cause:
        advice = f"The likely cause is in the design. {cause.sentence}"
    yield f"{_in_order(steps)} {advice}"


def _in_order(steps: list[str]) -> str:
    first, *later = steps
    told = f"First {first}." if later else f"{first[0].upper()}{first[1:]}."
    if len(later) > 1:
        return f"{told} Then {', '.join(later[:-1])}, and {later[-1]}."
    return f"{told} Then {later[0]}." if later else told


def _advice_on(settings: Settings, alarm: str) -> str:
    if alarm in _FLIGHT_ALARMS:
        return f"Look at {_FLIGHT_ALARMS[alarm]}."
    if settings.faults:
        return "This run injects faults."
    keys = next(keys for start, keys in _EQUIPMENT_ALARMS.items() if alarm.startswith(start))
    return f"Look at {keys}."


def _advice_on_loss(settings: Settings, state: State, summary: Summary) -> str:
    if settings.faults:
        return "This run injects faults."
    if summary.final_mode in (None, "cross_current"):
        return f"Look at {_ROOM_KEYS}."
    flow = quantity(state.course.flow_mps, "m/s")
    if settings.flow.is_air:
        return (
            f"It was off its path, and cannot hang still in a wind of {flow}: look at "
            "vehicle.mass_kg, vehicle.wing.area_m2 and supervisor.park_attack_deg."
        )
    return (
        f"It was off its path, and the flow of {flow} did not keep it between the "
        "seabed and the surface: look at vehicle.volume_m3, vehicle.mass_kg, "
        "supervisor.park_attack_deg and supervisor.park_clearance_m."
    )


def _count_parks(summary: Summary) -> int:
    modes = [mode for _, mode, _ in summary.events]
    return sum(pair == ("cross_current", "park") for pair in pairwise(modes))


def _episodes(changes: Sequence[symptoms.Change], end_s: float) -> list[Onset]:
    """When each symptom began, each time that it lasted."""
    found = []
    for symptom in _SYMPTOMS:
        began = inf
        for time, present in (*changes, (inf, 0)):
            if present & symptom:
                began = min(began, time)
                continue
            lasted = min(time, end_s + _BRIEFEST_S) - began >= _BRIEFEST_S
            if began <= end_s and (lasted or symptom == symptoms.OVERLOAD):
                found.append((began, symptom))
            began = inf
    return sorted(found)


def _onsets(changes: Sequence[symptoms.Change], laps: Sequence[Lap], end_s: float) -> list[Onset]:
    """Of each symptom in the last lap's time before `end_s`. One of every lap is left out."""
    before = [lap for lap in laps if lap.start_s + lap.duration_s <= end_s]
    since_s = end_s - before[-1].duration_s if before else 0.0
    episodes = _episodes(changes, end_s)
    usual = {symptom for time, symptom in episodes if time < since_s}
    first = {symptom: time for time, symptom in reversed(episodes) if time >= since_s}
    new = {symptom: time for symptom, time in first.items() if symptom not in usual}
    return sorted((time, symptom) for symptom, time in new.items())


def _overload(settings: Settings, state: State, summary: Summary) -> Iterator[str]:
    peak_n, load_n = summary.max_tension_n or 0.0, settings.tether.working_load_n
    if peak_n > load_n * settings.tether.count:
        time = state.record.overload_s
        when = f", first at {time:.1f} s" if isfinite(time) else ""
        yield (
            f"{OVERLOAD_WORDS} of {quantity(load_n, 'N')}{when}, and peaked at "
            f"{quantity(peak_n, 'N')}. {_SYMPTOMS[symptoms.OVERLOAD].advice}"
        )


def _shortfall(
    settings: Settings, state: State, summary: Summary, expected: Figures | None
) -> Iterator[str]:
    made_w = summary.mean_power_w or 0.0
    should_w = expected.power_w if expected else 0.0
    if made_w > _FAR_LESS * max(should_w, 0.0):
        return
    made = f"The kite made {quantity(made_w, 'W')}"
    if should_w > 0.0:
        made += f", where its description gives {quantity(should_w, 'W')}"
    episodes = _episodes(state.record.changes, summary.simulated_s)
    if episodes:
        time, symptom = episodes[0][0], _SYMPTOMS[episodes[0][1]]
        yield f"{made}, and {symptom.seen} from {time:.1f} s. {symptom.advice}"
    else:
        yield (
            f"{made}. It may pull too hard while it is hauled in: look at spooling.in_attack_deg, "
            "flight.min_tension_n and the lift and drag of vehicle.wing."
        )


def _why_no_means(
    settings: Settings, state: State, summary: Summary, expected: Figures | None
) -> str:
    flow, weakest = state.course.flow_mps, weather.weakest_flow_mps(settings)
    lap_s = summary.lap_time_s or (expected.lap_time_s if expected else 0.0)
    by_dock = " or dock.return_flow_mps" if settings.dock.enabled else ""
    opening = "No whole lap or cycle lies in the second half of the run"
    if _alarms(summary):
        return f"{opening}, since the kite was not back on its path for long enough."
    since_s, mode, _ = summary.events[-1] if summary.events else (0.0, "cross_current", "")
    stuck_s = summary.simulated_s - since_s
    if (
        settings.supervisor.orders
        and mode in ("retrieve", "idle", "emergency_stop")
        and summary.laps
    ):
        return f"{opening}, since supervisor.orders had ended the flight by then."
    if mode in ("park", "idle", "retrieve") and flow < 1.2 * weakest:
        return (
            f"{opening}: the flow was too weak, and the kite waited. It was last "
            f"{quantity(flow, 'm/s')}, and flight resumes at {quantity(1.2 * weakest, 'm/s')}, a "
            f"fifth above supervisor.weakest_flow_mps{by_dock}."
        )
    if mode in ("idle", "retrieve") and settings.dock.enabled:
        return (
            f"{opening}: the kite kept to its dock from {since_s:.1f} s. Look at "
            "supervisor.orders, dock.shelter_s, and dock.roughest_ratio against the waves."
        )
    if mode == "park" and stuck_s > 2.0 * settings.supervisor.settling_s:
        return (
            f"{opening}: the kite was parked from {since_s:.1f} s. Look at supervisor.orders, and "
            "at supervisor.roughest_ratio against the waves."
        )
    is_entering = mode == "cross_current" and not state.watch.on_path
    has_given_up = not state.course.was_on_path and _longest_flight_s(summary) > 2.0 * lap_s > 0.0
    if has_given_up or (is_entering and stuck_s > 2.0 * lap_s > 0.0):
        return (
            f"{opening}: the kite could not get from rest to its path. Look at vehicle.volume_m3, "
            "vehicle.mass_kg and supervisor.park_attack_deg."
        )
    if state.record.present & symptoms.CRAWL or (
        lap_s and mode == "cross_current" and stuck_s > 4.0 * lap_s and not settings.pumps
    ):
        return f"{opening}: {_SYMPTOMS[symptoms.CRAWL].seen}. {_SYMPTOMS[symptoms.CRAWL].advice}"
    takes = f", and a lap takes about {quantity(lap_s, 's')}" if lap_s else ""
    return f"{opening}{takes}. Raise duration_s."


def _longest_flight_s(summary: Summary) -> float:
    spans = pairwise((*summary.events, (summary.simulated_s, "", "")))
    flights = (end - start for (start, mode, _), (end, _, _) in spans if mode == "cross_current")
    return max(flights, default=0.0)
