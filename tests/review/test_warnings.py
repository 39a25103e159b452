import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitectl import InputError, api
from kitectl.review.finding import Flows
from kitectl.review.whole import review
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings, flatten
from sim_bridge import simulate
from tests import kites
from tests.helpers import advice, kitectl

KEYS = flatten(Settings())
SLOW = {"flow.speed_mps": 0.5}
MAPPED = {"spooling.law": "pmp", "spooling.pmp.form": "mapped"}
TIDE = {"flow.file": "tide.csv"}


def findings(scenario, values):
    loaded = load(scenario, values)
    flow = loaded.flow.speed_mps
    return {each.kind: each for each in review(loaded, Flows(flow, flow, flow)).findings}


@pytest.mark.parametrize(
    "name", ["reference", "auto", "open-water", "optimised", "pmp", "floating", "water-channel"]
)
def test_a_sound_scenario_has_no_warning(name):
    assert api.review(name)["warnings"] == []


@pytest.mark.parametrize(
    ("values", "named"),
    [
        (kites.PROTOTYPE | kites.BASELINE, "flight.scheduled.look_ahead_m"),
        (kites.PROTOTYPE | kites.BASELINE, "supervisor.stowed_length_m"),
        (kites.PROTOTYPE | TIDE, "slack water"),
        (
            kites.PROTOTYPE | MAPPED | {"spooling.pmp.depower_lead_s": 1.5},
            "spooling.pmp.depower_lead_s",
        ),
        (kites.LOST, "vehicle.vertical_stabiliser"),
        (kites.BIG_WING, "the span is not"),
        (kites.BIG_WING | kites.BASELINE, "spooling.in_attack_deg"),
        (kites.HEAVY, "sinks to the seabed"),
        (kites.HEAVY | TIDE, "sinks to the seabed"),
        (kites.BUOYANT, "buoyancy"),
        (kites.BUOYANT | SLOW, "buoyancy"),
        (kites.AIRBORNE | {"flight.tension_gain": 3}, "flight.tension_gain"),
        ({"vehicle.inertia_kgm2": [1e4, 1e4, 3e4]}, "No body has vehicle.inertia_kgm2"),
        ({"vehicle.mass_kg": 1500, "vehicle.volume_m3": 2.857}, "vehicle.volume_m3 displaces"),
        ({"flow.speed_mps": 5}, "tether.working_load_n"),
        ({"flow.speed_mps": 0.2}, "supervisor.weakest_flow_mps"),
        ({"rate_hz": 10}, "rate_hz"),
        ({"supervisor.link_timeout_s": 0.08}, "lost_link"),
        ({"spooling.pmp.hauls_per_lap": 1}, "spooling.pmp.hauls_per_lap has no effect"),
        ({"vehicle.wing.incidence_deg": 5}, "vehicle.wing.incidence_deg has no effect"),
        ({"winch.drum_mass_kg": 10}, "winch.drum_mass_kg has no effect"),
        ({"flow.channel_width_m": 150}, "flow.channel_width_m"),
        ({"vehicle.vertical_stabiliser.area_m2": 0.4}, "to steady this wing"),
        ({"vehicle.bridle_m": [-1.5, 0, 0]}, "vehicle.bridle_m"),
        ({"sensors.gyro.noise": 0.1}, "sensors.gyro.noise has no effect"),
    ],
)
def test_a_warning_names_the_cause(values, named):
    Path("tide.csv").write_text(kites.SLACK_TIDE)
    warnings = api.review("reference", values)["warnings"]
    assert named in " ".join(warnings)
    for warning in warnings:
        keys = re.findall(r"\b(?:[a-z_]+\.[a-z_0-9.]*[a-z0-9]|rate_hz)", warning)
        assert keys, warning
        assert all(any(known.startswith(key) for known in KEYS) for key in keys), warning


@pytest.mark.parametrize(
    ("values", "duration_s", "least_w"),
    [
        (kites.SKETCH | kites.BASELINE | {"flow.speed_mps": 1.5}, 200, 200),
        (kites.TUMBLING, 200, 50e3),
        (kites.BIG_WING | kites.BASELINE, 800, 8e3),
        (kites.BUOYANT | SLOW, 1500, 800),
    ],
)
def test_following_the_advice_turns_a_failure_into_a_flight(values, duration_s, least_w):
    values = values | {"duration_s": duration_s}
    assert (simulate("reference", values, out=None).mean_power_w or 0.0) <= 0.0
    for _ in range(3):
        for warning in api.review("reference", values)["warnings"]:
            values |= advice(warning)
    summary = simulate("reference", values, out=None)
    assert len(summary.events) == 1
    assert summary.mean_power_w > least_w


def test_a_larger_tailplane_alone_saves_the_small_tail():
    remedy = findings("reference", kites.TUMBLING)["pitch_stability"].remedy
    summary = simulate("reference", kites.TUMBLING | remedy | {"duration_s": 150}, out=None)
    assert (summary.outcome, len(summary.events)) == ("completed", 1)


