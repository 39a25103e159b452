from types import SimpleNamespace

from sim_bridge.studies import tides


def test_a_tide_that_is_sat_out_is_counted_and_so_is_each_alarm():
    events = [
        (0, "idle", ""),
        (4000, "launch", ""),
        (5000, "cross_current", ""),
        (6000, "park", "stall"),
        (6010, "park", "slack stall"),
        (7000, "cross_current", ""),
        (20_000, "idle", ""),
    ]
    summary = SimpleNamespace(
        events=events, simulated_s=50_000, reason=None, min_clearance_m=3, max_tension_n=1e3
    )
    figures = {row.quantity: row.ours for row in tides.rows_of("kite", summary)}
    assert tides.tides_flown(summary) == (1, 2)
    assert (figures["alarms"], figures["time across the current"]) == (1, 28)
