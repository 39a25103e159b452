import http.client
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from kitectl.ground.metrics import exposition
from kitectl.ground.web import Server
from tests.ground.station import ground
from tests.helpers import wait_for


def parsed(text):
    families = text_string_to_metric_families(text.decode())
    return {(each.name, *each.labels.values()): each.value for f in families for each in f.samples}


def test_the_metrics_follow_the_flight():
    with ground() as station:

        def scrape():
            return parsed(station.request("/metrics", Authorization="")[1])

        flying = wait_for(lambda: ("kitectl_depth_meters",) in (now := scrape()) and now)
        wait_for(lambda: scrape()["kitectl_energy_today_joules",] > 0)
        station.command("stop")
        stopped = wait_for(lambda: (now := scrape())["kitectl_mode", "emergency_stop"] and now)
        assert station.request("/metrics", Host="elsewhere.example")[0] == 403
        state = station.state()
    assert flying["kitectl_mode", "cross_current"] == stopped["kitectl_simulation",] == 1
    assert flying["kitectl_tether_length_meters",] == pytest.approx(125, abs=5)
    assert flying["kitectl_working_load_newtons",] == 150e3
    assert flying["kitectl_alarm", "overload"] == stopped["kitectl_mode", "cross_current"] == 0

    cut = parsed(exposition(state | {"hears_kite": False, "winch_age_s": 0.1}))
    assert cut["kitectl_link_up",] == 0
    assert ("kitectl_tension_newtons",) in cut
    assert ("kitectl_depth_meters",) not in cut
    assert ("kitectl_tension_newtons",) not in parsed(exposition(state | {"winch_age_s": 9.0}))


def test_with_drivers_they_need_a_key_that_opens_nothing_else(monkeypatch):
    monkeypatch.setattr("kitectl.ground.metrics.exposition", lambda state: b"figures")
    with Server(0, SimpleNamespace(state={}), None, Path(), has_drivers=True) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def status(route, key):
            connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
            connection.request("GET", route, headers={"Authorization": f"Bearer {key}"})
            return connection.getresponse().status

        key = Path("metrics.key").read_text()
        statuses = [status("/metrics", ""), status("/metrics", key), status("/state", key)]
        server.shutdown()
    assert statuses == [401, 200, 401]
    assert Path("metrics.key").stat().st_mode & 0o077 == 0
