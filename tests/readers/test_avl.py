"""The figures are AVL 3.52's, through OptVL 2.5, for a glider of 5.5 m drawn for this test."""

from math import degrees, radians
from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.models import derivatives
from kitectl.scenario.loader import load
from tests.readers.files import offered, refused, written

KEY = "vehicle.derivatives"
CASE = """ Vortex Lattice Output -- Total Forces
  Sref =  3.0000       Cref = 0.54500       Bref =  5.5000
  Xref = 0.17000       Yref =  0.0000       Zref =-0.10000E-08
 Standard axis orientation,  X fwd, Z down
  Alpha =   6.00000     pb/2V =  -0.00000     p'b/2V =  -0.00000
  Beta  =   0.00000     qc/2V =   0.00000
  CYtot =  -0.00000     Cmtot =   0.01894
  CLtot =   1.10963
  CDvis =   0.02000     CDind = 0.0395246
  CYff  =   0.00000         e =    0.9744    | Plane
   aileron         =   0.00000
   elevator        =  -4.00000
   rudder          =   0.00000
 Stability-axis derivatives...
 z' force CL |    CLa =   5.101614    CLb =  -0.000000
 y  force CY |    CYa =   0.000000    CYb =  -0.245338
 x' mom.  Cl'|    Cla =   0.000000    Clb =  -0.063183
 y  mom.  Cm |    Cma =  -1.029402    Cmb =  -0.000000
 z' mom.  Cn'|    Cna =  -0.000000    Cnb =   0.077018
 z' force CL |    CLp =  -0.000000    CLq =   8.290737    CLr =   0.000000
 y  force CY |    CYp =  -0.100022    CYq =  -0.000000    CYr =   0.234360
 x' mom.  Cl'|    Clp =  -0.547646    Clq =   0.000000    Clr =   0.301768
 y  mom.  Cm |    Cmp =  -0.000000    Cmq = -14.077645    Cmr =   0.000000
 z' mom.  Cn'|    Cnp =  -0.081016    Cnq =   0.000000    Cnr =  -0.083921
                  aileron      d01     elevator     d02     rudder       d03
 z' force CL |   CLd01 =  -0.000000   CLd02 =   0.007041   CLd03 =   0.000000
 y  force CY |   CYd01 =  -0.000628   CYd02 =  -0.000000   CYd03 =  -0.003110
 y  mom.  Cm |   Cmd01 =   0.000000   Cmd02 =  -0.023955   Cmd03 =  -0.000000
{}
 Clb Cnr / Clr Cnb  =   0.228142    (  > 1 if spirally stable )
"""
NEWER = CASE.format(""" x  force CD |   CDd01 =   0.000000   CDd02 =   0.000446   CDd03 =  -0.000000
 x' mom.  Cl'|   Cld01 =  -0.005534   Cld02 =   0.000000   Cld03 =  -0.000243
 z' mom.  Cn'|   Cnd01 =   0.000672   Cnd02 =   0.000000   Cnd03 =   0.001182""")
OLDER = CASE.format(""" x' mom.  Cl'|   Cld01 =  -0.005574   Cld02 =   0.000000   Cld03 =  -0.000366
 z' mom.  Cn'|   Cnd01 =   0.000090   Cnd02 =   0.000000   Cnd03 =   0.001150""").replace("d0", "d")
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
    answers = KNOWN | {f"{KEY}.aileron": asked[f"{KEY}.aileron"][0], f"{KEY}.CDvis": 0.02}
    assert from_avl(text, answers) == from_avl(NEWER)
    assert from_avl(NEWER, KNOWN | {f"{KEY}.length_unit": "ft"})["bref"] == pytest.approx(1.6764)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NEWER + NEWER, "one whole case"),
        (NEWER.replace("Stability-axis", "Geometry-axis"), "with ST"),
        (NEWER.replace("-0.245338", "*********"), "one whole case"),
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
