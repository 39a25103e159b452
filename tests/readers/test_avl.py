"""AVL's stability axes against its own body axes, and its totals against our model."""

from math import degrees, radians
from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.models import derivatives
from kitectl.scenario.loader import load
from tests.readers.avl_output import NEWER, OLDER
from tests.readers.files import offered, refused, written

KEY = "vehicle.derivatives"
IN_BODY_AXES = {
    "Clb": -0.070887, "Cnb": 0.069992, "CYp": -0.123971, "CYr": 0.222621, "Clp": -0.565528,
    "Clr": 0.251149, "Cnp": -0.131635, "Cnr": -0.066040, "Clda": degrees(-0.0055736),
    "Cnda": degrees(0.0000899), "Cldr": degrees(-0.0003656), "Cndr": degrees(0.0011499),
}  # fmt: skip
KNOWN = {f"{KEY}.alpha_max": 10, f"{KEY}.length_unit": "m"}


def from_avl(text, given=KNOWN):
    return load("ap2", {KEY: written(text, "kite.st"), **given}).vehicle.derivatives


@pytest.mark.parametrize("text", [NEWER, OLDER, NEWER.replace("\n", "\r\n")])
def test_stability_axes_are_turned_into_avls_own_body_axes(text):
    found = from_avl(text)
    assert {name: found[name] for name in IN_BODY_AXES} == pytest.approx(IN_BODY_AXES, abs=5e-5)
    assert not found.keys() & {"CX0", "CZa", "file"}


def test_the_model_gives_avls_own_loads_at_its_case():
    model, attack = derivatives.derivatives_of(from_avl(NEWER)), radians(6)
    motion, moved = (np.cos(attack), 0.0, np.sin(attack)), (0.0, radians(-4), 0.0)
    force, moment = derivatives.load(model, 2 / 3, motion, (0.0, 0.0, 0.0), moved)
    assert (force[0], force[2], moment[1] / 0.545) == pytest.approx(
        (0.05679, -1.10977, 0.01894), abs=4e-4
    )


def test_all_that_avl_does_not_say_is_asked_for_at_once():
    text = NEWER.replace("0.02000", "0.00000").replace("aileron ", "flaperon")
    asked = offered(refused(from_avl, text, {}))
    assert [key.rpartition(".")[2] for key in asked] == [
        "aileron",
        "alpha_max",
        "CDvis",
        "length_unit",
    ]
    answers = KNOWN | {f"{KEY}.aileron": asked[f"{KEY}.aileron"][1], f"{KEY}.CDvis": 0.02}
    assert from_avl(text, answers) == from_avl(NEWER)
    assert from_avl(NEWER, KNOWN | {f"{KEY}.length_unit": "ft"})["bref"] == pytest.approx(1.6764)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NEWER + NEWER, "one whole case"),
        (NEWER.replace("Stability-axis", "Geometry-axis"), "with ST"),
        (NEWER.replace("-0.245338", "*********"), "one whole case"),
        (NEWER.replace("0.301768", "********"), "one whole case"),
        (NEWER.partition(" z' mom.  Cn'|   Cnd01")[0], "one whole case"),
        (NEWER.replace("0.9744", "0.0721"), "next to no lift"),
        (NEWER.replace("Standard axis", "Geometric axis"), "forward and down"),
        (NEWER.replace("Beta  =   0.0", "Beta  =   5.0"), "straight flight"),
        (NEWER.replace("1.10963", "0.00100"), "next to no lift"),
    ],
)
def test_another_kind_of_case_is_refused(text, cause):
    assert cause in refused(from_avl, text)


def test_a_scenario_names_the_file_beside_it_and_its_settings_then_need_none():
    Path("design").mkdir()
    written(NEWER, "design/kite.st")
    table = 'file = "kite.st"\nlength_unit = "m"\nalpha_max = 10\nCmq = -12'
    scenario = written(f'extends = "ap2"\n[{KEY}]\n{table}', "design/kite.toml")
    settings = api.check(scenario, {f"{KEY}.Cma": -0.8})
    Path("design/kite.st").unlink()
    found = load(settings, {"seed": 2}).vehicle.derivatives
    assert (found["Cma"], found["Cmq"], found["CLa"]) == (-0.8, -12, 5.101614)
