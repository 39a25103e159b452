import signal
import subprocess
from pathlib import Path

import pytest

import hil
from hil.emulator import firmware
from hil.emulator.device import Device, DirectLink
from hil.rig import arming
from hil.trials import closed_loop
from kitectl import InputError, api
from kitectl.logs.reader import Log
from kitectl.scenario.loader import load
from sim_bridge import reproduce, simulate
from tests.helpers import KITECTL, kitectl, kitectl_json, wait_for
from tests.hil.rigs import PATIENT_FLAGS, PATIENT_RIG, on_terminal, rig_with, speed, trial

SHORT = {"trial.steps": [{"duration_s": 1, "speed": 0.5, "tension": 0.5}], "trial.require": []}


@pytest.mark.parametrize("name", ["preflight", "step", "trajectory"])
def test_a_sound_rig_passes(name):
    result = trial(name)
    assert (result.passed, result.broken_limits) == (True, ())
    assert None not in result.figures.values()


@pytest.mark.parametrize(
    ("fault", "found"),
    [
        ("reversed_encoder", "does not follow"),
        ("coarse_encoder", "back_emf_error"),
        ("reversed_load", "tension_error"),
        ("unsigned_amps", "paying_out_w"),
        ("no_watchdog", "watchdog_late_s"),
    ],
)
def test_preflight_finds_what_is_set_up_wrongly(fault, found):
    result = trial("preflight", {"rig.emulator.faults": [{"kind": fault}]})
    assert not result.passed
    assert found in f"{result.reason} {result.broken_limits}"


def test_a_trajectory_gives_the_power_of_its_file_scaled():
    Path("mine.csv").write_text(
        "Time (s);Speed (m/s);Tension (kN)\n0;1;8\n2;1;8\n2,5;-1;2\n4,5;-1;2\n5;1;8\n"
    )
    figures = trial("trajectory", {"trajectory.file": "mine.csv"}).figures
    assert figures["tension_scale"] == 0.05
    full_scale_w = (2 * 8000 - 2 * 2000 + 2 * 0.5 * 1000) / 5
    scale = figures["tension_scale"] * figures["speed_scale"]
    assert figures["mean_power_w"] == pytest.approx(scale * full_scale_w, rel=0.03)


def test_with_no_port_a_trial_gives_the_same_figures_each_time():
    first, second = (hil.run_trial("step", SHORT) for _ in range(2))
    assert (first.passed, first.emulated) == (True, True)
    assert first.figures == second.figures


def test_a_trial_file_leaves_a_log_and_a_report_and_fails_by_its_limits():
    Path("mine.toml").write_text(
        'extends = "step"\n[trial]\nsteps = [{ duration_s = 1, speed = 0.5 }]\n'
        'require = ["settling_s <= 0.001"]\n'
    )
    result = kitectl_json("hil", "run", "mine.toml", status=1)
    assert (result["outcome"], result["emulated"]) == ("completed", True)
    assert "settling_s" in result["broken_limits"][0]
    assert "Failed on the emulator" in Path(result["report"]).read_text()
    assert "rig_state.current_a" in api.export(result["log"]).read_text()


@pytest.mark.parametrize(
    ("name", "overrides", "message"),
    [
        ("prefligth", {}, "Did you mean preflight"),
        ("step", {"trial.require": ["setling_s < 1"]}, "Did you mean settling_s"),
        ("step", {"trial.steps": []}, "trial.steps is empty"),
        ("step", {"rate_hz": 1000}, "Lower rate_hz"),
        ("step", {"rig.current_limit_a": 1}, "needs 2.9 A"),
        ("trajectory", {"trajectory.file": "none.csv"}, "Cannot read"),
        ("preflight", {"rig.port": "no-such-port"}, "Cannot use the controller on no-such-port"),
    ],
)
def test_bad_input_is_named(name, overrides, message):
    with pytest.raises(InputError, match=message):
        hil.run_trial(name, overrides, arm=True)


def test_a_port_moves_only_after_preflight_and_once_for_each_arming(monkeypatch):
    # On the device's own time: a busy machine can hold an emulator up until it fails preflight.
    device, port = Device(rig_with()), "bench"
    monkeypatch.setattr("hil.rig.port.SerialLink", lambda *_: DirectLink(device))
    wired = {"rig.port": port}
    for name, arm, message in (("preflight", False, "--arm"), ("step", True, "not passed")):
        with pytest.raises(InputError, match=message):
            hil.run_trial(name, wired, arm=arm)
    assert device.time_s == 0

    assert hil.run_trial("preflight", wired, arm=True).passed
    with pytest.raises(InputError, match="with these settings"):
        hil.run_trial("step", wired | {"rig.load_sign": -1}, arm=True)
    hil.arm("reference", wired)
    assert hil.run_trial("step", wired | SHORT).passed
    with pytest.raises(InputError, match="not armed"):
        hil.run_trial("step", wired | SHORT)
    node = kitectl(
        "node",
        "plant",
        "--set=realtime.plant=pto_loop",
        f"--set=rig.port={port}",
        "--set=network.folder=net",
    )
    assert (node.returncode, "not armed" in node.stderr) == (2, True)

    device.inject("reversed_load")
    assert not hil.run_trial("preflight", wired | {"trial.require": []}, arm=True).passed
    with pytest.raises(InputError, match="not passed"):
        hil.arm("reference", wired)


