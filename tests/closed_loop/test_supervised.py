from pathlib import Path

import pytest

from tests.closed_loop.events import NOISY, modes
from tests.helpers import fly


def alarms(summary):
    return {alarm for _, _, raised in summary.events for alarm in raised.split()}


def test_with_sensors_the_reference_keeps_its_power_and_its_path():
    ideal, noisy = fly({"duration_s": 700}), fly({"duration_s": 700} | NOISY)
    assert noisy.mean_power_w >= 0.95 * ideal.mean_power_w
    assert ideal.path_error_rms_deg < noisy.path_error_rms_deg <= 1
    assert noisy.events == ideal.events == ((0, "cross_current", ""),)


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"platform.floats": True, "path.elevation_deg": -21},
        {"tether.length_m": 200, "flow.speed_mps": 2},
    ],
)
def test_the_mission_goes_from_launch_through_generation_to_retrieval(more):
    summary = fly({"duration_s": 1500, "rate_hz": 20} | more, "mission")
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == ["idle", "launch", "park", "cross_current", "retrieve", "idle"]
    assert summary.laps >= 2
    assert summary.net_energy_j > 0
    assert summary.max_tension_n <= 150e3


def test_it_waits_out_a_tide_that_turns_and_resumes_by_itself():
    Path("tide.csv").write_text(
        "time_s,u (m/s),v (m/s)\n0,1,0\n300,0.3,0\n1200,0,0.03\n2100,-0.3,0\n2400,-1,0\n3000,-1,0"
    )
    summary = fly({"flow.file": "tide.csv", "duration_s": 3000, "rate_hz": 10})
    assert (summary.outcome, alarms(summary)) == ("completed", set())
    assert modes(summary) == ["cross_current", "park", "cross_current"]
    assert summary.mean_power_w > 5e3


def test_it_parks_in_a_sea_that_is_too_rough():
    rough = {"waves.amplitude_m": 2, "supervisor.roughest_ratio": 0.3, "duration_s": 300}
    summary = fly(rough, "floating")
    assert (summary.outcome, modes(summary)) == ("completed", ["cross_current", "park"])
