import json
import os
import re
import shutil
import signal
import time
from pathlib import Path

import pytest

from kitectl import api
from kitectl.ground.archive import Archive
from kitectl.logs.mcap_file import McapFile
from kitectl.logs.reader import Log
from kitectl.messages import WinchState
from kitectl.settings.loader import load
from tests.helpers import kitectl, kitectl_json, wait_for
from tests.live.station import PATIENT, assignments, ground


def test_a_real_time_run_keeps_time_and_replays_exactly():
    noisy = PATIENT | {"sensors.model": "noisy", "duration_s": 4}
    summary = kitectl_json("sim", "--realtime", *assignments(noisy))
    assert (summary["outcome"], summary["simulated_s"]) == ("completed", 4)
    assert summary["timing"]["flight.memory_mb"] < 70
    same = api.replay(summary["log"])
    assert (same.identical, same.ticks_skipped) == (True, 0)
    assert same.ticks_compared > 100
    assert not api.replay(summary["log"], {"flight.scheduled.look_ahead_m": 30}).identical
    assert "path_fix.phase" in api.export(summary["log"]).read_text().partition("\n")[0]


def test_commands_are_checked_acknowledged_logged_and_replayed():
    with ground() as station:
        station.wait_for_mode("cross_current")
        assert station.command("stop", headers={"Authorization": "Bearer wrong"})[0] == 401
        assert station.command("stop", headers={"Origin": "http://elsewhere.example"})[0] == 403
        assert station.command("stop", headers={"Host": "elsewhere.example"})[0] == 403
        assert station.request("/state", Authorization="")[0] == 401
        assert station.request("/command", b"x" * 5000)[0] == 413
        assert station.request("/command", b"[not json")[0] == 400
        for sent_at in (time.time() - 60, time.time() + 60, float("nan")):
            assert "expired" in station.command("stop", sent_at=sent_at)[1]
        assert "from 4 to 17" in station.command("set", "spooling.out_attack_deg=nan")[1]
        assert "cannot change" in station.command("set", "tether.working_load_n=1e9")[1]
        assert station.command("set", "spooling.law=pmp", id="once") == (200, "")
        assert "sent before" in station.command("stop", id="once")[1]
        assert station.command("set", "flight.law=geometric") == (200, "")
        assert station.state()["mode"] == "cross_current"

        where = f"--set=network.folder={station.folder}"
        assert kitectl("order", "stop", where).stdout == "acknowledged.\n"
        station.wait_for_mode("emergency_stop")
        assert kitectl("order", "launch", where).returncode == 2
        assert station.command("reset") == (200, "")
        (log,) = station.wait_for_mode("park")["logs"]
        assert b"Flown path" in station.request(f"/report/{log}")[1]
        assert station.request("/report/../../etc/passwd")[0] == 404
    commands = [
        (c["name"], c["result"][:7]) for c in Log(f"runs/{log}").channel("operator_command")
    ]
    assert commands[-3:] == [("stop", "acknowl"), ("launch", "refused"), ("reset", "acknowl")]
    replayed = api.replay(f"runs/{log}")
    assert (replayed.identical, replayed.ticks_skipped) == (True, 0)


def test_the_kite_outlives_the_death_of_either_node_and_of_the_daemon():
    with ground() as station:
        station.wait_for_mode("cross_current")
        os.kill(station.pids()["flight"], signal.SIGKILL)
        station.wait_for_mode("park")
        os.kill(station.pids()["winch"], signal.SIGSTOP)
        wait_for(lambda: "lost_link" in station.state()["alarms"])
        wait_for(lambda: [n["restarts"] for n in station.state()["nodes"]] == [1, 1, 0])
        pids, flown_s = station.pids(), station.state()["history"][-1][0]
        station.process.kill()
        station.process.wait()
        log = Log("runs/ground-001.mcap")
        assert max(tick for tick, _ in log.ticks()) / 25 > flown_s - 1
        station.start()
        state = station.wait_for_mode("cross_current")
        assert (station.pids(), state["alarms"]) == (pids, [])
        assert state["history"][-1][0] > flown_s


CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_dashboard_in_a_browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    flags = ["--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with ground({"description": "<img src=x>"}) as station, sync_playwright() as playwright:
        page, errors = (
            playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(),
            [],
        )
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(station.url)
        expect(page.locator("#mode")).to_have_text("cross current")
        expect(page.locator("#stale")).to_be_hidden()
        expect(page.locator("#description")).to_have_text("<img src=x>")
        expect(page.locator("#tension")).to_have_text(re.compile(r"\d+ of 150 kN"))
        page.click("#stop")
        expect(page.locator("#mode")).to_have_text("emergency stop")
        expect(page.locator("#commands")).to_contain_text("acknowledged")
        station.stop()
        expect(page.locator("#stale")).to_contain_text("STALE")
        expect(page.locator("body")).to_have_class("stale")
        assert errors == []


def fill(archive, ticks):
    for tick in range(ticks):
        message = WinchState(*(int.from_bytes(os.urandom(6)) / 7 for _ in range(3)))
        archive.write(lambda recorder, tick=tick, message=message: recorder.write(tick, [message]))
        if tick % 100 == 0:
            archive.flush()


def test_logs_rotate_within_their_budget_and_nothing_else_is_deleted():
    Path("reference-001.mcap").write_bytes(bytes(10**6))
    archive = Archive(
        Path(),
        "ground",
        load("reference", {"realtime": {"segment_mb": 0.05, "disk_budget_mb": 0.2}}),
        True,
    )
    fill(archive, 20_000)
    archive.finish(None)
    logs = archive.logs()
    assert 0.1e6 < sum(log.stat().st_size for log in logs) < 0.21e6
    assert "ground-001.mcap" not in [log.name for log in logs]
    assert [each.path.name for each in Log(logs[0]).earlier_segments()] == [
        log.name for log in logs[:0:-1]
    ]
    assert Path("reference-001.mcap").exists()


def test_a_full_disk_raises_an_alarm_and_recording_resumes(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("kitectl.ground.archive._RETRY_S", 0)
    archive = Archive(Path(), "ground", load(), True)
    with monkeypatch.context() as disk:
        disk.setattr(McapFile, "_write", full)
        fill(archive, 300)
        assert "No space left" in archive.fault
    fill(archive, 300)
    archive.finish(None)
    assert archive.fault == ""
    assert len(list(Log(archive.path).ticks(every_tick=True))) == 300


def test_export_for_foxglove_is_json_with_schemas(logged_run):
    from mcap.reader import make_reader

    with api.export(logged_run.log, "run.mcap", foxglove=True).open("rb") as stream:
        schema, channel, message = next(make_reader(stream).iter_messages(["/kite_state"]))
    assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
    assert json.loads(message.data).keys() == json.loads(schema.data)["properties"].keys()
