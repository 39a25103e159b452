from math import isfinite, nan, radians
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.control import assembly
from kitectl.control.estimation import bow, sensor_health
from kitectl.control.safety import alarms, limiter, modes, monitors
from kitectl.control.safety.supervisor import obey
from kitectl.control.winch import guard
from kitectl.geometry.vectors import ZERO
from kitectl.messages import (
    TOPICS,
    BaseSensors,
    Clock,
    FlightCondition,
    KiteSensors,
    KiteState,
    MeanFlow,
    ParkRequest,
    PathFix,
    SpoolDemand,
    SurfaceCommand,
    SurfaceRequest,
    WinchState,
    WinchStatus,
)
from kitectl.runtime.graph import outside_inputs
from kitectl.settings.loader import load
from kitectl.settings.safety import Mode

SETTINGS = load()
KITE = KiteState((117.0, 0.0, 44.0), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, (1.0, 0.0, 0.0))
FLYING = modes.first_command(SETTINGS)


def test_with_sensors_no_true_state_reaches_the_controller():
    read = outside_inputs(assembly.all_modules(load("reference", {"sensors.model": "noisy"})))
    assert {TOPICS[topic].role for topic in read} == {"sensor", "local"}


@pytest.mark.parametrize("mode", get_args(Mode))
def test_a_stop_wins_in_every_mode_and_only_park_leads_to_flight(mode):
    everything = {event for ways in modes.TRANSITIONS.values() for event, _ in ways}
    assert modes.next_mode(mode, everything) == "emergency_stop"
    assert ("cross_current" in dict(modes.TRANSITIONS[mode]).values()) == (mode == "park")


def test_a_stop_holds_until_reset_and_a_reset_launches_nothing():
    assert [obey("stop", order) for order in ("launch", "retrieve", "park", "?")] == ["stop"] * 4
    assert (obey("stop", "reset"), obey("retrieve", "reset")) == ("park", "retrieve")


def test_a_flickering_fault_adds_up_and_clears_only_after_its_time():
    bit, levels, raised, history = alarms.BIT["stall"], (0.0,) * len(alarms.BIT), 0, []
    for step in range(600):
        levels, raised = alarms.accumulate(levels, raised, bit * (step < 300 and step % 2), 0.1)
        history.append(bool(raised))
    assert history.index(True) == pytest.approx(265, abs=3)
    assert history.index(False, 300) == pytest.approx(500, abs=2)


def test_the_highest_response_is_taken():
    assert alarms.response(alarms.BIT["slack"] | alarms.BIT["tether_end"]) == alarms.Response.STOP


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (None, {}),
        ("overload", {"winch": WinchState(125, 0, 180e3)}),
        ("slack", {"winch": WinchState(125, 0, 0)}),
        ("tether_end", {"winch": WinchState(195, 0, 5e4)}),
        ("stall", {"condition": FlightCondition(4, 0.6, 0, 0, 0, ZERO, ZERO)}),
        ("near_seabed", {"kite": KITE._replace(position_m=(0, 0, 9), velocity_mps=(0, 0, -4))}),
        ("near_surface", {"kite": KITE._replace(position_m=(0, 0, 195))}),
        ("lost_path", {"fix": PathFix(0, 0, 0.3, 0, 0, 0, 125, 4)}),
        ("lost_link", {"clock": Clock(0.6)}),
        ("winch_stalled", {"status": WinchStatus(0, "", True)}),
    ],
)
def test_each_condition_is_detected_alone(name, change):
    inputs = {
        "clock": Clock(0.1),
        "kite": KITE,
        "condition": FlightCondition(4, 0.2, 0, 0, 0, ZERO, ZERO),
        "winch": WinchState(125, 0, 5e4),
        "status": WinchStatus(0, "", False),
        "fix": PathFix(0, 0, 0, 0, 0, 0, 125, 4),
        "mode": FLYING,
    }
    _, found = monitors.step(monitors.modules(SETTINGS)[0].params, None, **inputs | change)
    assert alarms.names(found.present) == ([name] if name else [])


@pytest.mark.parametrize(
    ("verdict", "depth"),
    [
        ("stale", lambda t: (0.0, 100.0)),
        ("frozen", lambda t: (t, 100.0)),
        ("non_finite", lambda t: (t, nan)),
        ("out_of_range", lambda t: (t, 9000.0 + t)),
    ],
)
def test_screening_names_the_sensor_and_its_fault(verdict, depth):
    module, state = sensor_health.module(SETTINGS), None
    for t in (step / 10 for step in range(10)):
        v = (t, 0.0, 0.0)
        sensed = (
            KiteSensors(t, v, t, v, t, v, *depth(t), t, v, t, v),
            BaseSensors(t, v[:2], t, t, t, t, t, v[:2]),
        )
        state, health = module.step(module.params, state, Clock(t), *sensed)
    assert {k: v for k, v in health._asdict().items() if v} == {verdict: sensor_health.BIT["depth"]}


def test_a_line_under_even_load_bows_as_a_string_does():
    place, angle = bow.kite_position(
        bow.Line(1e15, 0.0, 2.0), (1.0, 0.0, 0.0), 100.0, 1e4, ZERO, ZERO
    )
    assert (place[2], angle) == pytest.approx((2 * 100**2 / (2 * 1e4), 0.01), rel=1e-3)


anything = st.floats()


@given(
    st.builds(SurfaceRequest, anything, anything, anything),
    st.builds(ParkRequest, anything, anything, anything),
    st.floats(0, 1),
)
def test_no_request_gets_a_wild_command_past_the_limiter(request, parking, share):
    module, last = limiter.module(SETTINGS, True), SurfaceCommand(0.52, 0.0, -0.3)
    _, command = module.step(
        module.params, last, request, parking, FLYING._replace(path_share=share)
    )
    for new, old in zip(command, last, strict=True):
        assert abs(new) <= radians(30)
        assert abs(new - old) <= radians(0.6) + 1e-12


@given(
    anything,
    st.sampled_from(["following", "handling", "alone", "locked"]),
    st.floats(1, 250),
    anything,
)
def test_no_demand_gets_a_wild_speed_past_the_winch_guard(speed, manner, length, tension):
    module = guard.module(SETTINGS, True)
    inputs = SpoolDemand(speed, manner), KITE, WinchState(length, 0.0, tension), MeanFlow(1.0, 0.0)
    (command,) = module.step(module.params, None, *inputs)[1]
    assert isfinite(command)
    assert abs(command) <= 1
    assert not (length >= SETTINGS.longest_m and command > 0)
    assert not (length <= SETTINGS.shortest_m and command < 0)
    assert manner != "locked" or command == 0
