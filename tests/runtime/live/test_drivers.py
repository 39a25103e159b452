"""Drivers that another package installs, written from docs/drivers.md."""

import os
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from kitectl import api
from kitectl.logs.reader import Log
from kitectl.runtime.live.readiness import record_check
from kitectl.settings.writer import to_toml
from tests.ground.station import PATIENT, ground
from tests.helpers import browser_page, needs_browser, wait_for

SOURCE = """
import random
import time
from pathlib import Path


def noisy(*values):
    return [random.gauss(value, 1e-3) for value in values]


class Board:
    sensors = "gyro", "accelerometer", "compass", "depth", "kite_water", "surfaces"

    def __init__(self, settings, depth_m):
        self.depth_m, self.surfaces = depth_m, (0.0, 0.0, 0.0)

    def read(self):
        if Path("unplugged").exists():
            raise OSError("The cable is out.")
        return {
            "gyro": noisy(0, 0, 0),
            "accelerometer": noisy(0, 0, -9.807),
            "compass": noisy(0, 0.454, 0.891),
            "depth": noisy(self.depth_m),
            "kite_water": noisy(1, 0, 0),
            "surfaces": noisy(*self.surfaces),
        }

    def write(self, command):
        self.surfaces = command
        Path("moved").touch()

    def close(self):
        pass


class Drum:
    sensors = "line_angles", "encoder", "load_cell", "base_water"
    speed_mps = None

    def __init__(self, settings):
        self.encoder_origin, self.counted_m, self.step_s = time.time_ns(), 20.0, settings.step_s

    def read(self):
        return {
            "line_angles": noisy(0, 1.4),
            "encoder": noisy(self.counted_m),
            "load_cell": noisy(100),
            "base_water": noisy(1, 0),
        }

    def write(self, command):
        self.counted_m += command.speed_mps * self.step_s
        self.speed_mps = command.speed_mps
        Path("moved").touch()

    def close(self):
        Path("closed").write_text(str(self.speed_mps))
"""
SITE = {
    "flow.density_kgpm3": 1000,
    "flow.water_depth_m": 200,
    "sensors.model": "noisy",
    "supervisor.start": "idle",
    "drivers.flight": [{"name": "board", "depth_m": 180.3}],
    "drivers.winch": [{"name": "drum"}],
}


@pytest.fixture(autouse=True)
def _installed(tmp_path, monkeypatch):
    (tmp_path / "devices.py").write_text(SOURCE)
    record = tmp_path / "devices-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: devices\nVersion: 1.0\n")
    entries = "[kitectl.drivers]\nboard = devices:Board\ndrum = devices:Drum\n"
    (record / "entry_points.txt").write_text(entries)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    yield
    sys.modules.pop("devices", None)


