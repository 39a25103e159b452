import numpy as np
import pytest

from kitectl.models import point_mass
from kitectl.scenario.loader import load
from kitectl.settings.ground_gear import Tether
from sim_bridge.studies.alvarez import elastic_tether, inverse_dynamics
from sim_bridge.studies.alvarez.line import load_per_m


def test_the_lumped_tether_nears_the_continuum_as_links_are_added():
    coarse, middle, fine = elastic_tether.errors((4, 8, 16))
    # Drag and sag converge at second order. The half link of inertia at each end does at first.
    assert 2 < middle / fine < coarse / middle < 4.5
    assert fine < 0.003


def test_a_buoyant_line_lifts_the_kite_by_half_its_buoyancy_across_the_line():
    line = Tether(density_kgpm3=50, diameter_m=0.02, youngs_modulus_pa=1e11, drag_coefficient=0)
    force = inverse_dynamics.on_an_elastic_line(point_mass.kite_of(load("orbit")), line).end_force
    position = inverse_dynamics.imposed_motion()[0]
    length = np.linalg.norm(position, axis=1, keepdims=True)
    expected = 0.5 * length * np.array([0, 0, 950 * 9.81 * np.pi * 0.01**2])
    error = np.cross(force - expected, position)
    assert np.linalg.norm(error) < 0.02 * np.linalg.norm(np.cross(expected, position))


@pytest.mark.parametrize("angle", [0.0, 0.4, np.pi / 2])
def test_a_slanted_line_drags_by_the_squared_sine_of_its_angle_to_the_flow(angle):
    axis, normal = np.array([[np.cos(angle), np.sin(angle), 0], [np.sin(angle), -np.cos(angle), 0]])
    drag = Tether(diameter_m=0.02, drag_coefficient=1.2).drag_per_length(1000)
    expected = 0.5 * 1000 * 1.2 * 0.02 * (3 * np.sin(angle)) ** 2 * normal - (0, 0, 7)
    assert load_per_m(drag, 7.0, axis, np.array([3.0, 0, 0])) == pytest.approx(expected)


def test_a_taut_line_drags_on_the_kite_by_the_moment_of_its_drag_about_the_base():
    """A straight line has k·L·∫s·|a − s·b|·(a − s·b) ds, with flow a and the kite's velocity b."""
    line = Tether(
        density_kgpm3=1000, diameter_m=0.002, youngs_modulus_pa=1e13, drag_coefficient=0.2
    )
    force = inverse_dynamics.on_an_elastic_line(point_mass.kite_of(load("orbit")), line).end_force
    position, velocity, _ = inverse_dynamics.imposed_motion()
    length = np.linalg.norm(position, axis=1, keepdims=True)
    outward = position / length
    a, b = (np.cross(outward, each) for each in ([1.0, 0, 0], velocity))

    # With |a − s·b| = |b|·√(x² + h²) and x = s − c, the integral is elementary.
    speed = np.linalg.norm(b, axis=1, keepdims=True)
    c = np.sum(a * b, axis=1, keepdims=True) / speed**2
    rest = a - c * b
    h = np.linalg.norm(rest, axis=1, keepdims=True) / speed

    def primitive(x):
        r = np.hypot(x, h)
        zeroth, first = (x * r + h**2 * np.arcsinh(x / h)) / 2, r**3 / 3
        second = (x * r**3 - h**2 * zeroth) / 4
        return speed * (rest * (first + c * zeroth) - b * (second + c * first))

    expected = 0.5 * 1000 * 0.2 * 0.002 * length * (primitive(1 - c) - primitive(-c))
    error = np.linalg.norm(np.cross(outward, force) - expected) / np.linalg.norm(expected)
    assert error < 0.025


def test_the_inverse_dynamics_give_back_the_imposed_acceleration():
    kite = point_mass.kite_of(load("orbit"))
    found = inverse_dynamics.on_a_massless_line(kite).controls
    for (attack, bank), *motion, wanted in zip(
        found, *inverse_dynamics.imposed_motion(), strict=True
    ):
        force = point_mass.fluid_force(kite, tuple(map(tuple, motion)), (1, 0, 0), attack, bank)
        pull = kite.mass * wanted - force
        assert np.linalg.norm(np.cross(pull, motion[0])) < 1e-6 * -(pull @ motion[0])
