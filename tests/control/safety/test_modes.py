from typing import get_args

import pytest

from kitectl.control.safety import modes
from kitectl.control.safety.orders import obey, obey_alarm
from kitectl.settings.safety import Mode


@pytest.mark.parametrize("mode", get_args(Mode))
def test_a_stop_wins_in_every_mode_and_only_park_leads_to_flight(mode):
    everything = modes.Events(*[True] * len(modes.Events._fields))
    assert modes.next_mode(mode, everything) == "emergency_stop"
    assert ("cross_current" in dict(modes.TRANSITIONS[mode]).values()) == (mode == "park")


def test_a_stop_holds_until_reset_and_a_reset_launches_nothing():
    assert [obey("stop", order) for order in ("launch", "retrieve", "park", "?")] == ["stop"] * 4
    assert (obey("stop", "reset"), obey("retrieve", "reset")) == ("park", "retrieve")


def test_an_alarm_only_makes_the_order_safer():
    safer = ["launch", "park", "retrieve", "stop"]
    for intent in safer:
        for demand in safer[1:]:
            assert obey_alarm(intent, demand) == max(intent, demand, key=safer.index)
