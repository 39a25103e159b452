"""Flights on what real instruments give: counts, drifts, and a slow flow sensor or none."""

from functools import cache
from math import radians

import pytest

from kitectl import api
from kitectl.control.laws import deployed_groups
from kitectl.logs.reader import Log
from kitectl.messages import WinchCommand
from kitectl.runtime.lockstep.loop import Lockstep
from sim_bridge.simulation import make_plant, simulate
from sim_bridge.studies.readings import STEPS
from tests.helpers import fly

NOISY = {"sensors.model": "noisy"}
DOPPLER_LOG = {"sensors.kite_water": {"rate_hz": 2, "delay_s": 0.5, "top_speed_mps": 7.5}}
UNFITTED = {"sensors.kite_water.fitted": False, "sensors.surfaces.fitted": False}
COUNTS = {f"sensors.{name}": {"resolution": step, "noise": 0} for name, step in STEPS.items()}
SITE = {
    "flow.tide_amplitude_m": 3,
    "sensors.magnetic_declination_deg": -25,
    "sensors.gyro.drift": 0.002,
    "sensors.accelerometer.drift": 0.03,
    "sensors.depth.drift": 0.3,
    "sensors.accelerometer.position_m": [1.5, 0, 0],
    "sensors.depth.position_m": [-4, 0, 0],
    "sensors.kite_water.position_m": [3, 0, 0.5],
}


def alarms(summary):
    return {name for _, _, raised in summary.events for name in raised.split()}


@cache
def well_sensed_w():
    return fly(NOISY | {"duration_s": 1000}, "optimised").mean_power_w


@pytest.mark.parametrize(
    ("sensors", "share"), [(DOPPLER_LOG, 0.9), (COUNTS, 0.95), (UNFITTED, 0.75), (SITE, 0.95)]
)
def test_the_power_is_kept_with_no_alarm(sensors, share):
    summary = fly(NOISY | sensors | {"duration_s": 1000}, "optimised")
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert summary.mean_power_w >= share * well_sensed_w()
    assert summary.path_error_rms_deg < 0.5


def test_a_sound_accelerometer_is_not_doubted_in_fast_flight():
    fast = {"flow.speed_mps": 2, "seed": 4003, "duration_s": 1500}
    assert alarms(simulate("open-water", fast, out=None)) == set()


@pytest.mark.parametrize("flow", [DOPPLER_LOG, UNFITTED])
def test_a_kite_whose_every_reading_repeats_at_rest_is_launched_and_retrieved(flow):
    orders = [{"at_s": 30, "order": "launch"}, {"at_s": 200, "order": "retrieve"}]
    mission = {"supervisor.orders": orders, "duration_s": 330, "flow.speed_mps": 1.5}
    summary = fly(
        NOISY | COUNTS | flow | mission | {"tether.length_m": 60, "path.elevation_deg": 35},
        "mission",
    )
    modes = [mode for _, mode, _ in summary.events]
    assert modes == ["idle", "launch", "park", "cross_current", "retrieve", "idle"]


@pytest.mark.parametrize(
    "sensor",
    [
        "gyro",
        "accelerometer",
        "compass",
        "depth",
        "kite_water",
        "line_angles",
        "encoder",
        "load_cell",
    ],
)
def test_a_count_that_stands_while_it_should_change_is_found(sensor):
    frozen = [{"kind": "sensor_freeze", "target": sensor, "start_s": 30}]
    summary = fly(NOISY | COUNTS | {"faults": frozen, "duration_s": 60})
    assert alarms(summary) & {"sensor_frozen", "sensor_inconsistent"}
    assert min(time_s for time_s, mode, _ in summary.events if mode == "park") > 30


def test_a_drum_that_was_jammed_is_not_taken_for_a_frozen_encoder_for_good():
    jammed = [{"kind": "winch_stalled", "start_s": 30, "duration_s": 10}]
    summary = fly(NOISY | COUNTS | {"faults": jammed, "duration_s": 150})
    assert "sensor_frozen" in alarms(summary)
    assert summary.events[-1][1:] == ("cross_current", "")


@pytest.mark.parametrize("key", ["sensors.magnetic_declination_deg", "mismatch.declination_deg"])
def test_a_declination_does_no_harm_whether_it_is_told_or_has_to_be_learnt(key):
    summary = fly(NOISY | {key: 40, "duration_s": 500})
    assert (alarms(summary), summary.broken_limits) == (set(), ())
    assert summary.path_error_rms_deg < 1


@pytest.mark.parametrize(
    ("scenario", "overrides", "cause"),
    [
        ("floating", {"flow.tide_amplitude_m": 1}, "low water"),
        ("reference", {"flow.tide_amplitude_m": 130}, "surface"),
        (
            "reference",
            NOISY
            | UNFITTED
            | {"faults": [{"kind": "sensor_nan", "target": "surfaces", "start_s": 1}]},
            "fitted",
        ),
    ],
)
def test_what_cannot_take_effect_is_refused(scenario, overrides, cause):
    with pytest.raises(api.InputError, match=cause):
        api.check(scenario, overrides)


@pytest.mark.parametrize("error_deg", [-8, 15])
def test_a_compass_that_points_wrong_is_learnt(error_deg):
    wrong = {"mismatch.declination_deg": error_deg, "sensors.heading_error_deg": 5}
    summary = fly(NOISY | DOPPLER_LOG | wrong | {"duration_s": 500}, "optimised")
    assert (alarms(summary), summary.mean_power_w >= 0.95 * well_sensed_w()) == (set(), True)


@pytest.mark.parametrize("order", ["launch", "retrieve"])
def test_a_winch_that_turns_the_wrong_way_is_stopped(order):
    start = "idle" if order == "launch" else "park"
    given = {"supervisor": {"start": start, "orders": [{"at_s": 1, "order": order}]}}
    settings = api.check("reference", NOISY | COUNTS | given | {"rate_hz": 25, "duration_s": 60})
    plant = make_plant(settings)
    step, lengths = plant.step, []

    def miswired(commands):
        measured = step((commands[0], WinchCommand(-commands[1].speed_mps)))
        lengths.append(measured[-1].length_m)
        return measured

    plant.step = miswired
    summary = Lockstep(settings, plant, deployed_groups(settings)).fly()
    assert ("winch_reversed" in alarms(summary), summary.events[-1][1]) == (True, "emergency_stop")
    assert abs(lengths[-1] - lengths[0]) < 2


@pytest.mark.parametrize(("on_silence", "are_centred"), [("hold", False), ("neutral", True)])
def test_the_servos_of_a_dead_flight_node_do_as_the_settings_say(on_silence, are_centred):
    dead = {"faults": [{"kind": "node_killed", "target": "flight", "start_s": 3}], "duration_s": 4}
    values = dead | {"vehicle.actuators.on_silence": on_silence}
    summary = fly(values, out="runs")
    *_, last = Log(summary.log).channel("surface_command")
    neutral_deg = api.check("reference", values).vehicle.actuators.neutral_elevator_deg
    assert (list(last.values()) == [0, radians(neutral_deg), 0]) == are_centred
