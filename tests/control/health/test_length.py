from functools import cache
from itertools import groupby
from math import copysign, sin

import pytest

from kitectl.control.health import length
from kitectl.messages import BaseSensors, Clock, CrossCheck, Devices, WinchCommand, WinchStatus
from kitectl.scenario.loader import load

START_M = 125.0


@cache
def settings():
    return load("reference", {"sensors.model": "noisy", "rate_hz": 10})


def run(duration_s, intent="park", encoder=None, geometry=None, command=None, drive=1.0):
    """The last error of the length, the states in turn, and each report.

    `encoder` and `geometry` give their errors at a time, and `drive` scales the drum's speed.
    """
    module, state, winch = length.module(settings()), None, settings().winch
    true_m, length_m, speed_mps, reports = START_M, START_M, 0.0, []
    for tick in range(10 * duration_s):
        now = 0.1 * tick
        wanted_mps, most = command(now) if command else 0.0, 0.1 * winch.max_acceleration_mps2
        speed_mps += max(-most, min(most, 0.63 * (wanted_mps - speed_mps)))
        true_m += 0.1 * drive * speed_mps
        reading_m = true_m + (encoder(now) if encoder else 0.0) + 1e-3 * (tick % 2)
        base = BaseSensors(now, (0.0, 0.5), now, reading_m, now, 1e4, now, (1.0, 0.0))
        distance_m = true_m + (geometry(now) if geometry else 0.0)
        check = CrossCheck(0, abs(distance_m - length_m) > 5.0, 0.0, distance_m)
        heard = Devices(False), WinchCommand(wanted_mps), WinchStatus(now, intent, False), check
        state, (length_m, _, _), report = module.step(
            module.params, state, Clock(now), base, *heard
        )
        reports.append(report)
    return length_m - true_m, [name for name, _ in groupby(r.source for r in reports)], reports


def pumping(time_s):
    return copysign(1.0, sin(time_s / 5.0))


@pytest.mark.parametrize("drive", [0.85, 1.0, 1.1])
def test_a_drive_that_misses_its_speed_is_no_fault(drive):
    error_m, states, reports = run(200, command=pumping, drive=drive)
    assert (abs(error_m) < 0.01, states) == (True, ["trusted"])
    assert not any(each.is_reversed for each in reports)
    assert sum(each.is_stalled for each in reports) == 0


@pytest.mark.parametrize(("drive", "field"), [(0.0, "is_stalled"), (-1.0, "is_reversed")])
def test_a_drum_that_stands_or_turns_the_wrong_way_is_reported(drive, field):
    _, _, reports = run(3, command=lambda t: -0.5, drive=drive)
    assert any(getattr(each, field) for each in reports)


def test_an_encoder_that_jumps_is_replaced_until_it_agrees_again():
    error_m, states, _ = run(30, encoder=lambda t: 9.0 * (t > 5), command=pumping)
    assert (abs(error_m) < 0.1, states) == (True, ["trusted", "reckoned"])
    _, states, _ = run(30, encoder=lambda t: 9.0 * (5 < t < 20), command=pumping)
    assert states == ["trusted", "reckoned", "trusted"]


def test_one_wild_sample_of_the_geometry_does_not_clear_a_wrong_encoder():
    _, states, _ = run(
        30, encoder=lambda t: 9.0 * (t > 5), geometry=lambda t: 9.0 * (20 < t < 20.3)
    )
    assert states == ["trusted", "reckoned"]


@pytest.mark.parametrize("intent", ["park", "stop"])
@pytest.mark.parametrize("drift_mps", [-0.05, 0.05, -0.005])
def test_commands_and_geometry_outvote_an_encoder_that_creeps(intent, drift_mps):
    error_m, states, _ = run(round(6 / abs(drift_mps)), intent, lambda t: drift_mps * t)
    assert (abs(error_m) < 1.0, states[-1]) == (True, "outvoted")


def test_it_is_outvoted_too_while_the_winch_follows_its_creep():
    error_m, states, _ = run(1100, encoder=lambda t: -0.005 * t, command=lambda t: 0.005)
    assert (abs(error_m) < 1.0, states[-1]) == (True, "outvoted")


@pytest.mark.parametrize("intent", ["park", "stop"])
def test_commands_and_encoder_outvote_a_depth_gauge_that_creeps(intent):
    error_m, states, reports = run(200, intent, geometry=lambda t: -0.05 * t)
    assert (abs(error_m) < 0.01, states) == (True, ["trusted", "disputed"])
    assert reports[-1].least_m == pytest.approx(START_M - 10.0, abs=0.1)


def test_a_length_that_the_owner_sets_in_a_stop_overrules_the_vote():
    error_m, _, reports = run(200, "stop", lambda t: -0.05 * t if t < 150 else -25.0)
    assert (error_m, reports[-1].is_doubted) == (pytest.approx(-25.0, abs=0.01), False)
