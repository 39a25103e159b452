"""The compiled loop against the plain one, in which every law and the log are only Python."""

from functools import partial
from pathlib import Path

import pytest
from mcap.reader import make_reader

from kitectl import api
from kitectl.control.laws import deployed_groups
from kitectl.control.module import Late, Module
from kitectl.logs.recorder import Recorder
from kitectl.messages import SpoolRequest, WinchState
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.lockstep.loop import Lockstep
from sim_bridge.campaign.cases import fault
from sim_bridge.loop import laws
from sim_bridge.simulation import flight, make_plant

NOISY = {"sensors.model": "noisy", "rate_hz": 25}
PARKED = [{"at_s": 5, "order": "park"}, {"at_s": 10, "order": "launch"}]
FAULTS = [
    fault("messages_reordered", "", 1, 9),
    fault("messages_lost", "winch", 6.01, 2),
    fault("messages_late", "flight", 20, 3),
    fault("node_killed", "flight", 4.99, 1.5),
    fault("node_killed", "winch", 6.3, 2),
    fault("node_killed", "winch", 7, 3.05),
    fault("sensor_nan", "load_cell", 12, 1),
    fault("surface_slow", "rudder", 1, 30),
]
OUT_AND_BACK = [{"at_s": 2, "order": "launch"}, {"at_s": 15, "order": "retrieve"}]
CUTS = [fault("link_cut", "", 2.01, 3), fault("link_cut", "", 8, 60)]
CASES = {
    "cuts": (
        "reference",
        NOISY | {"duration_s": 70, "supervisor.recover_after_s": 10, "faults": CUTS},
    ),
    "noisy lap": ("reference", NOISY | {"duration_s": 150}),
    "no flow sensor": (
        "reference",
        NOISY
        | {"sensors.kite_water.fitted": False, "sensors.surfaces.fitted": False}
        | {"sensors.accelerometer.position_m": [1, 0, 0], "sensors.encoder.resolution": 0.02},
    ),
    "published": ("reference", NOISY | {"duration_s": 150, "flight.law": "published"}),
    "faults": ("reference", NOISY | {"duration_s": 70, "rate_hz": 50, "faults": FAULTS}),
    "neutral servos": (
        "reference",
        {
            "vehicle.actuators.on_silence": "neutral",
            "faults": [fault("node_killed", "flight", 4.99, 1.5)],
            "duration_s": 10,
        },
    ),
    "parked": ("pmp", {"flight.law": "geometric", "supervisor.orders": PARKED, "duration_s": 90}),
    "learning": (
        "optimised",
        {"learning.enabled": True, "flow.speed_mps": 2, "rate_hz": 20, "duration_s": 420},
    ),
    "unsupervised": (
        "floating",
        {"supervisor.enabled": False, "spooling.law": "multi_cycle", "waves.amplitude_m": 1},
    ),
    "noisy, unsupervised": ("reference", NOISY | {"supervisor.enabled": False}),
    "docked": (
        "open-water-prototype",
        {"duration_s": 30, "supervisor": {"start": "idle", "orders": OUT_AND_BACK}},
    ),
    "lost": ("reference", {"vehicle.volume_m3": 0.5, "flow.speed_mps": 0.3, "duration_s": 200}),
    **{
        name: (name, {}) for name in api.scenarios() if name.startswith(("air", "under", "orbit-6"))
    },
    "point mass": ("orbit", {"duration_s": 10}),
    "gliding": ("ap2", {"duration_s": 45}),
    "planned": ("auto", {"flow.speed_mps": 2, "rate_hz": 25, "duration_s": 260}),
    "planned, unsupervised": ("auto", {"supervisor.enabled": False}),
    "three tethers": ("water-channel", {}),
}


def settings_of(case):
    scenario, overrides = CASES[case]
    return api.check(scenario, {"duration_s": 25} | overrides)


def flown(run):
    """Its summary, and every record of its log."""
    summary = run.fly().as_dict()
    with Path(summary.pop("log")).open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        counts = reader.get_summary().statistics.channel_message_counts
        messages = [message for _, _, message in reader.iter_messages(log_time_order=False)]
    return summary | {"real_time_factor": None}, counts, messages


def assert_same_as_plain(settings, groups):
    open_log = partial(Recorder, Path("runs"), "run", settings)
    plain = flown(Lockstep(settings, make_plant(settings), groups(settings), open_log))
    compiled = flown(flight(settings, groups(settings), open_log))
    assert compiled[:2] == plain[:2]
    assert next((a for a, b in zip(compiled[2], plain[2], strict=True) if a != b), None) is None
    return compiled[0]


@pytest.mark.parametrize("case", CASES)
def test_commands_score_and_log_are_the_same_to_the_bit(case):
    summary = assert_same_as_plain(settings_of(case), mortal_groups)
    assert summary["outcome"] == ("seabed_strike" if case == "lost" else "completed")


def test_those_cases_run_every_listed_step_in_compiled_form():
    rows = [row for case in CASES for row in flight(settings_of(case)).machine.rows]
    assert set(laws.STEPS) - {row.module.step for row in rows if row.entry} == set()
    assert [
        row.module.name for row in rows if row.module.step in laws.STEPS and not row.entry
    ] == []


@pytest.mark.parametrize("scenario", ["reference", "optimised"])
def test_python_takes_no_more_than_the_slow_steps(scenario):
    run, taken = flight(api.check(scenario, {"duration_s": 300})), []
    for row in run.machine.rows:
        if not row.after_python:
            row.after_python = partial(taken.append, row.module.name)
    run.fly()
    assert 0 < len([name for name in taken if name != "setpoints"]) < 400


class Note:
    """A topic of the user's own, which is no named tuple."""

    def __init__(self, speeds):
        self.speeds = speeds


def with_spooling(step, settings):
    def remember(params, state, winch, note):
        return state, Note([*note.speeds[-3:], winch.speed_mps])

    groups = deployed_groups(settings)
    groups["winch"] = [each for each in groups["winch"] if each.name != "spooling"] + [
        Module("memory", remember, None, None, (WinchState, Late(Note([]))), (Note,), 3),
        Module("spooling", step, None, 0, (Note,), (SpoolRequest,)),
    ]
    return groups


def test_a_users_modules_and_topics_stay_in_python_in_the_same_loop():
    def step(params, count, note):
        return count + 1, SpoolRequest(0.2 - 0.1 * sum(note.speeds), 0.15)

    assert_same_as_plain(api.check("reference", {"duration_s": 5}), partial(with_spooling, step))


@pytest.mark.parametrize(
    ("speed", "reason"), [(lambda: 1 / 0, "ZeroDivisionError"), (lambda: "fast", "wrong type")]
)
def test_a_law_that_fails_ends_the_run_at_its_tick(speed, reason):
    def step(params, count, note):
        return count + 1, SpoolRequest(speed() if count == 150 else 0.0, 0.15)

    settings = api.check()
    summary = flight(settings, with_spooling(step, settings)).fly()
    assert (summary.outcome, summary.simulated_s) == ("controller_fault", 1.5)
    assert reason in summary.reason


def test_a_run_can_stop_at_the_very_tick_that_ends_a_lap():
    run = flight(api.check("reference", {"rate_hz": 25}))
    summary = run.fly(until=lambda score: len(score.laps) == 2)
    last = run.score.laps[-1]
    assert (summary.laps, summary.outcome) == (2, "completed")
    assert summary.simulated_s == pytest.approx(last.start_s + last.duration_s + 0.04)
