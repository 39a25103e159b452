from math import pi

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kitectl.geometry.rotations import attitude_rate, body_axes, to_ground
from kitectl.geometry.vectors import ZERO
from kitectl.models import rigid_body
from kitectl.models.foils import coefficients, foil_force, fuselage_force
from kitectl.scenario.loader import load
from sim_bridge.plant.dynamics import Servo, servo_rate
from sim_bridge.plant.parameters import build_model

MODEL = build_model(load())
AIRBORNE = build_model(load("airborne-flygen"))
WING = MODEL.kite.foils[0]


def test_a_free_body_in_an_ideal_fluid_keeps_its_energy_and_impulse():
    settings = load("coupled", {"vehicle.products_of_inertia_kgm2": [100, 900, -50]})
    inertia, mass = build_model(settings).kite.inertia, np.array(settings.vehicle.mass_matrix())

    def rates(_, y):
        motion = tuple(y[4:7]), tuple(y[7:])
        (linear, angular), _ = rigid_body.accelerate(inertia, motion, ZERO, ZERO, (ZERO, ZERO))
        return *attitude_rate(y[:4], motion[1]), *linear, *angular

    def invariants(y):
        momentum = mass @ y[4:]
        impulse = to_ground(body_axes(y[:4]), momentum[:3])
        return momentum @ y[4:], momentum[:3] @ momentum[3:], *impulse

    start = np.array([1, 0, 0, 0, 3, 0.5, -1, 0.2, -0.4, 0.3])
    end = solve_ivp(rates, (0, 20), start, rtol=1e-10, atol=1e-12).y[:, -1]
    assert np.abs(end - start).max() > 0.5
    assert invariants(end) == pytest.approx(invariants(start), rel=1e-6)


def test_wing_follows_its_polar_then_becomes_a_flat_plate():
    lift = 0.156 + 4.01 * 0.1 + 2.42 * 0.05
    assert coefficients(WING, 0.1, 0.05) == pytest.approx((lift, 0.0206 + 0.059 * lift**2))
    assert coefficients(WING, pi / 2 - 0.156 / 4.01, 0) == pytest.approx((0, 2.0206), abs=1e-9)
    sweep = np.array([coefficients(WING, a, 0.0) for a in np.linspace(-pi, pi, 5000)])
    assert np.abs(np.diff(sweep, axis=0)).max() < 0.02
    assert sweep[:, 0].max() == pytest.approx(1.44, abs=1e-3)
    assert sweep[0] == pytest.approx(sweep[-1])


@given(st.tuples(*[st.floats(-10, 10)] * 3), st.tuples(*[st.floats(-0.5, 0.5)] * 3))
def test_steady_fluid_force_never_adds_energy_in_the_flows_frame(motion, deflections):
    for foil in (*MODEL.kite.foils, *AIRBORNE.kite.foils):
        assert np.dot(foil_force(foil, 1000.0, motion, deflections), motion) <= 1e-9
    assert np.dot(fuselage_force(AIRBORNE.kite.fuselage_drag, 1.2, motion), motion) <= 0


def test_a_servo_lags_and_is_limited_in_rate_and_travel():
    servo = Servo(limit=1.0, rate_limit=0.5, lag=0.1)
    assert servo_rate(servo, 0.0, 0.01) == pytest.approx(0.1)
    assert servo_rate(servo, 0.0, -1.0) == -0.5
    assert servo_rate(servo, 1.0, 9.0) == 0.0


def test_a_cambered_wing_has_its_least_drag_above_zero_lift_whatever_the_mismatch():
    camber = {"vehicle.wing.lift_at_least_drag": 0.4}
    mismatch = {"mismatch.lift_scale": 0.8, "mismatch.drag_scale": 1.3}
    lift = 0.156 + 4.01 * 0.1
    drag = 0.0206 + 0.059 * (lift - 0.4) ** 2
    for overrides, expected in (
        (camber, (lift, drag)),
        (camber | mismatch, (0.8 * lift, 1.3 * drag)),
    ):
        wing = build_model(load("reference", overrides)).kite.foils[0]
        assert coefficients(wing, 0.1, 0.0) == pytest.approx(expected)
