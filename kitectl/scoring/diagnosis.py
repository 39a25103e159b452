"""A run's warnings: what went wrong, why it made little or nothing, and the design review."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import isfinite
from typing import NamedTuple

from kitectl.control.safety import weather
from kitectl.quantities import quantity
from kitectl.review import by_derivatives
from kitectl.review.figures import Figures
from kitectl.review.finding import Flows
from kitectl.review.whole import review
from kitectl.scoring import symptoms, trouble
from kitectl.scoring.keeper import State
from kitectl.scoring.laps import mean_flow_mps
from kitectl.scoring.summary import Summary
from kitectl.scoring.symptom_words import SYMPTOMS
from kitectl.settings.schema import Settings

OVERLOAD_WORDS = "Tension exceeded the working load"

_FAR_LESS = 0.35


class Broken(NamedTuple):
    """A limit that fails every run, whatever its `require`."""

    text: str
    advice: str


def explained(settings: Settings, state: State, summary: Summary) -> Summary:
    """Adds the limits that the run broke, its own story, and the review for the flow it met."""
    laps = state.laps.past.laps
    flow = mean_flow_mps(laps) if laps else state.course.flow_mps
    flow = flow if isfinite(flow) and flow else settings.expected_flow_mps
    last = state.course.flow_mps or flow
    reviewed = review(settings, Flows(min(flow, last), flow, flow))
    onsets = trouble.lead_up(settings, state, summary)
    cause = trouble.likely_cause(settings, onsets, reviewed)
    story = list(trouble.story(settings, state, summary, onsets, cause))
    broken = [*_overload(settings, state, summary), *_too_near(settings, summary)]
    told = [f"{each.text} {each.advice}" for each in broken]
    if summary.outcome == "completed" and state.course.was_wanted:
        if summary.mean_power_w is None:
            told.append(_why_no_means(settings, state, summary, reviewed.figures))
        else:
            told += _shortfall(settings, state, summary, reviewed.figures)
    struck = [str(fault) for fault in settings.faults if fault.start_s <= summary.simulated_s]
    if struck and told and not story:
        story = [f"The run injected {', '.join(struck)}, which may be the cause of what follows."]
    others = (each.sentence for each in reviewed.findings if each is not cause)
    of_run = (by_derivatives.reworded(settings, text) for text in (*story, *told))
    limits = tuple(each.text for each in broken)
    return replace(summary, broken_limits=limits, warnings=(*of_run, *others))


def _overload(settings: Settings, state: State, summary: Summary) -> Iterator[Broken]:
    peak_n, load_n = summary.max_tension_n or 0.0, settings.tether.working_load_n
    if peak_n > load_n * settings.tether.count:
        time = state.record.overload_s
        when = f", first at {time:.1f} s" if isfinite(time) else ""
        yield Broken(
            f"{OVERLOAD_WORDS} of {quantity(load_n, 'N')}{when}, and peaked at "
            f"{quantity(peak_n, 'N')}.",
            SYMPTOMS[symptoms.OVERLOAD].advice,
        )


def _too_near(settings: Settings, summary: Summary) -> Iterator[Broken]:
    """Only on its path: parking and docking go inside the clearance."""
    least_m, wanted_m = summary.min_path_clearance_m, settings.margins.clearance_m
    if least_m is not None and least_m < wanted_m and summary.outcome == "completed":
        side = "ground" if settings.flow.is_air else "seabed or the surface"
        yield Broken(
            f"The kite broke its clearance: on its path it came within {quantity(least_m, 'm')} of "
            f"the {side}, and margins.clearance_m is {quantity(wanted_m, 'm')}.",
            "Look at path.elevation_deg, path.height_deg and tether.length_m.",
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
    episodes = trouble.episodes(state.record.changes, summary.simulated_s)
    if episodes:
        time, symptom = episodes[0][0], SYMPTOMS[episodes[0][1]]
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
    if trouble.alarms(summary):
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
        return f"{opening}: {SYMPTOMS[symptoms.CRAWL].seen}. {SYMPTOMS[symptoms.CRAWL].advice}"
    takes = f", and a lap takes about {quantity(lap_s, 's')}" if lap_s else ""
    return f"{opening}{takes}. Raise duration_s."


def _longest_flight_s(summary: Summary) -> float:
    spans = pairwise((*summary.events, (summary.simulated_s, "", "")))
    flights = (end - start for (start, mode, _), (end, _, _) in spans if mode == "cross_current")
    return max(flights, default=0.0)
