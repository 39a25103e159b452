from math import radians

import numpy as np
import pytest

from kitectl.control.setpoints import learner
from kitectl.scenario.loader import load

MODULE = learner.module(load())
PEAK = np.radians([-7.0, 3.0, -1.0, 2.0, -0.9])


def fly(laps, breach=lambda offset: 0.0, flow=lambda lap: 1.0, peak=PEAK):
    search, flown = MODULE.initial_state[0], []
    for lap in range(laps):
        flown.append(search.flown)
        power = 100 - np.sum(((search.flown - peak) / np.radians([3, 1.5, 0.5, 1, 0.4])) ** 2)
        result = learner.Result(power * flow(lap) ** 3, flow(lap), breach(search.flown))
        search = learner.after_lap(MODULE.params, search, result)
    return search, np.array(flown)


def test_it_climbs_to_the_peak_in_small_steps():
    search, flown = fly(200)
    assert np.degrees(search.kept) == pytest.approx(np.degrees(PEAK), abs=0.6)
    assert np.abs(np.diff(flown, axis=0)).max() <= radians(6.001)


def test_it_steps_back_from_a_margin_after_one_lap():
    def breach(offset):
        return max(0.0, offset[3] - radians(1.1))

    search, flown = fly(150, breach)
    breached = np.array([breach(offset) > 0 for offset in flown])
    assert breached.any()
    assert not (breached[1:] & breached[:-1]).any()
    assert breach(search.kept) == 0


@pytest.mark.parametrize("growth", [0.002, 0.05])
def test_a_rising_flow_is_not_mistaken_for_a_gain(growth):
    search, _ = fly(60, flow=lambda lap: (1 + growth) ** lap, peak=np.zeros(5))
    assert search.kept == learner.NO_OFFSET


def test_it_never_leaves_its_bounds():
    _, flown = fly(300, peak=np.radians([16, 8, 3, 6, 2.5]))
    assert np.degrees(flown.max(axis=0)) == pytest.approx([15, 7.5, 2.5, 5, 2])
