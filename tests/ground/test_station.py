import os
import signal
import time
from pathlib import Path

from kitectl import api
from kitectl.ground.session import run_realtime
from kitectl.logs.reader import Log
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
from sim_bridge import simulate
from tests.ground.station import PATIENT, assignments, ground
from tests.helpers import kitectl, kitectl_json, wait_for


def test_a_real_time_run_keeps_time_and_replays_exactly():
    noisy = PATIENT | {"sensors.model": "noisy", "duration_s": 4}
    summary = kitectl_json("sim", "--realtime", *assignments(noisy))
    assert (summary["outcome"], summary["simulated_s"]) == ("completed", 4)
    assert summary["timing"]["flight.memory_mb"] < 60
    same = api.replay(summary["log"])
    assert (same.identical, same.ticks_skipped) == (True, 0)
    assert same.ticks_compared > 100
    assert not api.replay(summary["log"], {"flight.scheduled.look_ahead_m": 30}).identical
    assert "path_fix.phase" in api.export(summary["log"]).read_text().partition("\n")[0]


def test_a_station_that_has_fallen_behind_reads_a_run_to_its_end(monkeypatch):
    monkeypatch.setattr("kitectl.ground.station._LONGEST_LISTEN_S", 0.001)
    stalls = [4.0]

    def stall_once(stage, share, _):
        if stage == "Flying in real time" and share > 0 and stalls:
            time.sleep(stalls.pop())

    summary = run_realtime(load("reference", PATIENT | {"duration_s": 3}), None, "", stall_once)
    assert (summary.outcome, summary.simulated_s, stalls) == ("completed", 3, [])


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
            assert "expired" in station.command("launch", sent_at=sent_at)[1]
        assert "from 4 to 17" in station.command("set", "spooling.out_attack_deg=nan")[1]
        assert "cannot change" in station.command("set", "tether.working_load_n=1e9")[1]
        assert station.command("set", "spooling.law=pmp", id="once") == (200, "")
        assert "sent before" in station.command("park", id="once")[1]
        assert station.command("set", "flight.law=geometric") == (200, "")
        assert station.state()["mode"] == "cross_current"

        where = f"--set=network.folder={station.folder}"
        assert kitectl("order", "stop", where).stdout == "acknowledged.\n"
        station.wait_for_mode("emergency_stop")
        assert kitectl("order", "launch", where).returncode == 2
        assert station.command("reset") == (200, "")
        log, thinned = station.wait_for_mode("park")["logs"]
        assert (log, thinned) == ("ground-001.mcap", "thinned/ground-001.mcap")
        assert station.request("/report/thinned%2Fground-001.mcap")[0] == 200
        assert b"The path, seen from the base" in station.request(f"/report/{log}")[1]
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


def test_a_cut_in_real_time_is_named_and_both_nodes_logs_replay():
    cut = {"kind": "link_cut", "start_s": 1, "duration_s": 4}
    overrides = PATIENT | {"sensors.model": "noisy", "duration_s": 7, "faults": [cut]}
    summary = simulate("reference", overrides, realtime=True)
    assert [event[1:] for event in summary.events] == [
        ("cross_current", ""),
        ("unknown", "lost_link"),
        ("park", "lost_link"),
    ]
    for log in (summary.log, "runs/nodes/flight-001.mcap", "runs/nodes/winch-001.mcap"):
        replayed = api.replay(log)
        assert (replayed.identical, replayed.ticks_skipped) == (True, 0)
    onboard = dict(Log("runs/nodes/flight-001.mcap").ticks())
    assert ("winch_state" in onboard[20], "winch_state" in onboard[110]) == (True, False)
    assert "lost_link" in api.export("runs/nodes/flight-001.mcap").read_text()


def test_a_station_with_no_log_and_no_terminal_still_stops_and_only_a_station_inherits_it():
    Path("runs").write_text("A file is in the way.")
    with ground() as station:
        assert "Cannot record" in station.wait_for_mode("cross_current")["alarms"][0]
        pids = station.pids()
        for pid in (station.process.pid, *pids.values()):
            os.kill(pid, signal.SIGHUP)
        assert station.command("stop", sent_at=time.time() - 6) == (200, "")
        station.wait_for_mode("emergency_stop")
        assert station.pids() == pids
        station.stop()
        station.start()
        station.wait_for_mode("emergency_stop")
    one_off = simulate("reference", station.settings | {"duration_s": 1}, realtime=True, out=None)
    assert [event[1:] for event in one_off.events] == [("cross_current", "")]


def test_a_stop_with_nothing_to_stop_is_an_error_and_waits_for_a_winch_node():
    with private_folder() as folder:
        result = kitectl("order", "stop", f"--set=network.folder={folder}")
        assert (result.returncode, Path(folder, "stop").exists()) == (2, True)
        assert "Nothing was stopped" in result.stderr
    assert "may NOT have stopped" in kitectl("order", "stop", "--scenario=absent.toml").stderr
