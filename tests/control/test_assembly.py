from kitectl.control import assembly
from kitectl.messages import TOPICS
from kitectl.runtime.graph import outside_inputs
from kitectl.settings.loader import load


def test_with_sensors_no_true_state_reaches_the_controller():
    read = outside_inputs(assembly.all_modules(load("reference", {"sensors.model": "noisy"})))
    assert {TOPICS[topic].role for topic in read} == {"sensor", "local"}
