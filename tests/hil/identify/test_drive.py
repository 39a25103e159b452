import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from hil import identify_pto
from hil.identify.drive.fit import NAMES
from kitectl import InputError, api
from kitectl.models.drive_losses import losses, winch_losses
from kitectl.scenario.loader import load, stated
from tests.helpers import kitectl_json
from tests.hil.rigs import trial

TABLE_5_2 = 0.256, 4.939, 5.741e-4
SPOOL = {"rig.drive.gear_ratio": 30, "rig.drive.spool_radius_m": 0.05}
SPOOL_FLAGS = [f"--set={key}={value}" for key, value in SPOOL.items()]


def found(result):
    return [result[name]["value"] for name in NAMES]


def emulated(truth, seed=0):
    rig = {"drive": dict(zip(NAMES, truth, strict=True)), "emulator.noise": 0.01}
    rig["current_limit_a"] = round(1.0 / truth[0])
    return trial("identify", {"rig": rig, "seed": seed}, Path("runs")).log


@pytest.mark.parametrize(
    "truth", [TABLE_5_2, (0.0838, 0.15, 1e-4), (0.15, 1.2, 3e-4), (0.33, 7.5, 1.5e-3)]
)
def test_a_noisy_trial_gives_the_motor_within_three_percent(truth):
    # The reference scenario knows only the radius and the gear of these motors.
    assert found(identify_pto(emulated(truth), "reference")) == pytest.approx(truth, rel=0.03)


def test_the_result_drives_the_loss_model_and_the_emulator_and_an_export_reads_the_same():
    truth = 0.15, 1.2, 3e-4
    log = emulated(truth)
    result = kitectl_json("identify", "pto", log)
    table = api.export(log, every_tick=True)
    assert found(identify_pto(table, overrides=SPOOL)) == pytest.approx(truth, rel=0.03)

    identified = load(
        result["settings"], {"tether.working_load_n": 400, "winch.max_speed_mps": 0.1}
    )
    assert winch_losses(identified) == losses(identified.rig.drive) != losses(load().rig.drive)
    again = trial("identify", stated(result["settings"]) | {"rig.current_limit_a": 7}, Path("runs"))
    assert found(identify_pto(again.log)) == pytest.approx(truth, rel=0.03)
    assert identify_pto(log)["settings"] != result["settings"]


def test_the_rig_loses_the_same_share_of_a_kites_power_as_of_its_own():
    settings = load("reference", {"winch.losses": "rig"})
    tension, speed = settings.rig_scales
    on_kite = winch_losses(settings).delivered(9e4 * 0.4, 9e4**2, 0.4**2)
    on_rig = losses(settings.rig.drive).delivered(
        9e4 * 0.4 * tension * speed, (9e4 * tension) ** 2, (0.4 * speed) ** 2
    )
    assert on_kite * tension * speed == pytest.approx(on_rig)


def measured(seed=0, tension=None, speed=None, noise=0.01):
    """Chapter 4's steady equations, with no emulator in between."""
    constant, resistance, friction = TABLE_5_2
    time = np.arange(0.0, 30.0, 0.02)
    tension = 200 + 150 * np.sin(0.6 * time + 0.5) if tension is None else tension + 0 * time
    speed = 0.19 * np.sin(0.6 * time) if speed is None else speed + 0 * time
    current = (tension / 600 - friction * 600 * speed) / constant
    voltage = constant * 600 * speed - resistance * current
    exact = {"F": (tension, 400), "v": (speed, 0.2), "i": (current, 2.6), "V": (voltage, 48)}
    exact["P"] = voltage * current, 40
    draw = np.random.default_rng(seed).normal
    return {"t": time} | {
        n: value + noise * top * draw(size=len(time)) for n, (value, top) in exact.items()
    }


def save(columns):
    rows = np.column_stack(list(columns.values()))
    np.savetxt("bench.csv", rows, delimiter=",", header=",".join(columns), comments="", fmt="%.6g")
    return "bench.csv"


def plain(m):
    return {
        "time_s": m["t"],
        "tension_n": m["F"],
        "speed_mps": m["v"],
        "current_a": m["i"],
        "voltage_v": m["V"],
    }


