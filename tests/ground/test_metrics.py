from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from kitectl.ground.metrics import exposition
from tests.ground.station import ground
from tests.helpers import wait_for


def parsed(text):
    families = text_string_to_metric_families(text.decode())
    return {(each.name, *each.labels.values()): each.value for f in families for each in f.samples}


def test_the_metrics_follow_the_flight_and_need_a_key_that_gives_no_orders():
    with ground() as station:
        file = Path("runs/metrics.key")
        key = {"Authorization": f"Bearer {file.read_text()}"}
        assert file.stat().st_mode & 0o077 == 0
        assert station.request("/metrics", Authorization="")[0] == 401
        assert station.request("/state", **key)[0] == station.command("park", headers=key)[0] == 401

        def scrape():
            return parsed(station.request("/metrics", **key)[1])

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
