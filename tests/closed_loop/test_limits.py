"""What fails a run, and what keeps the deployed controller from failing."""

from math import degrees

import pytest

from kitectl import api
from kitectl.control import feasibility
from kitectl.control.planning import cost, lap_fit, search
from kitectl.models.best_lap import Water
from kitectl.review.finding import Flows
from kitectl.review.whole import review
from kitectl.scenario.loader import load, settled
from sim_bridge import simulate
from sim_bridge.campaign.random_kites import random_kite
from sim_bridge.studies import scorecard
from tests import kites
from tests.helpers import fly, kitectl, kitectl_json


def test_a_run_over_its_working_load_exits_1_and_says_so_first():
    stuck = '{kind="surface_stuck",target="elevator",start_s=2},{kind="winch_stalled",start_s=2}'
    values = "duration_s=8", "flow.speed_mps=2", f"faults=[{stuck}]"
    result = kitectl("sim", "open-water", "--no-log", *(f"--set={each}" for each in values))
    assert result.returncode == 1
    assert "exceeded the working load" in result.stdout.splitlines()[0]


def test_clearance_is_a_limit_on_the_path_alone():
    (broken,) = fly({"duration_s": 150, "margins.clearance_m": 20}).broken_limits
    assert "broke its clearance" in broken
    home = {"dock.enabled": True, "supervisor.orders": [{"at_s": 150, "order": "retrieve"}]}
    docked = fly(home | {"duration_s": 700, "margins.clearance_m": 12})
    assert docked.min_clearance_m < 12 < docked.min_path_clearance_m
    assert (docked.final_mode, docked.broken_limits) == ("idle", ())


def test_check_exits_1_on_a_loss_until_its_advice_is_taken():
    heavy = "--set=vehicle.volume_m3=2.77"
    (failure,) = kitectl_json("check", heavy, status=1)["failures"]
    assert failure.endswith("Try dock.enabled = true.")
    assert kitectl_json("check", heavy, "--set=dock.enabled=true")["failures"] == []


@pytest.mark.parametrize("seed", range(12))
def test_the_boldest_plan_would_pass_check_as_a_path_of_ones_own(seed):
    settings = load("open-water", random_kite(seed))
    if not settings.plans or api.review(settings)["failures"]:
        return
    flow, model = settings.flow.speed_mps, search.model_of(settings)
    boldest = lap_fit.UNFITTED._replace(boldness=cost.MOST_BOLD, lift_share=1.0)
    first = search.first_outcome(settings)
    best = search.finished(model, search.begun(model, first, Water(flow), boldest, 1.0))
    path = dict(zip(("width_deg", "height_deg", "elevation_deg"), map(degrees, best.setpoint)))  # noqa: B905
    planned = load(settled(settings), {"path": path})
    feasibility.require_room(planned, follows_path=True)
    found = review(planned, Flows(flow, flow, flow)).findings
    assert "clearance" not in [each.kind for each in found]


@pytest.mark.parametrize("flow", [0.6, 1.5, 2.5])
def test_a_small_pumping_kite_keeps_its_load_and_its_clearance_at_sea(flow):
    values = kites.PUMPING_4M | {"flow.speed_mps": flow, "duration_s": 500}
    summary = simulate("open-water", values, out=None)
    assert (summary.outcome, summary.broken_limits, summary.alarms) == ("completed", (), 0)


def test_light_hauls_at_sea_raise_no_false_alarm_and_the_scorecard_counts_true_ones():
    settings = load("open-water", {"flow.speed_mps": 1.5, "duration_s": 2000})
    cut = {"faults": [{"kind": "link_cut", "start_s": 60, "duration_s": 5}], "duration_s": 70}
    flown = [simulate(settings, out=None), simulate(settings, cut, out=None)]
    assert [each.alarms for each in flown] == [0, 1]
    power, peak, alarms, failed = scorecard.flight_rows("case", settings, flown)
    assert power.ours == pytest.approx(flown[0].mean_electrical_power_w / 2e3)
    assert 90 < peak.ours < 100
    assert (alarms.ours, alarms.note, failed.ours) == (1, "lost_link", 0)


@pytest.mark.parametrize(("is_dry", "is_ordered"), [(False, False), (True, False), (True, True)])
def test_the_winch_hauls_on_a_kite_last_heard_out_of_the_water_only_at_a_new_order(
    is_dry, is_ordered
):
    faults = [{"kind": "link_cut", "start_s": 62}]
    if is_dry:
        faults.append({"kind": "sensor_bias", "target": "depth", "start_s": 60, "size": -200})
    orders = [{"at_s": 120, "order": "retrieve"}] if is_ordered else []
    values = {"supervisor": {"start": "park", "orders": orders}, "faults": faults}
    frame = api.read_log(simulate("open-water", values | {"duration_s": 160}).log)
    length_m = frame["true_winch_state.length_m"]
    hauled_m = length_m.loc[75:].iloc[0] - length_m.iloc[-1]
    assert hauled_m < 0.01 if is_dry and not is_ordered else hauled_m > 5


def test_a_tension_that_is_held_within_one_step_of_the_load_cell_is_no_freeze():
    coarse = {"sensors.load_cell": {"rate_hz": 50, "resolution": 100}, "duration_s": 300}
    summary = simulate("open-water-prototype", coarse)
    assert not api.read_log(summary.log)["sensor_health.frozen"].any()
