import numpy as np

from kitectl.models import point_mass
from kitectl.settings.loader import load
from sim_bridge.plant.parameters import build_model
from sim_bridge.studies.alvarez import elastic_tether, inverse_dynamics


def test_the_lumped_tether_nears_the_continuum_as_links_are_added():
    coarse, middle, fine = elastic_tether.errors((4, 8, 16))
    # Drag and sag converge at second order. The half link of inertia at each end does at first.
    assert 2 < middle / fine < coarse / middle < 4.5
    assert fine < 0.003


def test_the_side_force_on_a_taut_line_is_that_of_the_continuum():
    settings = load("reference", {"tether": {"youngs_modulus_pa": 4e8, "damping_ratio": 0}})

    def end(time):
        angle = 0.02 * (time - 1.5 * np.tanh(time / 1.5))
        return 51.0 * np.array([np.cos(angle), np.sin(angle), 0.0])

    case = elastic_tether.Towing(build_model(settings).tether, end, lambda _: 50.0, 6.0)
    position, velocity = end(6.0), case.end_velocity(6.0)
    force = elastic_tether.continuum(case)[-1]
    across = force - position * (force @ position) / (position @ position)
    ours = inverse_dynamics.side_force(
        settings.tether, np.zeros(3), position, velocity, np.zeros(3)
    )
    assert np.linalg.norm(ours - across) < 0.05 * np.linalg.norm(across)


def test_the_inverse_dynamics_give_back_the_imposed_acceleration():
    kite = point_mass.kite_of(load("orbit"))
    found = inverse_dynamics.controls(kite, None)
    for (attack, bank), *motion, wanted in zip(
        found, *inverse_dynamics.imposed_motion(), strict=True
    ):
        force = point_mass.fluid_force(kite, tuple(map(tuple, motion)), (1, 0, 0), attack, bank)
        pull = kite.mass * wanted - force
        assert np.linalg.norm(np.cross(pull, motion[0])) < 1e-6 * -(pull @ motion[0])
