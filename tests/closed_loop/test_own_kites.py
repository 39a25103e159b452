import pytest

from kitectl import api
from kitectl.scenario.loader import load
from sim_bridge import simulate
from sim_bridge.studies.kites import study
from tests import kites
from tests.helpers import fly


@pytest.mark.parametrize(
    "name", ["SKETCH", "PROTOTYPE", "TURBINE", "SMALL_TAIL", "BIG_WING", "HEAVY", "BUOYANT"]
)
def test_auto_launches_generates_and_retrieves(name):
    settings = load("auto", getattr(kites, name))
    summary = simulate(study.mission(settings, laps=6), out=None)
    modes = "idle", "launch", "park", "cross_current", "retrieve", "idle"
    assert [event[1:] for event in summary.events] == [(mode, "") for mode in modes]
    assert (summary.outcome, summary.final_mode) == ("completed", "idle")
    assert summary.path_error_rms_deg < 0.5
    assert summary.path_error_max_deg < 2.5  # The way from the launch to the path is no error.
    assert summary.max_tension_n <= settings.tether.working_load_n
    assert summary.mean_power_w == pytest.approx(api.review(settings)["review"]["power_w"], rel=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_kite_flies_as_the_review_expects(seed):
    trial = study.fly((seed, False))
    assert trial.flies
    assert trial.summary.mean_power_w == pytest.approx(trial.expected_w, rel=0.3)


def test_a_random_kite_that_is_too_heavy_to_launch_was_warned_of():
    trial = study.fly((288, True))
    assert trial.is_lost
    assert trial.is_warned


@pytest.mark.parametrize("at_s", [14, 15.5, 17, 18.5, 20])
def test_a_stop_anywhere_in_a_lap_keeps_a_kite_in_shallow_water_under_the_surface(at_s):
    orders = {"supervisor.orders": [{"at_s": at_s, "order": "stop"}], "duration_s": 60}
    assert simulate("auto", kites.PROTOTYPE | orders, out=None).min_clearance_m > 1.0


def test_open_water_flies_on_its_sensors():
    summary = fly({"duration_s": 450}, "open-water")
    assert (len(summary.events), summary.warnings) == (1, ())
    assert summary.mean_power_w > 9e3


@pytest.mark.parametrize("kind", ["pumping", "turbine", "airborne"])
def test_each_kind_of_new_file_flies(kind):
    summary = simulate(api.init(kite=api.Drawing(kind=kind)), out=None)
    assert summary.outcome == "completed"
    assert summary.mean_power_w > 2e3
    assert summary.max_tension_n <= load("scenario.toml").tether.working_load_n


@pytest.mark.parametrize("factor", [1 / 40, 1 / 70])
def test_a_small_model_flies_as_the_whole_kite_does(factor):
    model = api.scale("reference", factor, {"duration_s": 700})["scenario"]
    summary = simulate(model, out=None)
    assert len(summary.events) == 1
    assert summary.mean_power_w == pytest.approx(9.26e3 * factor**3.5, rel=0.1)
