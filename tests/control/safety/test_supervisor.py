"""The supervisor's step, and the winch's, on messages that the tests write."""

from functools import cache
from itertools import groupby

import pytest

from kitectl.control.safety import supervisor, winch_modes
from kitectl.control.safety.alarms import BIT
from kitectl.control.safety.modes import FIRST_FIX
from kitectl.messages import (
    Clock,
    Conditions,
    Devices,
    DrumCheck,
    MeanFlow,
    SpoolRequest,
    StandingOrder,
    WinchState,
    WinchStatus,
)
from kitectl.scenario.loader import load
from tests.control.reference import FLYING, KITE


@cache
def settings(has_dock):
    return load("reference", {"dock.enabled": has_dock})


def commands(duration_s, present=lambda t: 0, flow=lambda t: 1.0, has_dock=False, start_s=0):
    module, state, found = supervisor.module(settings(has_dock)), None, []
    for step in range(10 * start_s, 10 * duration_s):
        now = 0.1 * step
        kite = KITE._replace(current_mps=(flow(now), 0.0, 0.0))
        inputs = Conditions(present(now)), kite, MeanFlow(flow(now), 0.0), WinchState(125, 0, 5e4)
        status = WinchStatus(now, "launch", False)
        state, command = module.step(module.params, state, Clock(now), *inputs, FIRST_FIX, status)
        found.append(command)
    return found


def modes(found):
    return [mode for mode, _ in groupby(each.mode for each in found)]


def test_an_alarm_parks_the_kite_within_half_a_second_and_it_flies_again_when_that_clears():
    found = commands(60, lambda t: BIT["sensor_stale"] * (5 <= t < 10))
    assert modes(found) == ["cross_current", "park", "cross_current"]
    assert (found[49].path_share, found[57].path_share) == (1, 0)
    assert (found[50].sensors_trusted, found[240].alarms, found[255].alarms) == (
        False,
        "sensor_stale",
        "",
    )


@pytest.mark.parametrize(("alarm", "times"), [("sensor_stale", 2), ("overload", 3)])
@pytest.mark.parametrize(("has_dock", "demand"), [(False, "park"), (True, "retrieve")])
def test_an_alarm_that_keeps_coming_back_changes_the_order(alarm, times, has_dock, demand):
    found = commands(50 * times, lambda t: BIT[alarm] * (t % 50 > 45), has_dock=has_dock)
    assert not any(each.demand for each in found[:-50])
    assert found[-1].demand == demand


@pytest.mark.parametrize(("has_dock", "mode"), [(False, "park"), (True, "retrieve")])
def test_slack_water_takes_it_off_its_path_and_leaves_its_order_standing(has_dock, mode):
    last = commands(70, flow=lambda t: 1.0 if t < 65 else 0.1, has_dock=has_dock)[-1]
    assert (last.mode, last.intent, last.alarms) == (mode, "launch", "")


def test_after_a_restart_it_parks_and_does_not_go_home_on_its_first_idea_of_the_flow():
    found = commands(590, flow=lambda t: 0.1 if t < 520 else 1.0, has_dock=True, start_s=500)
    assert modes(found) == ["park", "cross_current"]


def winch(mode, length_m=100.0, least_m=None, height_m=44.0, intent="launch", silent_s=0.0):
    module, least_m = winch_modes.module(settings(False)), least_m or length_m
    kite = KITE._replace(position_m=(30.0, 0.0, height_m), velocity_mps=(0.0, 0.0, 0.0))
    heard = FLYING._replace(mode=mode, path_share=0.0, on_path=False)
    inputs = Devices(False), StandingOrder(0, intent), heard, SpoolRequest(0.7, 0.0), MeanFlow(1, 0)
    drum = WinchState(length_m, 0.0, 1e4), DrumCheck(length_m, False, least_m == length_m, least_m)
    return module.step(module.params, module.initial_state, Clock(silent_s), *inputs, kite, *drum)[
        1:
    ]


@pytest.mark.parametrize(
    ("mode", "options", "speed_mps"),
    [
        ("launch", {}, 0.3),
        ("park", {}, 0.0),
        ("retrieve", {}, -0.3),
        ("launch", {"intent": "stop"}, 0.0),
        ("launch", {"least_m": 90.0}, 0.0),
        ("launch", {"silent_s": 100.0}, 0.0),
        ("launch", {"silent_s": 301.0}, -0.3),
        ("cross_current", {"length_m": 190.0, "height_m": 188.0}, -0.3),
    ],
)
def test_the_winch_in_each_mode(mode, options, speed_mps):
    assert winch(mode, **options)[0].speed_mps == pytest.approx(speed_mps)


def test_a_kite_is_stowed_by_the_least_length_that_may_be_out_so_a_drift_cannot_keep_it_waiting():
    stowed_m = settings(False).stowed_m
    assert winch("retrieve", stowed_m + 8.0, least_m=stowed_m)[1].stowed
    assert not winch("retrieve", stowed_m + 8.0)[1].stowed
