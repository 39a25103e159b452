import pytest

from sim_bridge import simulate
from tests.helpers import fly


@pytest.mark.parametrize(
    ("scenario", "overrides"),
    [
        ("airborne-flygen", {"duration_s": 500}),
        ("airborne-dynamic", {"duration_s": 520}),
        ("airborne-groundgen", {"duration_s": 900}),
        ("airborne-groundgen", {"duration_s": 900, "spooling.tension.form": "bounded"}),
        ("airborne-groundgen", {"duration_s": 900, "spooling.tension.form": "quadratic"}),
        ("undersea-flygen", {"duration_s": 1850, "rate_hz": 50}),
    ],
)
def test_each_scenario_keeps_flying_and_makes_power_below_its_limit(scenario, overrides):
    summary = simulate(scenario, overrides, out=None)
    assert summary.outcome == "completed"
    assert summary.laps >= 20 if summary.cycles is None else summary.cycles >= 3
    assert 0 < summary.mean_power_w < summary.loyd_limit_w
    assert summary.energy_residual < 0.005
    if scenario == "airborne-flygen":
        assert max(summary.attack_error_rms_deg, summary.sideslip_error_rms_deg) <= 0.5


def test_geometric_flies_the_reference_as_well_as_scheduled():
    scheduled, geometric = (
        fly({"duration_s": 700, "flight.law": law}) for law in ("scheduled", "geometric")
    )
    assert geometric.attack_error_rms_deg <= 1
    assert geometric.path_error_rms_deg <= 0.5
    assert geometric.mean_power_w >= 0.95 * scheduled.mean_power_w


@pytest.mark.parametrize("scenario", ["airborne-flygen", "airborne-groundgen"])
def test_attitude_modules_run_as_nodes(scenario):
    runs = [
        simulate(scenario, {"duration_s": 3}, placement=p, out="runs") for p in ("process", "split")
    ]
    assert runs[0].command_digest == runs[1].command_digest
    assert runs[1].outcome == "completed"


def test_the_fastest_case_of_table_7_2_tumbles_only_with_no_bound_on_its_rate():
    fastest = {"flow.speed_mps": 7, "flight.switching.sideslip_deg": 6.933}
    fastest["duration_s"] = 300
    assert simulate("airborne-flygen", fastest, out=None).mean_power_w > 25e3
    unbounded = {"flight.switched_sideslip": {"max_rate_degps": 0, "max_acceleration_degps2": 0}}
    assert simulate("airborne-flygen", fastest | unbounded, out=None).outcome != "completed"