@pytest.mark.parametrize("weak", [{"Cndr": -0.002}, {"Cmde": -0.05}])
def test_an_aircraft_that_cannot_turn_is_not_sent_lower(weak):
    found = findings("ap2", {f"vehicle.derivatives.{key}": value for key, value in weak.items()})
    (turning,) = (found[kind] for kind in ("rudder", "bank") if kind in found)
    assert turning.remedy == {}


@pytest.mark.parametrize(
    ("values", "kinds"),
    [
        ({}, set()),
        ({"path.elevation_deg": 14}, {"least_height"}),
        ({"path.elevation_deg": 45}, {"steep_path"}),
        ({"margins.clearance_m": 380}, {"least_height", "steep_path"}),
    ],
)
def test_a_path_in_air_that_is_too_low_or_too_steep_is_warned_of(values, kinds):
    assert findings("ap2", values).keys() & {"least_height", "steep_path"} == kinds


def test_the_advice_on_a_refused_schedule_works():
    with pytest.raises(InputError, match="set with --set"):
        api.check("optimised", {"tether.length_m": 60})
    api.check("optimised", {"tether.length_m": 60, "path": {"height_deg": 30, "elevation_deg": 30}})


NUMBERS = [
    key
    for key, value in KEYS.items()
    if isinstance(value, float)
    and key.startswith(("vehicle", "tether", "winch", "path", "spooling", "flow", "supervisor"))
]


@settings(max_examples=60)
@given(
    st.sampled_from(["reference", "auto"]),
    st.dictionaries(
        st.sampled_from(NUMBERS), st.sampled_from([0, 1e-6, 0.03, 0.5, 3, 40, 1e6, -1]), max_size=4
    ),
)
def test_any_values_are_refused_or_reviewed(scenario, factors):
    values = {key: factor * (KEYS[key] or 1.0) for key, factor in factors.items()}
    try:
        reviewed = api.review(scenario, values)
    except InputError as error:
        reviewed = {"warnings": [str(error)]}
    assert not re.search(r"\b(nan|inf)\b", json.dumps(reviewed, allow_nan=False))


def test_a_listing_draws_no_warning_but_a_flag_on_it_does():
    Path("listed.toml").write_text(kitectl("check", "auto").stdout)
    kitectl("design", "scale", "reference", "0.02")
    assert api.review("listed.toml")["warnings"] == api.review("scaled.toml")["warnings"] == []
    assert len(api.review("listed.toml", {"spooling.multi_cycle.steady": True})["warnings"]) == 1


def test_the_power_expected_with_a_bridle_ahead_is_the_power_flown():
    ahead = {"vehicle.bridle_m": [0.6, 0, 0], "duration_s": 600}
    expected_w = api.review("auto", ahead)["review"]["power_w"]
    assert expected_w < 0.9 * api.review("auto")["review"]["power_w"]
    assert simulate("auto", ahead, out=None).mean_power_w == pytest.approx(expected_w, rel=0.2)


def test_auto_keeps_off_the_walls_of_a_channel():
    narrow = {"flow.channel_width_m": 130, "duration_s": 300}
    assert simulate("auto", narrow, out=None).outcome == "completed"


def test_a_record_that_begins_in_slack_water_is_reviewed_in_its_usual_flow():
    rows = "0,0.05,90\n1,0.05,90\n2,1.5,90\n3,1.5,90\n"
    Path("tide.csv").write_text("time (h),speed (m/s),direction toward (deg)\n" + rows)
    site = TIDE | {"dock.enabled": True}
    slack, later = api.review("auto", site), api.review("auto", site | {"flow.file_start_s": 7200})
    assert slack["review"]["flow_mps"] == pytest.approx(1.5 / 2 ** (1 / 3), rel=1e-3)
    assert ["flow.file_start_s" in each for each in slack["warnings"]] == [True]
    assert later["review"]["flow_mps"] == pytest.approx(1.5)
    assert later["warnings"] == []


@pytest.mark.parametrize(
    ("record", "values", "count"),
    [
        ("", {}, 0),
        ("", {"flow.reference_height_m": 50}, 1),
        ("", {"flow.reference_height_m": 11}, 0),
        ("", {"flow.reference_height_m": 50, "flow.shear_exponent": 0}, 0),
        ("time_s,speed_mps\n0,1\n3000,1\n", {"flow.reference_height_m": 50}, 1),
        (
            "time_s,height (m),speed_mps\n0,2,1\n0,20,1\n3000,2,1\n3000,20,1\n",
            {"flow.reference_height_m": 50},
            0,
        ),
    ],
)
def test_a_speed_that_is_taken_as_above_the_surface_is_warned_of(record, values, count):
    Path("site.csv").write_text(record)
    site = {"flow.file": "site.csv" if record else "", "flow.water_depth_m": 22}
    told = api.review("open-water", kites.SKETCH | site | values)["warnings"]
    assert sum("half that depth it is 19% slower" in each for each in told) == count
