import re
from math import cos, radians, sin
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl import InputError, api
from kitectl.geometry.vectors import ZERO
from kitectl.models import derivatives
from kitectl.models.airframe import derive
from kitectl.models.rigid_body import coriolis
from kitectl.review import hardware
from kitectl.scenario.loader import load
from kitectl.settings.writer import to_toml
from sim_bridge import simulate
from sim_bridge.plant import layout
from sim_bridge.plant.kite import steady_fluid_load
from sim_bridge.plant.parameters import build_model
from sim_bridge.plant.water import COLUMNS, Flows

AP2 = load("ap2")
NAMED = AP2.vehicle.derivatives
IN_WIND = {name: value for name, value in NAMED.items() if name[:2] not in ("CX", "CZ")}
IN_WIND |= {"CL0": 0.5, "CLa": 5.0, "CD0": 0.03, "CDa2": 2.0}
MODEL = build_model(AP2)
LEVEL = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def motion_at(attack, sideslip=0.0, speed=20.0):
    return tuple(
        speed * each
        for each in (cos(attack) * cos(sideslip), sin(sideslip), sin(attack) * cos(sideslip))
    )


def in_plant(motion, rate=ZERO, deflections=ZERO, model=MODEL):
    state = np.zeros(layout.state_size(5))
    for index, vector in zip(
        (layout.VELOCITY, layout.BODY_RATE, layout.DEFLECTIONS),
        (motion, rate, deflections),
        strict=True,
    ):
        state[index : index + 3] = vector
    return np.ravel(
        steady_fluid_load(model.kite, Flows(np.zeros((30, COLUMNS)), 0.0), state, LEVEL)
    )


@given(st.tuples(*[st.floats(-0.15, 0.15)] * 8))
def test_the_plant_has_the_published_equations(numbers):
    a, b, p, q, r, da, de, dr = numbers
    rate = 40 * p / 5.5, 40 * q / 0.545, 40 * r / 5.5
    published = (
        -0.0293 + 0.4784 * a + 2.5549 * a * a,
        -0.1855 * b - 0.1022 * p + 0.1694 * r - 0.0514 * da + 0.1033 * dr,
        -0.5526 - 5.0676 * a + 5.7736 * a * a - 7.556 * q - 0.315 * de,
        5.5 * (-0.063 * b - 0.5632 * p + 0.1811 * r - 0.2489 * da + 0.0044 * dr),
        0.545 * (-0.0307 - 0.6027 * a - 11.3022 * q - 1.0427 * de),
        5.5 * (0.0577 * b - 0.0565 * p - 0.0553 * r + 0.019 * da - 0.0404 * dr),
    )
    ours = in_plant(motion_at(a, b), rate, (-da, de, -dr)) / (0.5 * 1.225 * 400 * 3)
    assert ours == pytest.approx(published, abs=1e-9)


def test_lift_is_across_the_motion_and_drag_along_it():
    motion = motion_at(0.1)
    force, _ = derivatives.load(derivatives.derivatives_of(IN_WIND), 2 / 1200, motion, ZERO, ZERO)
    assert -np.dot(force, motion) / 20 == pytest.approx(0.05)
    assert np.linalg.norm(np.cross(force, motion)) / 20 == pytest.approx(1.0)


def test_a_surface_may_be_positive_either_way():
    other = {k: -v if k[2:] in ("da", "de", "dr") else v for k, v in NAMED.items()}
    assert derivatives.derivatives_of(other) == derivatives.derivatives_of(NAMED)


def test_past_stall_the_lift_falls_and_at_any_angle_the_air_only_resists():
    assert -in_plant(motion_at(radians(22)))[2] < -in_plant(motion_at(radians(10)))[2]
    for attack in np.radians(np.arange(-180, 180, 3)):
        assert np.dot(in_plant(motion_at(attack))[:3], motion_at(attack)) < 0


def test_a_mismatch_takes_effect():
    weak = build_model(load("ap2", {"mismatch.lift_scale": 0.8}))
    lifts = [in_plant(motion_at(0.1), model=model)[2] for model in (weak, MODEL)]
    assert lifts[0] / lifts[1] == pytest.approx(0.8, abs=0.01)


def test_the_controllers_foils_have_the_same_derivatives():
    airframe, size = derive(AP2), 0.5 * 1.225 * 3
    assert airframe.pitch_by_attack == pytest.approx(size * 0.545 * -0.6027, rel=0.01)
    assert airframe.pitch_by_elevator == pytest.approx(size * 0.545 * -1.0427, rel=0.01)
    assert airframe.pitch_by_pitch_rate == pytest.approx(size * 0.545**2 / 2 * -11.3, rel=0.07)
    assert airframe.roll_by_aileron == pytest.approx(size * 5.5 * 0.2489, rel=0.01)
    assert airframe.roll_by_roll_rate == pytest.approx(size * 5.5**2 / 2 * -0.5632, rel=0.15)
    assert airframe.yaw_by_rudder == pytest.approx(size * 5.5 * 0.0404, rel=0.01)


