"""The link is cut briefly, for a minute and for good, at moments all round the lap."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from kitectl.control.module import Module
from kitectl.messages import ModeCommand, TrueWinchState
from kitectl.progress import Progress
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.simulation import compile_for, flight
from sim_bridge.studies.rows import Row

FOR_GOOD_S = 1e9
MOMENTS = 20
LAP_TIME_S = {0.7: 191.0, 1.0: 134.0, 2.0: 75.0}
"""Of the reference kite, by flow speed."""

POOR_LINK = [
    {"kind": "messages_lost", "start_s": 0.5, "size": 0.2},
    {"kind": "messages_late", "start_s": 0.5, "size": 0.2},
]

_CUTS = {"1 s": 1.0, "60 s": 60.0, "good": FOR_GOOD_S}
_FIRST_CUT_S = 10.0
_BACK_ON_PATH_IN_LAPS = 2.0
_AT_HOME_FOR_S = 200.0


class Verdict(NamedTuple):
    is_lost: bool
    has_settled: bool
    """It is back on its path with no alarm or, after a cut for good, at home."""
    alarm_after_s: float
    """From the cut to the first alarm. It is negative if there was one before."""
    clearance_m: float
    tension_n: float


def cut(flow_mps: float, duration_s: float, moment: int, is_poor: bool = False) -> Settings:
    """The reference with noisy sensors, flown until it has reached a state that could last."""
    lap_s, usual = LAP_TIME_S[flow_mps], Settings()
    start_s, after_s = _FIRST_CUT_S + lap_s * moment / MOMENTS, _BACK_ON_PATH_IN_LAPS * lap_s
    if duration_s == FOR_GOOD_S:
        haul_s = usual.tether.length_m / (usual.supervisor.handling_speed_ratio * flow_mps)
        after_s = usual.supervisor.recover_after_s + haul_s + _AT_HOME_FOR_S
    else:
        after_s += duration_s
    injected = {"kind": "link_cut", "start_s": start_s, "duration_s": duration_s}
    overrides = {
        "seed": moment,
        "duration_s": start_s + after_s,
        "flow.speed_mps": flow_mps,
        "sensors.model": "noisy",
        "faults": [injected, *(POOR_LINK if is_poor else ())],
    }
    return load("reference", overrides)


def judge(settings: Settings) -> Verdict:
    last: list[Any] = []

    def watch(_: None, state: None, mode: ModeCommand, winch: TrueWinchState) -> tuple[None]:
        last[:] = mode, winch
        return (state,)

    groups, inputs = mortal_groups(settings), (ModeCommand, TrueWinchState)
    groups["flight"].append(Module("watch", watch, None, None, inputs, (), settings.period(1.0)))
    summary, injected = flight(settings, groups).fly(), settings.faults[0]
    mode, winch = last
    is_home = winch.length_m < settings.supervisor.stowed_length_m + 1.0
    alarm_s = min((at_s for at_s, _, alarms in summary.events if alarms), default=float("inf"))
    return Verdict(
        is_lost=summary.outcome != "completed",
        has_settled=is_home if injected.duration_s == FOR_GOOD_S else mode.on_path,
        alarm_after_s=alarm_s - injected.start_s,
        clearance_m=summary.min_clearance_m or 0.0,
        tension_n=summary.max_tension_n or 0.0,
    )


def run(progress: Progress) -> list[Row]:
    rows: list[Row] = []
    compile_for([cut(1.0, 1.0, 0)], progress)
    with batch.workers() as executor:
        for is_poor, (name, duration_s) in product((False, True), _CUTS.items()):
            case = f"{'a poor' if is_poor else 'the'} link cut for {name}"
            grid = product(LAP_TIME_S, range(MOMENTS))
            cases = [cut(flow, duration_s, moment, is_poor) for flow, moment in grid]
            verdicts = batch.run_all(executor, judge, cases, case.capitalize(), progress)
            rows += _rows(case, duration_s, verdicts)
    return rows


def _rows(case: str, duration_s: float, verdicts: Sequence[Verdict]) -> Iterator[Row]:
    place = "at home" if duration_s == FOR_GOOD_S else "back on the path"
    figures = (
        (f"kites lost of {len(verdicts)}", "", sum(each.is_lost for each in verdicts)),
        (f"kites not {place}", "", sum(not each.has_settled for each in verdicts)),
        ("runs with an alarm before the cut", "", sum(v.alarm_after_s < 0.0 for v in verdicts)),
        ("longest time to the alarm", "s", max(each.alarm_after_s for each in verdicts)),
        ("least clearance", "m", min(each.clearance_m for each in verdicts)),
        ("peak tension", "kN", max(each.tension_n for each in verdicts) / 1e3),
    )
    for quantity, unit, value in figures:
        yield Row("links", case, quantity, unit, None, value)
