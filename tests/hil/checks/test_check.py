"""The guided check, with an emulated crew and a kite that is not what its site file says."""

from math import cos, nan, sin
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil.checks import command, instruments
from hil.checks.command import calibrated, run_steps
from hil.checks.rehearsal import EmulatedCrew
from hil.devices import plc
from kitectl import api
from kitectl.geometry.rotations import body_axes, to_body, turned
from kitectl.geometry.vectors import add
from kitectl.runtime.live.readiness import check_shortfall
from kitectl.settings.writer import to_toml, toml_value
from tests.helpers import kitectl, wait_for
from tests.hil.sites import SITE, entry, site


def believed_of(crew):
    """The sample site, with the addresses of the crew's devices."""
    return site(**{name: device.address for name, device in crew.bench.devices})


def checked(truth):
    with EmulatedCrew(truth) as crew:
        believed = believed_of(crew)
        findings, calibration = run_steps(believed, crew, may_move=True)
    failed = [finding.name for finding in findings if finding.verdict == "FAILED"]
    return failed, calibrated(believed, calibration).drivers.flight[0].options


def test_it_calibrates_compass_and_depth_and_moves_nothing_unless_armed(monkeypatch):
    true = {
        "compass_offsets_mgauss": [90, -60, 120],
        "surface_pressure_pa": 99_000,
        "depth_scale": 1.05,
    }
    with EmulatedCrew(site(mavlink=true)) as crew:
        monkeypatch.setattr(command, "TerminalCrew", lambda: crew)
        Path("mine.toml").write_text(to_toml(believed_of(crew)))
        result = command.check_site("mine.toml")
        assert (result["passed"], dict(crew.bench.devices)["mavlink"].command) == (True, None)
    assert "steps skipped: servos" in check_shortfall(api.check(result["site"]), "flight")
    options = api.check(result["site"]).drivers.flight[0].options
    assert options["compass_offsets_mgauss"] == pytest.approx([90, -60, 120], abs=30)
    assert options["surface_pressure_pa"] == pytest.approx(99_000, abs=5)
    assert options["depth_scale"] == pytest.approx(1.05, abs=0.005)


def test_a_whole_check_holds_for_the_file_that_it_wrote_and_for_its_own_node(monkeypatch):
    with EmulatedCrew(site()) as crew:
        monkeypatch.setattr(command, "TerminalCrew", lambda: crew)
        Path("mine.toml").write_text(to_toml(believed_of(crew)))
        written = api.check(command.check_site("mine.toml", arm=True)["site"])
    assert check_shortfall(written, "flight") == ""
    assert "calibration is not in" in check_shortfall(api.check("mine.toml"), "flight")
    assert "no guided check" in check_shortfall(written, "winch")


def test_a_rehearsal_is_no_check():
    assert command.check_site(SITE, at_base=True, emulated=True)["passed"]
    assert "no guided check" in check_shortfall(api.check(SITE), "winch")


def test_it_finds_a_reversed_servo_and_corrects_its_entry():
    aileron, elevator, rudder = entry("mavlink")["servos"]
    true = [aileron, elevator | {"us_per_deg": 11.0, "centre_us": 1460}, rudder]
    failed, options = checked(site(mavlink={"servos": true}))
    assert failed == ["elevator"]
    found = options["servos"][1]
    assert (found["us_per_deg"], found["centre_us"]) == pytest.approx((11.0, 1460), rel=0.01)


@pytest.mark.parametrize(
    ("true", "finding"),
    [
        ({"mounting_deg": [180, 0, 0]}, "level"),
        ({"mounting_deg": [0, 0, 90]}, "nose up"),
        ({"compass_scales": [1, -1, 1]}, "compass"),
    ],
)
def test_it_finds_a_wrong_mounting_or_sign(true, finding):
    assert checked(site(mavlink=true))[0] == [finding]


def test_a_board_with_no_watchdog_fails_the_check_that_arming_needs(monkeypatch):
    with EmulatedCrew(site()) as crew:
        dict(crew.bench.devices)["mavlink"].inject("no_watchdog")
        monkeypatch.setattr(command, "TerminalCrew", lambda: crew)
        result = command.check_site(believed_of(crew), arm=True)
    assert "watchdog does not run" in result["findings"][0]["text"]
    assert "failed its guided check, at devices" in check_shortfall(site(), "flight")


@pytest.mark.parametrize(
    ("sound_mps", "delay_s", "density", "verdicts"),
    [
        (1475, 0.35, 1000, ["passed", "passed"]),
        (1410, 0.3, 1025, ["FAILED", "passed"]),
        (1475, 0.45, 1000, ["passed", "FAILED"]),
        (1475, nan, 1000, ["passed", "skipped"]),
    ],
)
def test_it_compares_what_the_doppler_log_states_with_the_site(
    sound_mps, delay_s, density, verdicts
):
    session = SimpleNamespace(
        doppler_logs=[SimpleNamespace(sound_speed_mps=sound_mps, delay_s=delay_s)]
    )
    found = instruments.doppler_log(session, site({"flow.density_kgpm3": density}), {})
    assert [finding.verdict for finding in found] == verdicts


def test_a_level_turn_alone_cannot_tell_the_vertical_offset_and_a_little_rocking_can():
    def fit(rocking_rad):
        attitudes = [
            turned(
                (cos(n / 20), 0, 0, sin(n / 20)),
                (rocking_rad * sin(n), rocking_rad * cos(n), 0),
            )
            for n in range(63)
        ]
        return instruments.fit_field(
            [
                (each, add(to_body(body_axes(each), (200, -40, 400)), (9, 8, 7)))
                for each in attitudes
            ]
        )

    assert fit(0.0).spread < 1e-9
    assert fit(0.2).offsets_mgauss == pytest.approx((9, 8, 7))


def test_with_no_board_the_command_fails_by_name():
    absent = (
        "[{name='mavlink',device='/nonexistent/tty',servos="
        + toml_value(entry("mavlink")["servos"])
        + "}]"
    )
    result = kitectl(
        "hil",
        "check",
        SITE,
        "--set=sensors.kite_water.fitted=false",
        f"--set=drivers.flight={absent}",
    )
    assert result.returncode == 1
    assert "Cannot reach /nonexistent/tty" in result.stdout
    assert "failed its guided check, at devices" in check_shortfall(site(), "flight")


@pytest.mark.parametrize(
    ("true", "watchdog_s", "failed"),
    [
        ({}, 0.5, []),
        ({"azimuth_deg": {"address": 4, "scale": -0.01, "offset": 90}}, 0.5, ["line north"]),
        ({"tension_n": {"address": 2, "type": "float32", "scale": 9807}}, 0.5, ["load"]),
        ({"speed_mps": {"address": 100, "scale": -0.001}}, 0.5, ["direction"]),
        ({}, 1e3, ["silence"]),
    ],
)
def test_at_the_base_it_finds_a_wrong_map_and_a_plc_with_no_watchdog(
    monkeypatch, true, watchdog_s, failed
):
    monkeypatch.setattr(plc, "WATCHDOG_S", watchdog_s)
    with EmulatedCrew(site(modbus=true)) as crew:
        device = dict(crew.bench.devices)["modbus"]
        findings, _ = run_steps(site(modbus=device.address), crew, True, at_base=True)
        wait_for(lambda: device.command in (None, (0.0,)))
    assert [finding.name for finding in findings if finding.verdict == "FAILED"] == failed
