import numpy as np

from kitectl.models import point_mass
from kitectl.settings.ground_gear import Tether
from kitectl.settings.loader import load
from sim_bridge.studies.alvarez import elastic_tether, inverse_dynamics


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


def test_the_inverse_dynamics_give_back_the_imposed_acceleration():
    kite = point_mass.kite_of(load("orbit"))
    found = inverse_dynamics.on_a_massless_line(kite).controls
    for (attack, bank), *motion, wanted in zip(
        found, *inverse_dynamics.imposed_motion(), strict=True
    ):
        force = point_mass.fluid_force(kite, tuple(map(tuple, motion)), (1, 0, 0), attack, bank)
        pull = kite.mass * wanted - force
        assert np.linalg.norm(np.cross(pull, motion[0])) < 1e-6 * -(pull @ motion[0])
