"""The real nodes fly the simulator, on clocks and wires that misbehave."""

from math import dist, nan

import pytest

from kitectl.messages import KiteState, WinchState
from kitectl.scenario.loader import load
from tests.runtime.live.world import Clock, World


def flying(more=None, **options):
    world = World(
        load("reference", {"sensors.model": "noisy", "rate_hz": 25} | (more or {})), **options
    )
    world.run(4)
    return world


def believed(world, name, topic):
    graph = world.running[name].node.controller.graph
    return graph.message(graph._board, topic)


def position_error_m(world):
    *_, truth, _ = world.running["plant"].measurements
    return dist(believed(world, "flight", KiteState).position_m, truth.position_m)


def length_error_m(world):
    truth = world.running["plant"].measurements[-1]
    return abs(believed(world, "winch", WinchState).length_m - truth.length_m)


def assert_flies_on(world, seconds):
    for _ in range(seconds):
        world.run(1)
        assert (world.mode, world.alarms) == ("cross_current", "")
    assert position_error_m(world) < 1.5
    assert length_error_m(world) < 0.2


def stamps_changed(topic, change):
    def spoil(topics):
        fields = topics[topic]
        return topics | {
            topic: {k: change(k, v) if "time_s" in k else v for k, v in fields.items()}
        }

    return spoil


def test_clocks_that_differ_drift_and_step_do_no_harm():
    clocks = {"flight": Clock(3600, 2e-4), "winch": Clock(7, -2e-4), "ground": Clock(1e6)}
    world = flying(clocks=clocks)
    for name in ("flight", "winch", "ground"):
        world.clocks[name].offset_s += 3600
        world.clocks[name].epoch_s -= 7200
        assert_flies_on(world, 4)
    assert world.answer("park")["result"] == "acknowledged"


@pytest.mark.parametrize("topic", ["kite_sensors", "base_sensors"])
@pytest.mark.parametrize("error_s", [-0.4, 0.4, 3600])
def test_an_instruments_own_clock_may_be_wrong(topic, error_s):
    world = flying()
    world.spoil = stamps_changed(topic, lambda _, stamp: stamp + error_s)
    assert_flies_on(world, 6)


def test_one_stamp_from_the_future_does_not_freeze_the_length():
    world = flying()
    world.spoil = stamps_changed("base_sensors", lambda *_: 1e6)
    world.turn()
    world.spoil = lambda topics: topics
    assert_flies_on(world, 6)


def test_late_ticks_are_made_up():
    world, errors = flying(), []
    for _ in range(30):
        world.paused = {"flight"}
        world.run(0.2)
        world.paused = set()
        world.run(0.2)
        errors.append(position_error_m(world))
    assert (world.mode, world.alarms) == ("cross_current", "")
    assert max(errors[10:]) < 1.5


@pytest.mark.parametrize("phase", range(4))
def test_after_a_set_one_nan_from_the_compass_restarts_nothing(phase):
    world = flying({"rate_hz": 40})
    world.run(phase / 40)
    assert world.answer("set", "spooling.gust_share=0.5")["result"] == "acknowledged"
    controller = world.running["flight"].node.controller
    before, started_s = controller.steps, world.time_s
    for _ in range(4):
        world.spoil = lambda t: (
            t | {"kite_sensors": t["kite_sensors"] | {"magnetic_field": (nan,) * 3}}
        )
        world.turn()
        world.spoil = lambda topics: topics
        world.run(1.1)
    assert controller.steps - before == round(40 * (world.time_s - started_s))
    assert_flies_on(world, 1)


def test_it_flies_through_a_link_that_loses_a_fifth_and_is_late():
    world = flying({"rate_hz": 50})
    world.loss, world.delay_s = 0.2, 0.2
    assert_flies_on(world, 20)


@pytest.mark.parametrize("name", ["flight", "winch"])
def test_a_node_that_restarts_during_a_cut_does_its_own_job(name):
    world = flying()
    world.cut_link()
    world.run(2)
    world.kill(name)
    world.start(name)
    world.run(5)
    assert (world.mode, world.alarms, world.winch_speed_mps) == ("park", "lost_link", 0)
    assert world.running[name].node.controller.steps > 100
    world.cut_link(False)
    world.run(25)
    assert world.mode == "cross_current"


def test_a_silent_plant_is_an_alarm_and_the_nodes_keep_their_own_time():
    world = flying({"sensors.model": "ideal"})
    world.kill("plant")
    world.run(2)
    assert (world.mode, world.alarms) == ("park", "device_fault winch_fault")
    assert "does not hear the plant" in world.running["ground"].courier.report.faults[0]