@pytest.mark.parametrize(
    ("unit", "is_emulated"), [("EMULATED:HBL2360A", True), ("HBL2360A", False)]
)
def test_a_closed_loop_on_a_port_says_whether_it_was_emulated(monkeypatch, unit, is_emulated):
    device, wired = Device(rig_with()), {"rig.port": "bench"}
    flown = simulate("reference", {"duration_s": 1}, out=None), dict.fromkeys(closed_loop.FIGURES)
    monkeypatch.setattr("hil.rig.port.SerialLink", lambda *_: DirectLink(device))
    monkeypatch.setattr(closed_loop, "fly", lambda *_: flown)
    monkeypatch.setitem(firmware._TEXTS, "TRN", unit)
    arming.record_preflight(load("closed-loop", wired).rig, passed=True)
    assert hil.run_trial("closed-loop", wired, arm=True).emulated == is_emulated
    assert arming.is_armed(load("closed-loop", wired).rig)


def test_a_fault_for_the_emulator_that_cannot_reach_a_port_is_warned_of(monkeypatch):
    monkeypatch.setattr("hil.rig.port.SerialLink", lambda *_: DirectLink(Device(rig_with())))
    stalled = {"rig.emulator.faults": [{"kind": "stall"}]}
    (warning,) = hil.run_trial("preflight", stalled | {"rig.port": "bench"}, arm=True).warnings
    assert warning.startswith("rig.emulator.faults has no effect, since rig.port is set")
    assert hil.run_trial("preflight", stalled).warnings == ()


@pytest.mark.parametrize(("number", "within_s"), [(signal.SIGKILL, 2.3), (signal.SIGTERM, 1.5)])
def test_the_motors_stop_when_the_host_is_killed(number, within_s):
    Path("long.toml").write_text(
        'extends = "step"\n[trial]\nsteps = [{ duration_s = 60, speed = 0.8, tension = 0.4 }]\n'
    )
    device = Device(rig_with(PATIENT_RIG))
    machine = device.controller.machine
    with on_terminal(device) as port:
        arming.record_preflight(rig_with(PATIENT_RIG | {"port": port}), passed=True)
        command = [*KITECTL, "hil", "run", "long.toml", "--port", port, "--arm", *PATIENT_FLAGS]
        with subprocess.Popen(command) as host:
            wait_for(lambda: machine.shafts[0].position_m > 0.9 or host.poll() is not None)
            assert (host.poll(), speed(device) > 0.14) == (None, True)
            host.send_signal(number)
            sent = device.time_s
        wait_for(lambda: device.time_s > sent + within_s)
        position = machine.shafts[0].position_m
        wait_for(lambda: device.time_s > sent + within_s + 0.5)
        assert machine.shafts[0].position_m == pytest.approx(position, abs=1e-3)
    assert len(list(Log("runs/long-001.mcap").channel("rig_state"))) > 300


@pytest.mark.first
def test_the_closed_loop_makes_the_power_of_pure_simulation_with_either_law():
    # One at a time, since each takes over half a core at real-time priority.
    for law in "intra_cycle", "pmp":
        flags = f"--set=spooling.law={law}", *PATIENT_FLAGS
        assert_matches_simulation(kitectl_json("hil", "run", "closed-loop", *flags))


def assert_matches_simulation(result):
    figures = result["figures"]
    assert figures["laps"] >= 2
    assert figures["mean_power_w"] == pytest.approx(figures["simulated_power_w"], rel=0.1)
    assert figures["mean_electrical_power_w"] < figures["mean_power_w"] > 0

    ticks = [topics for _, topics in Log(result["log"]).ticks() if "rig_state" in topics][50:]
    tension_scale, speed_scale = load("closed-loop").rig_scales
    for field, scale in (("tension_n", tension_scale), ("speed_mps", speed_scale)):
        on_rig, on_kite = (
            sum(abs(t[n][field]) for t in ticks) for n in ("rig_state", "winch_state")
        )
        assert on_rig == pytest.approx(scale * on_kite, rel=0.03)


def test_the_emulated_losses_are_those_of_the_loss_model():
    rows = {(row.case, row.quantity): row for row in reproduce("pto")}
    assert rows["emulated rig", "loss"].ours == pytest.approx(
        rows["loss model", "loss"].ours, rel=0.03
    )
    assert all("Emulated" in row.note for row in rows.values() if row.case == "emulated rig")
