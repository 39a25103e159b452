from kitectl.control.laws import all_modules
from kitectl.messages import TOPICS
from kitectl.runtime.graph import outside_inputs
from kitectl.scenario.loader import load


def test_with_sensors_no_true_state_reaches_the_controller():
    read = outside_inputs(all_modules(load("reference", {"sensors.model": "noisy"})))
    assert {TOPICS[topic].role for topic in read} == {"sensor", "local"}
