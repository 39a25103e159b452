import time
from pathlib import Path

import zmq

from kitectl import api
from kitectl.logs.reader import Log
from tests.deploy.computers import BENCH, ip, two_computers
from tests.ground.station import PATIENT
from tests.helpers import wait_for

EVERY_PROCESS = "ground", "winch", "plant", "flight"
FLYING = PATIENT | {"supervisor.start": "cross_current"}


def test_across_a_lossy_encrypted_link_the_kite_rides_out_a_cut_and_resumes():
    with two_computers(FLYING | BENCH) as site:
        site.lose(20)
        site.start(*EVERY_PROCESS)
        wait_for(lambda: (state := site.state()) and len(state["history"]) > 12)
        assert site.wait_for(mode="cross_current")["alarms"] == []
        site.lose(100)
        site.wait_for(mode="unknown", alarms=["lost_link"])
        time.sleep(8)
        site.lose(20)
        site.wait_for(mode="park")
        state = site.wait_for(mode="cross_current", alarms=[])
    assert state["nodes"][0].get("refused", {}) == {}
    (log,) = map(Log, Path("runs").glob("*.mcap"))
    ticks = [topics for _, topics in log.ticks()]
    assert log.summary["outcome"] == "interrupted"
    assert min(topics["true_kite_state"]["position_m"][2] for topics in ticks) > 10
    assert max(topics["true_winch_state"]["tension_n"] for topics in ticks) < 150e3
    cut = [topics for topics in ticks if topics.get("mode_command", {}).get("mode") == "unknown"]
    assert {topics["winch_command"]["speed_mps"] for topics in cut[5:-5]} == {0}
    assert len({topics["surface_command"]["aileron_rad"] for topics in cut}) > 50
    # The kite's own log has what the ground could not hear.
    onboard = Log("kite/flight-001.mcap").channel("mode_command")
    assert sum(mode["alarms"] == "lost_link" for mode in onboard) > 150
    for own in ("kite/flight-001.mcap", "ground/winch-001.mcap"):
        replayed = api.replay(own)
        assert (replayed.identical, replayed.ticks_skipped) == (True, 0)


def test_a_stop_needs_neither_link_nor_station_and_outlives_every_process():
    with two_computers(FLYING | BENCH) as site:
        site.start(*EVERY_PROCESS)
        site.wait_for(mode="cross_current")
        site.lose(100)
        site.kill("ground")
        assert site.order("stop").stdout.startswith("acknowledged")
        site.kill("winch", "plant", "flight")
        site.lose(0)
        site.start(*EVERY_PROCESS)
        wait_for(lambda: (state := site.state()) and len(state["history"]) > 8)
        assert "Reset it first" in site.order("launch").stderr
        assert site.state()["mode"] == "emergency_stop"
        site.kill("ground")
    speeds = [
        command["speed_mps"] for command in Log("runs/ground-002.mcap").channel("winch_command")
    ]
    assert (set(speeds), len(speeds) > 25) == ({0}, True)


def test_a_link_that_blocks_udp_is_a_fault_until_it_is_let_through():
    with two_computers(FLYING | BENCH) as site:
        site.lose(100, "meta l4proto udp")
        site.start(*EVERY_PROCESS)
        wait_for(lambda: "Let UDP through" in str((site.state() or {}).get("alarms")))
        site.lose(0)
        site.wait_for(mode="cross_current", alarms=[])


def test_all_start_without_the_tethers_addresses_and_meet_later_unless_a_key_is_wrong(capfd):
    def addresses(verb):
        for number, name in enumerate(site.names.values(), start=1):
            ip(f"-n {name} addr {verb} 192.0.2.{number}/24 dev tether")

    def alarms():
        return str((site.state() or {}).get("alarms"))

    with two_computers(FLYING | BENCH) as site:
        addresses("del")
        site.start(*EVERY_PROCESS)
        wait_for(lambda: "lost_link" in alarms())
        assert site.order("park").stdout.startswith("acknowledged")
        addresses("add")
        site.wait_for(mode="park", alarms=[])
        assert [process.poll() for process in site.processes.values()] == [None] * 4

        site.kill("flight")
        Path("keys/flight.secret").write_bytes(zmq.curve_keypair()[1])
        site.start("flight")
        wait_for(lambda: "The station: It has shut out a node" in alarms())
        said = []
        wait_for(
            lambda: said.append(capfd.readouterr().err) or "flight: It is shut" in "".join(said)
        )
    assert "winch: this computer lacks the address" in "".join(said)
