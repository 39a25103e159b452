import pytest

from kitectl.control.estimation import reckoning
from kitectl.messages import BaseSensors, Clock, CrossCheck, Devices, WinchCommand, WinchStatus
from kitectl.scenario.loader import load

SETTINGS = load("reference", {"sensors.model": "noisy", "rate_hz": 25})
TRUE_M = 125.0


def at_rest(intent, duration_s, encoder_m, geometry_m):
    """The length and the verdict on the encoder, after the drum has stood for that long."""
    module, state, length_m = reckoning.module(SETTINGS), None, TRUE_M
    for tick in range(round(duration_s / SETTINGS.step_s)):
        now = tick * SETTINGS.step_s
        reading_m = encoder_m(now) + 1e-3 * (tick % 2)
        base = BaseSensors(now, (0.0, 0.5), now, reading_m, now, 1e4, now, (1.0, 0.0))
        check = CrossCheck(0, abs(geometry_m(now) - length_m) > 5.0, 0.0, geometry_m(now))
        heard = Devices(False), WinchCommand(0.0), WinchStatus(now, intent, False), check
        state, winch, drum = module.step(module.params, state, Clock(now), base, *heard)
        length_m = winch.length_m
    return length_m, drum.is_doubted


@pytest.mark.parametrize("intent", ["park", "stop"])
@pytest.mark.parametrize("drift_mps", [-0.05, 0.05])
def test_commands_and_geometry_outvote_an_encoder_that_creeps(intent, drift_mps):
    length_m, is_doubted = at_rest(intent, 200, lambda t: TRUE_M + drift_mps * t, lambda t: TRUE_M)
    assert is_doubted
    assert length_m == pytest.approx(TRUE_M, abs=1.0)


@pytest.mark.parametrize("drift_mps", [-0.005, 0.005])
def test_no_drift_is_too_slow_to_be_outvoted_while_the_drum_is_held(drift_mps):
    length_m, is_doubted = at_rest("stop", 1100, lambda t: TRUE_M + drift_mps * t, lambda t: TRUE_M)
    assert is_doubted
    assert length_m == pytest.approx(TRUE_M, abs=1.0)


@pytest.mark.parametrize("intent", ["park", "stop"])
def test_commands_and_encoder_outvote_a_depth_gauge_that_creeps(intent):
    length_m, is_doubted = at_rest(intent, 200, lambda t: TRUE_M, lambda t: TRUE_M - 0.05 * t)
    assert not is_doubted
    assert length_m == pytest.approx(TRUE_M, abs=0.01)


def test_a_length_that_the_owner_sets_in_a_stop_overrules_the_vote():
    def encoder_m(time_s):
        return TRUE_M - 0.05 * time_s if time_s < 150 else 100.0

    length_m, is_doubted = at_rest("stop", 200, encoder_m, lambda t: TRUE_M)
    assert not is_doubted
    assert length_m == pytest.approx(100.0, abs=0.01)
