from math import cos, degrees, radians, sin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitectl.control.flight import condition
from kitectl.control.safety.parking import attitude, law, situation, targets
from kitectl.geometry.rotations import attitude_of, body_axes, turned
from kitectl.geometry.vectors import ZERO, scale
from kitectl.messages import AGREED, KiteState, MeanFlow, WinchState
from kitectl.models import airframe
from kitectl.scenario.loader import load
from tests.control.reference import FLYING, SETTINGS

PARKED = FLYING._replace(mode="park", path_share=0.0, on_path=False)
UPSTREAM = attitude_of(((-1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, -1.0)))
FRAME = airframe.derive(SETTINGS)


def flying(roll_deg=0.0, pitch_deg=0.0, speed_mps=1.0, height_m=60.0, rate=ZERO):
    """It moves along its nose, through a current of 1 m/s."""
    pitched = turned(UPSTREAM, (0.0, radians(pitch_deg), 0.0))
    rolled = turned(pitched, (radians(roll_deg), 0.0, 0.0))
    east, north, up = scale(body_axes(rolled)[0], speed_mps)
    return KiteState((100.0, 0.0, height_m), (east + 1.0, north, up), rolled, rate, (1.0, 0.0, 0.0))


def request(kite, mode=PARKED, length_m=125.0):
    module, (_, flown) = law.module(SETTINGS), condition.step(FRAME, None, kite)
    inputs = kite, flown, mode, MeanFlow(1.0, 0.0), WinchState(length_m, 0.0, 1e4)
    return module.step(module.params, module.initial_state, *inputs)[1]


def trimmed_lift(elevator_rad):
    """The lift coefficient at which this elevator balances the kite."""
    moment = FRAME.pitch_at_zero + FRAME.pitch_by_elevator * elevator_rad
    return airframe.lift_coefficient(FRAME, -moment / FRAME.pitch_by_attack)


def test_a_level_kite_is_trimmed_to_its_parked_angle_with_its_other_surfaces_centred():
    aileron, elevator, rudder = request(flying())
    attack = airframe.attack_for(FRAME, trimmed_lift(elevator))
    assert degrees(attack) == pytest.approx(SETTINGS.supervisor.park_attack_deg)
    assert (aileron, rudder) == pytest.approx((0, 0), abs=1e-9)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(30, 150), st.sampled_from([-1, 1]), st.floats(-45, 30), st.floats(-0.3, 0.3))
def test_short_of_a_steep_dive_it_rolls_upright_the_short_way_however_it_is_turning(
    roll_deg, side, pitch_deg, turn
):
    """So a kite that a restart finds on its side is never rolled on through inverted."""
    if abs(sin(radians(roll_deg))) * cos(radians(pitch_deg)) > -0.6 * sin(radians(pitch_deg)):
        rate = 0.0, 0.0, turn * 6.0 / SETTINGS.vehicle.half_span_m
        kite = flying(side * roll_deg, pitch_deg, 6.0, rate=rate)
        assert side * request(kite).aileron_rad < 0


@pytest.mark.parametrize("side", [-1, 1])
def test_straight_down_it_goes_on_with_the_turn_that_it_has(side):
    assert targets.out_of_dive((-1.0, 0.0, 0.0), 0.2 * side)[1] == pytest.approx(side)


@pytest.mark.parametrize("pitch_deg", [0, -30, -80])
@pytest.mark.parametrize("speed_mps", [4, 8, 14])
def test_it_never_asks_for_the_working_load(speed_mps, pitch_deg):
    lift = trimmed_lift(request(flying(0.0, pitch_deg, speed_mps)).elevator_rad)
    assert lift * FRAME.lift_per_coefficient * speed_mps**2 < 0.61 * SETTINGS.tether.working_load_n


def test_it_sheds_its_lift_at_its_clearance_from_the_surface():
    level_m = SETTINGS.headroom_m - SETTINGS.supervisor.park_clearance_m
    heights_m = level_m - 30, level_m, level_m + 5
    low, level, high = (
        trimmed_lift(request(flying(height_m=h), length_m=250).elevator_rad) for h in heights_m
    )
    assert (low > 0.5, level, high < 0) == (True, pytest.approx(0, abs=1e-6), True)


@pytest.mark.parametrize(
    ("mode", "alone_s", "disagrees", "glides"),
    [
        ({"mode": "retrieve", "sensors_trusted": False}, 0, False, True),
        ({"mode": "retrieve", "sensors_trusted": False}, 0, True, False),
        ({"alone": True}, 400, False, True),
        ({"alone": True}, 5, False, False),
    ],
)
def test_a_kite_with_a_fault_sheds_lift_as_it_is_hauled_so_as_not_to_pass_over_its_base(
    mode, alone_s, disagrees, glides
):
    module, kite = law.module(load("reference", {"dock.enabled": True})), flying(height_m=100.0)
    flown, state = condition.step(FRAME, None, kite)[1], module.initial_state
    inputs = kite, flown, PARKED._replace(**mode), MeanFlow(1.0, 0.0), WinchState(125.0, 0.0, 1e4)
    check = AGREED._replace(disagrees=disagrees)
    _, asked = module.step(module.params, state._replace(alone_s=alone_s), *inputs, check)
    assert (trimmed_lift(asked.elevator_rad) < 0.1) == glides


def test_it_banks_to_join_its_path_only_once_its_tether_is_out():
    joining = PARKED._replace(mode="cross_current")
    assert request(flying(), joining).aileron_rad > 0.1
    near = flying()._replace(position_m=(60.0, 0.0, 40.0))
    assert request(near, joining).aileron_rad == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("scenario", ["reference", "open-water-prototype", "open-water-turbine"])
def test_every_kite_closes_a_roll_error_over_the_same_number_of_spans(scenario):
    """In a steady roll the ailerons' moment meets the wing's damping: V²·L_δ·δ + V·L_p·p = 0."""
    kite, error_rad, speed = load(scenario), 0.02, 3.0
    frame, half_span = airframe.derive(kite), kite.vehicle.half_span_m
    rate = error_rad * speed / (attitude.ROLL_DISTANCE_IN_HALF_SPANS * half_span)
    state = flying(speed_mps=speed, rate=(rate, 0.0, 0.0))
    _, flown = condition.step(frame, None, state)
    now = situation.assess(1.0, half_span, state, flown, 1.0, 125.0, False)
    target = attitude.Target(error_rad, 0.0, 0.5)
    aileron = attitude.track(attitude.params_of(kite, 0.5), target, now, flown, True).aileron_rad
    assert speed * frame.roll_by_aileron * aileron == pytest.approx(-frame.roll_by_roll_rate * rate)