def test_they_survive_a_listing_and_scale_with_the_kite():
    Path("whole.toml").write_text(to_toml(AP2), encoding="utf-8")
    assert load("whole.toml") == AP2
    half = load(api.scale("ap2", 0.5)["scenario"]).vehicle.derivatives
    assert half == NAMED | {"Sref": 0.75, "bref": 2.75, "cref": 0.2725}


def test_one_derivative_is_changed_by_a_flag_or_a_file_and_the_rest_are_kept():
    changed = NAMED | {"Cma": -0.8, "Cnb": 0.07}
    flags = {"vehicle.derivatives.Cma": -0.8, "vehicle.derivatives.Cnb": 0.07}
    Path("mine.toml").write_text('extends = "ap2"\n[vehicle.derivatives]\nCma = -0.8\nCnb = 0.07')
    for settings in load("ap2", flags), load(AP2, flags), load("mine.toml"):
        assert settings.vehicle.derivatives == changed
    fewer = {name: value for name, value in NAMED.items() if name != "Cm0"}
    assert load("ap2", {"vehicle.derivatives": fewer}).vehicle.derivatives == fewer != NAMED


@pytest.mark.parametrize(
    ("scenario", "values", "said"),
    [
        ("ap2", {"vehicle.derivatives": NAMED | {"Cmalpha": 1}}, "no derivative Cmalpha"),
        ("ap2", {"vehicle.derivatives": NAMED | {"CLa": 5}}, "either CL and CD"),
        ("ap2", {"vehicle.derivatives": NAMED | {"CZa": -0.088}}, "per radian"),
        ("ap2", {"vehicle.derivatives": NAMED | {"Cmq": 0}}, "damping in pitch"),
        ("ap2", {"vehicle.derivatives": NAMED | {"Cnb": -0.05}}, "positive Cnb"),
        ("ap2", {"vehicle.derivatives": NAMED | {"alpha_max": 0.17}}, "in degrees"),
        ("ap2", {"vehicle.derivatives": NAMED | {"Cma": "-0.6"}}, "Cma"),
        ("ap2", {"vehicle.derivatives.Cmalpha": -1}, "no derivative Cmalpha"),
        ("ap2", {"vehicle.derivatives.Cmde": -0.018}, "Cmde of 0.05 or more"),
        ("ap2", {"vehicle.derivatives.Clp": -0.0098}, "per degree"),
        ("ap2", {"vehicle.derivatives.cref": 5.45}, "of 0.545 m"),
        ("auto", {"vehicle.derivatives.Cma": -1}, "positive Sref"),
    ],
)
def test_bad_derivatives_are_refused(scenario, values, said):
    with pytest.raises(InputError, match=said):
        load(scenario, values)


def test_added_mass_does_not_count_munks_moment_a_second_time():
    settings = load("ap2", {"vehicle.added_mass": [0, 0.3, 1.5, 0, 0, 0]})
    motion, added = motion_at(0.1, 0.05), build_model(settings).kite.inertia.added
    whole = in_plant(motion, model=build_model(settings)) - np.ravel(
        coriolis(added, (motion, ZERO))
    )
    assert whole == pytest.approx(in_plant(motion))
    assert derive(settings).pitch_by_attack == pytest.approx(derive(AP2).pitch_by_attack, rel=0.01)


def test_foils_that_are_given_beside_derivatives_are_warned_of():
    def kinds(values):
        return {finding.kind for finding in hardware.findings(load("ap2", values))}

    assert "described_twice" not in kinds({})
    assert "described_twice" in kinds({"vehicle.horizontal_stabiliser.area_m2": 0.6})


def test_advice_names_the_derivatives_and_never_the_foils_that_stand_for_them():
    untrimmed = {"vehicle.derivatives.Cm0": -0.6}
    reviewed = " ".join(api.review("ap2", untrimmed)["warnings"])
    assert "Look at vehicle.derivatives.Cm0 with Cmde, vehicle.derivatives.Cma" in reviewed
    flown = simulate("ap2", {"mismatch.tail_lift_scale": 0.1, "duration_s": 100}, out=None)
    assert "vehicle.derivatives" in flown.warnings[0]
    assert not re.search(r"vehicle\.wing|stabiliser", " ".join((reviewed, *flown.warnings)))
