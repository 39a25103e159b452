from concurrent.futures import ThreadPoolExecutor
from math import sqrt, tau
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from hil import identify_model
from hil.identify.motion import fit
from hil.identify.motion.metrics import compare
from hil.identify.motion.record import read_run
from hil.identify.motion.replica import fly
from hil.studies.lab_runs import experiment, published_law
from kitectl import InputError, api
from kitectl.progress import silent
from sim_bridge import simulate
from tests.helpers import kitectl_json

LIFT, IDLE = "mismatch.wing_lift_scale", "tether.breaking_load_n"
TIME = np.arange(0.003, 50, 0.01)


def test_metrics_of_sines():
    wave = np.sin(tau * TIME / 5)
    larger, slower = compare(TIME, wave, 1.2 * wave), compare(TIME, wave, np.sin(tau * TIME / 5.05))
    assert larger["rmse"] == pytest.approx(0.2 / sqrt(2), rel=1e-3)
    assert larger["amplitude_error"] == pytest.approx(0.1, rel=1e-3)
    assert larger["period_error"] == pytest.approx(0, abs=1e-9)
    assert slower["period_error"] == pytest.approx(0.01, rel=1e-2)


def test_noise_makes_no_crossings():
    wave = np.sin(tau * TIME / 5)
    noisy = wave + np.random.default_rng(0).normal(0, 0.05, len(TIME))
    assert abs(compare(TIME, noisy, wave)["period_error"]) < 1e-3


def write_table(name, settings, sign=1):
    signals = fly(settings)[1].signals
    signals += np.random.default_rng(0).normal(0, (2e-3, 2e-3, 2e-4), signals.shape)
    time = np.arange(len(signals)) / 100
    rows = np.column_stack([time, signals * (57.29578, 57.29578, sign * 100)])
    header = "Time (s);Roll (deg);Yaw (deg);Y (cm)"
    np.savetxt(name, rows, "%.4f", ";", header=header, comments="")
    return Path(name)


def test_a_fit_recovers_one_key_and_admits_to_another():
    truth = {LIFT: 0.85}
    table = write_table("a.csv", experiment(6, 2, truth | {"flow.speed_mps": 0.3}), sign=-1)
    conditions = published_law(6) | {"flow.speed_mps": 0.3}
    Path("a.toml").write_text("".join(f"{key} = {value}\n" for key, value in conditions.items()))
    log = simulate(experiment(11, 3, truth)).log
    result = identify_model([table, log], keys={LIFT: None, IDLE: (19.8, 20.2)}, generations=2)

    assert result["keys"][LIFT]["determined"]
    assert not result["keys"][IDLE]["determined"]
    assert api.check(result["scenario"]).mismatch.wing_lift_scale == pytest.approx(0.85, rel=0.02)
    assert result["keys"][IDLE]["value"] != 20
    assert api.check(result["scenario"]).tether.breaking_load_n == 20
    assert result["notes"] == ["a.csv: y is counted the other way."]
    held = result["runs"][1]
    assert held["held_out"]
    assert held["after"]["y"]["rmse"] < 0.3 * held["before"]["y"]["rmse"]
    assert held["written"] == held["after"]
    assert "before" in Path(result["plot"]).read_text(encoding="utf-8")


def test_with_no_key_determined_nothing_is_written_and_the_command_fails():
    log = simulate(experiment(6, 2, {LIFT: 0.85})).log
    flags = f"--key={IDLE}=19:21", "--generations=1", "--jobs=1"
    result = kitectl_json("identify", "model", log, *flags, status=1)
    assert (result["scenario"], Path("identified.toml").exists()) == (None, False)
    assert result["runs"][0]["written"] == result["runs"][0]["before"]


def test_intervals_match_the_scatter_of_fits_under_slow_noise():
    random, slopes = np.random.default_rng(0), np.sin(0.2 * TIME)[:, None, None]
    fits, claimed = [], []
    for _ in range(200):
        noise = lfilter([0.01], [1.0, -0.98], random.normal(size=len(TIME)))[:, None]
        fits.append(np.linalg.lstsq(slopes[:, 0], noise[:, 0])[0][0])
        errors = noise - fits[-1] * slopes[:, :, 0]
        claimed.append(fit.deviations(errors, np.array([slopes, slopes]))[0])
    assert np.mean(claimed) == pytest.approx(np.std(fits), rel=0.25)


def test_roughness_does_not_pass_for_knowledge_of_two_keys_that_act_as_one(monkeypatch):
    noise = np.random.default_rng(0).normal(0, 0.01, len(TIME))

    def residuals(_, keys):
        a, b, c = keys.values()
        chatter = 0.004 * np.sin(40 * TIME * (a - 0.7 * b))
        return ((a + b - 2) * np.sin(TIME) + (c - 1.2) * np.cos(TIME) + chatter + noise)[:, None]

    monkeypatch.setattr(fit, "residuals", residuals)
    with ThreadPoolExecutor(1) as pool:
        a, b, c = fit.Fitter([], dict.fromkeys("abc", (0.5, 1.5)), pool).fit(5, 0, silent).values()
    assert (a.value + b.value, c.value) == pytest.approx((2, 1.2), abs=0.01)
    assert min(a.deviation, b.deviation) > 0.025 > 10 * c.deviation


def test_a_table_needs_its_units():
    Path("a.csv").write_text("time_s,roll,yaw,y\n0,1,2,3\n1,2,3,4\n")
    with pytest.raises(InputError, match="unit"):
        read_run(Path("a.csv"), experiment(6))


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"keys": {"tether.links": None}}, "continuous"),
        ({"keys": {"vehicle.derivatives.Cma": None}}, "entry of a table"),
        ({"keys": {"mismatch.wing_lift": None}}, "wing_lift_scale"),
        ({"keys": {LIFT: (2, 1)}}, "LOW:HIGH"),
        ({"held_out": ["a.csv"]}, "both"),
        ({"out": "."}, "taken"),
        ({}, "a.csv"),
    ],
)
def test_bad_requests_are_refused(options, named):
    with pytest.raises(InputError, match=named):
        identify_model(["a.csv"], **options)


@pytest.mark.parametrize("remark", ["# calibrated", "#DIV/0!,1,2,3", "# one\n# two"])
def test_a_remark_below_the_header_is_skipped(remark):
    Path("run.csv").write_text(
        f"time (s),roll (deg),yaw (deg),y (cm)\n{remark}\n0,0,0,2\n1,0,0,4\n"
    )
    run = read_run(Path("run.csv"), experiment(6))
    assert (run.time_s.tolist(), run.signals[:, 2].tolist()) == ([0, 1], [0.02, 0.04])


def test_an_empty_column_is_named():
    Path("run.csv").write_text("time (s),roll (deg),yaw (deg),y (cm)\n0,1,,2\n1,2,,4\n")
    with pytest.raises(InputError, match="yaw has no values"):
        read_run(Path("run.csv"), experiment(6))
