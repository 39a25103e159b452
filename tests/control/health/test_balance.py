"""Newton's law as a check, on a kite that is held in a steady flow as in a water tunnel."""

from math import cos, radians, sin

import pytest

from kitectl.control.health import balance
from kitectl.geometry.rotations import attitude_of, to_body
from kitectl.geometry.vectors import ZERO, add
from kitectl.messages import KiteState
from kitectl.models import airframe
from tests.control.reference import SETTINGS

PARAMS = balance.params_of(SETTINGS, 0.1)
FRAME = airframe.derive(SETTINGS)
LOAD_N, SPEED_MPS, ATTACK_RAD = SETTINGS.tether.working_load_n, 5.0, radians(8.0)
AXES = (cos(ATTACK_RAD), 0, sin(ATTACK_RAD)), (0, -1.0, 0), (sin(ATTACK_RAD), 0, -cos(ATTACK_RAD))
KITE = KiteState((0.0, 0.0, 125.0), ZERO, attitude_of(AXES), ZERO, (-SPEED_MPS, 0.0, 0.0))
TRIM = 0.0, airframe.trim_elevator(FRAME, ATTACK_RAD, 0.0), 0.0


def lift_n():
    """½·ρ·V²·S·CL of the wing and the tailplane."""
    wing, tail = SETTINGS.vehicle.wing, SETTINGS.vehicle.horizontal_stabiliser
    of_wing = 2 * wing.area_m2 * (wing.lift_at_zero + wing.lift_slope_per_rad * ATTACK_RAD)
    of_tail = tail.lift_at_zero + tail.lift_slope_per_rad * ATTACK_RAD
    of_tail = tail.area_m2 * (of_tail + tail.lift_per_deflection_per_rad * TRIM[1])
    return 0.5 * SETTINGS.flow.density_kgpm3 * SPEED_MPS**2 * (of_wing + of_tail)


def run(tensions_n, deflections=TRIM, rising_mps2=0.0, state=None):
    state, force = state or balance.State(), to_body(AXES, (0.0, 0.0, 9.80665 + rising_mps2))
    for tension_n in tensions_n:
        state, *found = balance.residuals(
            PARAMS, state, KITE, force, deflections, (0.0, 0.0, 1.0), tension_n
        )
    return state, *found


def test_the_modelled_tension_is_the_lift_less_what_accelerates_the_kite():
    state, *_ = run([lift_n()] * 2)
    assert abs(state.quick_n) < 0.01 * lift_n()
    rising, *_ = run([lift_n()] * 2, rising_mps2=1.0)
    mass_kg = SETTINGS.vehicle.mass_matrix()[2][2]
    assert (state.quick_n - rising.quick_n) / PARAMS.quick_share == pytest.approx(mass_kg, rel=0.03)


@pytest.mark.parametrize("gain", [0.85, 1.0, 1.15])
def test_a_wrong_model_is_learnt_and_a_drifting_load_cell_is_not(gain):
    state, *_ = run([gain * lift_n()] * 600)
    assert state.gain == pytest.approx(gain, abs=0.03)
    assert balance.shortfall_n(PARAMS, state) == 0
    state, *_ = run([gain * lift_n() - 25.0 * step for step in range(1200)], state=state)
    assert 0.2 * LOAD_N - balance.shortfall_n(PARAMS, state) < 0.08 * LOAD_N


@pytest.mark.parametrize("axis", range(3))
def test_a_surface_that_is_not_where_it_was_sent_shows_on_its_own_axis(axis):
    error = tuple(radians(-10.0) * (each == axis) for each in range(3))
    *_, moment = run([lift_n()] * 2, deflections=add(TRIM, error))
    assert moment.value[axis] == pytest.approx(radians(10.0), rel=0.2)
    assert sorted(map(abs, moment.value))[1] < radians(2.0)
