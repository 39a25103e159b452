"""The story of a run's first alarm or of its loss, and the likely cause."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from kitectl.quantities import quantity
from kitectl.review import stability
from kitectl.review.finding import Finding
from kitectl.review.whole import Review
from kitectl.scoring import symptoms
from kitectl.scoring.keeper import State
from kitectl.scoring.laps import Lap
from kitectl.scoring.summary import Summary
from kitectl.scoring.symptom_words import SYMPTOMS
from kitectl.settings.schema import Settings

Onset = tuple[float, int]
"""When a symptom began, and which."""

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


def alarms(summary: Summary) -> list[tuple[float, str]]:
    return [(time, names) for time, _, names in summary.events if symptoms.is_trouble(names)]


def _first_trouble(summary: Summary) -> tuple[float, str]:
    """The first alarm and its time, or else the end of the run and no name."""
    time, names = next(iter(alarms(summary)), (summary.simulated_s, ""))
    return time, names.partition(" ")[0]


def _injected(settings: Settings, since_s: float, until_s: float) -> list[str]:
    faults = sorted(settings.faults, key=lambda fault: fault.start_s)
    return [f"the run injected {each}" for each in faults if since_s < each.start_s <= until_s]


def lead_up(settings: Settings, state: State, summary: Summary) -> list[Onset]:
    """The symptoms before the first alarm or the loss, unless it was the equipment that failed."""
    trouble_s, name = _first_trouble(summary)
    if _injected(settings, 0.0, trouble_s):
        return []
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


def likely_cause(settings: Settings, onsets: Sequence[Onset], reviewed: Review) -> Finding | None:
    blamed, findings = _by_blame(onsets), list(reviewed.findings)
    if reviewed.figures and any(symptom & _BROADSIDE for symptom in blamed):
        findings += stability.doubts(settings, reviewed.figures)
    for symptom in blamed:
        for finding in findings:
            if finding.kind in SYMPTOMS[symptom].causes:
                return finding
    return None


def story(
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
    steps = [f"{SYMPTOMS[symptom].seen} from {time:.1f} s" for time, symptom in shown]
    advice = SYMPTOMS[_by_blame(onsets)[0]].advice if onsets else ""
    if injected := _injected(settings, 0.0, trouble_s):
        steps, advice = injected, "Fly it with no faults to see whether the design plays a part."
    if name:
        steps.append(f"the alarm {name} was raised at {trouble_s:.1f} s")
        advice = advice or _advice_on(name)
    steps += _injected(settings, trouble_s, summary.simulated_s)
    if (parks := _count_parks(summary)) > 1:
        steps.append(f"the kite parked {parks} times")
    if loss:
        mode = f", in mode {summary.final_mode}" if summary.final_mode else ""
        steps.append(f"the kite {loss} at {summary.simulated_s:.1f} s{mode}")
        if summary.outcome == "dock_strike" and not injected:
            advice = "Look at dock.capture_speed_mps, dock.swing_speed_mps and dock.reach_m."
        if summary.outcome == "wall_strike" and not injected:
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


def _advice_on(alarm: str) -> str:
    if alarm in _FLIGHT_ALARMS:
        return f"Look at {_FLIGHT_ALARMS[alarm]}."
    keys = next(keys for start, keys in _EQUIPMENT_ALARMS.items() if alarm.startswith(start))
    return f"Look at {keys}."


def _advice_on_loss(settings: Settings, state: State, summary: Summary) -> str:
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


def episodes(changes: Sequence[symptoms.Change], end_s: float) -> list[Onset]:
    """When each symptom began, each time that it lasted."""
    found = []
    for symptom in SYMPTOMS:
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
    seen = episodes(changes, end_s)
    usual = {symptom for time, symptom in seen if time < since_s}
    first = {symptom: time for time, symptom in reversed(seen) if time >= since_s}
    new = {symptom: time for symptom, time in first.items() if symptom not in usual}
    return sorted((time, symptom) for symptom, time in new.items())