def test_with_drivers_there_is_no_plant_and_a_failing_device_is_an_alarm():
    with ground(SITE, arguments=()) as station:
        state = station.wait_for_mode("emergency_stop")
        assert [node["name"] for node in state["nodes"]] == ["flight", "winch"]
        wait_for(lambda: station.state()["hears_kite"])
        assert station.command("length", "20") == station.command("reset") == (200, "")
        assert "arm" in station.command("launch")[1]
        wait_for(lambda: "not_armed" in station.state()["alarms"])
        for no_reason in ("", " "):
            assert station.command("arm", no_reason)[1].count("has had no guided check") == 2
        assert not Path("moved").exists()
        assert "order arm" in station.command("retrieve")[1]
        armed = station.command("arm", "Checked on the bench")[1]
        assert "standing order is retrieve" in armed
        assert "despite this: The kite has had no" in armed
        wait_for(lambda: not station.state()["alarms"])
        assert station.command("launch") == (200, "")
        wait_for(lambda: station.state()["length_m"] > 20.05)
        Path("unplugged").touch()
        alarms = station.wait_for_mode("park")["alarms"]
        assert "device_fault" in alarms
        assert any("board" in alarm and "The cable is out." in alarm for alarm in alarms)

        assert "stop" in station.command("disarm")[1]
        assert station.command("stop") == station.command("length", "60") == (200, "")
        os.kill(station.pids()["winch"], 9)
        wait_for(
            lambda: "ground-002.mcap" in (now := station.state())["logs"] and now["hears_kite"]
        )
        assert station.wait_for_mode("emergency_stop")["length_m"] == pytest.approx(60, abs=0.1)
        assert station.command("reset") == station.command("retrieve") == (200, "")
        wait_for(lambda: station.state()["length_m"] < 59.8)
    assert Path("closed").read_text() == "0.0"
    logged = {name for _, topics in Log("runs/ground-001.mcap").ticks() for name in topics}
    assert logged >= {"kite_sensors", "base_sensors", "surface_command", "winch_command"}
    for log in ("runs/ground-001.mcap", "runs/nodes/winch-001.mcap"):
        orders = [each for each in Log(log).channel("operator_command") if each["name"] == "arm"]
        assert orders[-1]["argument"] == "Checked on the bench"
        assert "no guided check" in orders[-1]["result"]
    assert api.replay("runs/nodes/flight-001.mcap").identical


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"drivers.flight": [{"name": "bored"}]}, "not installed.*board"),
        ({"drivers.flight": [{"name": "board"}]}, "depth_m"),
        ({"drivers.flight": [{"name": "drum"}]}, "0 of drivers.flight read gyro"),
        ({"drivers.flight": SITE["drivers.flight"] * 2}, "2 of drivers.flight read gyro"),
        ({"drivers.winch": []}, "go together"),
        ({"sensors.model": "ideal"}, "sensors.model"),
        ({"supervisor.start": "cross_current"}, "supervisor.start"),
        ({"supervisor.enabled": False}, "supervisor"),
        ({"supervisor.orders": [{"at_s": 1, "order": "launch"}]}, "supervisor.orders"),
    ],
)
def test_drivers_that_cannot_serve_are_refused(change, cause):
    with pytest.raises(api.InputError, match=cause):
        api.node("flight", "reference", SITE | change | {"network.folder": "here"})


@pytest.mark.parametrize("key", ["flow.density_kgpm3", "flow.water_depth_m"])
def test_the_water_must_be_the_users_own_and_a_whole_listing_keeps_it_so(key):
    with pytest.raises(api.InputError, match=f"Give {key} in"):
        api.check("reference", {name: value for name, value in SITE.items() if name != key})
    Path("whole.toml").write_text(to_toml(api.check("reference", SITE)))
    assert api.check("whole.toml").drivers.present


def test_a_checked_site_is_refused_arming_for_a_finding_that_predicts_a_loss():
    heavy = SITE | {
        "vehicle.mass_kg": 4000,
        "vehicle.volume_m3": 2.857,
        "realtime.state_folder": "kept",
    }
    settings = api.check("reference", PATIENT | heavy)
    for node in ("flight", "winch"):
        record_check(settings, node)
    with ground(heavy, arguments=()) as station:
        wait_for(lambda: station.state()["hears_kite"])
        status, refusal = station.command("arm")
    assert status == 400
    assert refusal.startswith(api.review(settings)["failures"][0])
    assert "guided check" not in refusal


@needs_browser
def test_the_dashboard_arms_an_unchecked_site_only_with_a_reason():
    with browser_page() as page, ground(SITE, arguments=()) as station:
        wait_for(lambda: station.state()["hears_kite"])
        page.goto(station.url)
        page.click("[data-order=arm]")
        expect(page.locator("#answer")).to_contain_text("refused. The kite has had no guided check")
        page.fill("#reason", "<b>On the bench</b>")
        page.click("#arm-anyway button")
        expect(page.locator("#commands")).to_contain_text("arm <b>On the bench</b>acknowledged")
        page.screenshot(path="armed.png", full_page=True)