LAYOUTS = [
    plain,
    lambda m: {
        "Time [ms]": 1e3 * m["t"],
        "Spool torque [N·m]": 0.05 * m["F"],
        "Motor speed [RPM]": m["v"] * 600 * 30 / np.pi,
        "Motor current [mA]": -1e3 * m["i"],
        "Battery voltage [V]": 48 + 0 * m["t"],
        "Battery current [A]": -m["P"] / 48,
    },
    lambda m: {
        "Force (kN)": -m["F"] / 1e3,
        "Release rate (cm/s)": -100 * m["v"],
        "I (A)": m["i"],
        "Mechanical power (W)": m["F"] * m["v"],
        "Electrical power (W)": m["P"],
    },
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_are_found_by_name_and_unit_whatever_their_signs(layout):
    result = identify_pto(save(layout(measured(noise=0.003))), overrides=SPOOL)
    assert found(result) == pytest.approx(TABLE_5_2, rel=0.03)


def test_columns_can_be_named():
    m = measured()
    file = save({"ch1": m["F"] / 4.448222, "ch2": m["v"], "ch3 (A)": m["i"], "ch4": m["V"]})
    with pytest.raises(InputError, match="--column"):
        identify_pto(file)
    columns = ["tension=ch1:lbf", "speed=CH2:m/s", "current=ch3", "voltage=ch4:V"]
    result = kitectl_json(
        "identify", "pto", file, *SPOOL_FLAGS, *(f"--column={each}" for each in columns)
    )
    assert found(result) == pytest.approx(TABLE_5_2, rel=0.05)


def at_the_shaft(torque="Torque (Nm)", speed="Speed (Hz)"):
    m = measured()
    shaft = {torque: m["F"] / 600, speed: m["v"] * 600 / (2 * np.pi)}
    return save(shaft | {"Current (A)": m["i"], "Voltage (V)": m["V"]})


def test_a_speed_in_hertz_is_asked_about_and_the_remedy_works_as_printed():
    with pytest.raises(InputError, match="electrical frequency") as refusal:
        identify_pto(at_the_shaft())
    remedy = re.search(r"add (--column '.*')\.", str(refusal.value))[1]
    result = kitectl_json("identify", "pto", "bench.csv", *shlex.split(remedy))
    assert found(result) == pytest.approx(TABLE_5_2, rel=0.05)


@pytest.mark.parametrize(
    ("headings", "columns", "message"),
    [
        (("Torque (Nm)", "ch2"), {}, "--column shaft_speed=HEADING:UNIT with one of rpm, rev/s"),
        (("ch1", "Speed (rev/s)"), {}, "--column torque=HEADING:UNIT with one of .*N.m"),
        ((), {"shaft_speed": "Speed (Hz):Hz"}, "'Hz' is no unit of that. Give one of rpm, rev/s"),
    ],
)
def test_a_remedy_gives_each_name_that_would_do_and_its_units(headings, columns, message):
    with pytest.raises(InputError, match=message):
        identify_pto(at_the_shaft(*headings), columns=columns)


def test_the_intervals_hold_the_truth_about_nineteen_times_in_twenty():
    results = [
        identify_pto(save(plain(measured(seed))), overrides=SPOOL, out=f"fit-{seed}.toml")
        for seed in range(20)
    ]
    held = [
        r[n]["low"] < v < r[n]["high"]
        for r in results
        for n, v in zip(NAMES, TABLE_5_2, strict=True)
    ]
    assert np.mean(held) >= 0.85
    assert all(r[n]["high"] < 1.2 * r[n]["low"] for r in results for n in NAMES)


@pytest.mark.parametrize(
    ("record", "known"),
    [
        (plain(measured(tension=200.0, speed=0.1)), [False, False, False]),
        (plain(measured(speed=0.0)), [True, True, False]),
        (plain(measured(speed=0.0, noise=0.0)), [True, True, False]),
        (plain(measured(speed=0.0, tension=0.0)), [False, False, False]),
        (plain(measured(speed=0.0, tension=0.0, noise=0.0)), [False, False, False]),
        (plain(measured()) | {"voltage_v": np.full(1500, 48.0)}, [True, False, True]),
    ],
)
def test_what_the_data_cannot_determine_is_said_and_not_written(record, known):
    result = identify_pto(save(record), overrides=SPOOL)
    assert [value is not None for value in found(result)] == known
    assert [result[name]["reason"] is None for name in NAMES] == known
    written = Path(result["settings"]).read_text() if any(known) else ""
    assert [name in written for name in NAMES] == known


def test_a_wrong_gear_ratio_for_one_column_is_noticed():
    m = measured()
    result = identify_pto(save(plain(m) | {"tension_n": 1.3 * m["F"]}), overrides=SPOOL)
    assert any("disagrees" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c | {"load (N)": c["tension_n"]}, "could be the tension"),
        (lambda c: {n.replace("tension_n", "tension"): v for n, v in c.items()}, "has no unit"),
        (lambda c: {n: v for n, v in c.items() if n != "current_a"}, "no current"),
        (lambda c: {n: v[:5] for n, v in c.items()}, "5 whole rows"),
    ],
)
def test_a_table_that_is_not_enough_is_named(change, message):
    with pytest.raises(InputError, match=message):
        identify_pto(save(change(plain(measured()))), overrides=SPOOL)


