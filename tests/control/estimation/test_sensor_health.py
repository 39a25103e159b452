from math import nan

import pytest

from kitectl.control.estimation import sensor_health
from kitectl.messages import BaseSensors, Clock, KiteSensors
from tests.control.reference import SETTINGS


@pytest.mark.parametrize(
    ("verdict", "depth"),
    [
        ("stale", lambda t: (0.0, 100.0)),
        ("frozen", lambda t: (t, 100.0)),
        ("non_finite", lambda t: (t, nan)),
        ("out_of_range", lambda t: (t, 9000.0 + t)),
    ],
)
def test_screening_names_the_sensor_and_its_fault(verdict, depth):
    module, state = sensor_health.module(SETTINGS, supervised=False), None
    for t in (step / 10 for step in range(10)):
        v = (t, 0.0, 0.0)
        sensed = (
            KiteSensors(t, v, t, v, t, v, *depth(t), t, v, t, v),
            BaseSensors(t, v[:2], t, t, t, t, t, v[:2]),
        )
        state, health = module.step(module.params, state, Clock(t), *sensed)
    assert {k: v for k, v in health._asdict().items() if v} == {verdict: sensor_health.BIT["depth"]}