def test_a_log_without_the_rig_is_refused(logged_run):
    with pytest.raises(InputError, match="no readings of the rig"):
        identify_pto(logged_run.log)


@pytest.mark.parametrize("winch_sign", [1, -1])
def test_motor_amps_with_no_sign_give_the_motor_all_the_same(winch_sign):
    rig = {"rig.emulator.faults": [{"kind": "unsigned_motor_amps"}], "rig.winch_sign": winch_sign}
    assert trial("preflight", rig).passed
    log = trial("identify", rig, Path("runs")).log
    assert found(identify_pto(log)) == pytest.approx(TABLE_5_2, rel=0.03)


MOTOR = 0.05, 0.8, 2e-5


def motoring(seed=0):
    """The commonest bench log: torque, speed, current and voltage are all positive."""
    constant, resistance, friction = MOTOR
    random = np.random.default_rng(seed)
    speed, current = random.uniform(50, 400, 200), random.uniform(0.5, 5, 200)
    exact = {"T": constant * current - friction * speed, "w": speed, "i": current}
    exact["V"] = constant * speed + resistance * current
    return {name: each * random.normal(1, 0.002, 200) for name, each in exact.items()}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("unit", "size"), [("N.m", 1), ("N.mm", 1e-3), ("mN·m", 1e-3), ("oz-in", 0.00706155)]
)
@pytest.mark.parametrize("electrical", ["voltage (V)", "electrical power (W)", None])
def test_a_motor_that_is_motoring_is_found_in_either_convention(sign, unit, size, electrical):
    m = motoring()
    columns = {f"torque ({unit})": sign * m["T"] / size, "speed (rpm)": m["w"] * 30 / np.pi}
    columns["current (A)"] = sign * m["i"]
    if electrical:
        columns[electrical] = m["V"] if "voltage" in electrical else sign * m["V"] * m["i"]
    result = identify_pto(save(columns))
    step = 1 if electrical else 2  # Resistance needs it.
    assert found(result)[::step] == pytest.approx(MOTOR[::step], rel=0.05)
    assert not any("ratio" in note for note in result["notes"])


def geared(torque, speed, ratio):
    m = motoring()
    columns = {f"{torque} (Nm)": m["T"] * ratio, f"{speed} (rad/s)": m["w"]}
    if "motor" not in speed:
        columns[f"{speed} (rad/s)"] /= ratio
    return save(columns | {"current (A)": m["i"], "voltage (V)": m["V"]})


@pytest.mark.parametrize(
    ("torque", "speed", "ratio", "given", "said"),
    [
        ("Output torque", "Output speed", 1, {"rig.drive.gear_ratio": 1}, "gear ratio of 1."),
        ("Output torque", "Output speed", 12, {"rig.drive.gear_ratio": 12}, "gear ratio of 12."),
        ("Output torque", "motor speed", 12, {"rig.drive.gear_ratio": 12}, "gear ratio of 12."),
        ("drum torque", "drum speed", 30, {"rig.drive.gear_ratio": 30}, "gear ratio of 30."),
    ],
)
def test_a_gear_ratio_is_never_applied_in_silence(torque, speed, ratio, given, said):
    result = identify_pto(geared(torque, speed, ratio), overrides=given)
    assert found(result) == pytest.approx(MOTOR, rel=0.05)
    assert any(said in note for note in result["notes"])


@pytest.mark.parametrize(
    ("torque", "speed"),
    [("output torque", "motor speed"), ("output_torque", "speed"), ("drum torque", "drum speed")],
)
def test_a_column_that_may_lie_beyond_a_gearbox_needs_its_ratio(torque, speed):
    with pytest.raises(InputError, match=r"Add --set rig\.drive\.gear_ratio=VALUE\. "):
        identify_pto(geared(torque, speed, 12))


def test_a_table_of_the_line_needs_the_radius_too():
    with pytest.raises(InputError, match=r"Add --set rig\.drive\.spool_radius_m=VALUE\. "):
        identify_pto(save(plain(measured())), overrides={"rig.drive.gear_ratio": 30})


def test_a_radius_and_a_ratio_that_nobody_gave_are_not_written():
    written = stated(identify_pto(geared("motor torque", "motor speed", 1))["settings"])
    assert written.keys() == {"winch.losses", *(f"rig.drive.{name}" for name in NAMES)}
