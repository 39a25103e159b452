from pathlib import Path

import numpy as np
import pytest

from kitectl.errors import InputError
from kitectl.readers.polar import read_polar
from kitectl.scenario.loader import load
from tests.helpers import sample
from tests.readers.files import checked, pasted, refused, written


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("xfoil699_naca2412_re1e6.pol", (56, 1.5307, 16, 104.71, 4.5)),
        ("airfoiltools_naca0012_re500k_n5.csv", (142, 1.3035, 15, 61.71, 7.5)),
    ],
)
def test_polar_samples(name, expected):
    assert list(read_polar(sample(f"polars/{name}")).facts().values())[1:] == pytest.approx(
        expected, abs=0.005
    )


def test_a_thin_foils_polar_gives_prandtls_wing_and_stays_in_the_settings():
    rows = "\n".join(
        f"{a:7.3f} {min(2 * np.pi * np.radians(a + 2), 1.4):8.4f} 0.00800 0.001 -0.05"
        for a in range(-8, 16)
    )
    header = "xflr5 v6.61\n\n Calculated polar for: Thin\n Mach = 0.000 Re = 1.000 e 6\n\n"
    header += " alpha CL CD CDp Cm Top Xtr Bot Xtr\n ---- ----\n"
    settings = load(
        "reference", {"vehicle.wing": {"polar_file": written(header + rows), "aspect_ratio": 10}}
    )
    wing, slope = settings.vehicle.wing, 2 * np.pi / (1 + 2 / 9)
    assert (wing.lift_slope_per_rad, wing.lift_at_zero) == pytest.approx(
        (slope, slope * np.radians(2)), rel=1e-3
    )
    assert (wing.drag_at_zero, wing.induced_drag, wing.stall_lift) == pytest.approx(
        (0.008, 1 / (9 * np.pi), 1.26)
    )
    Path("data.txt").unlink()
    assert load(settings, {"seed": 1}).vehicle == settings.vehicle


INDUCED = 1 / (np.pi * 0.9 * 9)
KEY = "vehicle.wing.polar_file"


def section(least=0.008, at=0.0, k=0.01, zero_lift_deg=-3):
    """Alpha, CL and CD up to a flat stall at a CL of 1.5."""
    angles = np.arange(zero_lift_deg - 4.0, zero_lift_deg + 18)
    lift = np.minimum(0.1 * (angles - zero_lift_deg), 1.5)
    return np.column_stack([angles, lift, least + k * (lift - at) ** 2])


def lines(rows, separator=" ", before="", after=""):
    return "".join(f"{before}{separator.join(f'{v:.6f}' for v in row)}{after}\n" for row in rows)


def all_round(rows):
    """With a flat plate's second peak, which is higher than the first."""
    angles = np.array([-180, -135, -90, -45, 20, 25, 30, 45, 90, 135, 180.0])
    lift = np.array([0, 1, 0, -1, 1.0, 1.3, 1.6, 1.7, 0, -1, 0])
    whole = np.vstack([rows, np.column_stack([angles, lift, 2 * np.sin(np.radians(angles)) ** 2])])
    return whole[np.argsort(whole[:, 0])]


def aerodyn(*tables):
    text = f'! A section\n"DEFAULT"  InterpOrd ! order\n{len(tables)}  NumTabs ! tables\n'
    for millions, rows in tables:
        text += f"{millions}  Re  ! in millions\n0.1  Cd0  ! at zero lift\n{len(rows)}  NumAlf\n"
        text += "! Alpha Cl Cd Cm\n! (deg) (-) (-) (-)\n" + lines(rows, after=" 0.05")
    return text


def xfoil(reynolds, rows):
    header = f" XFOIL Version 6.99\n Mach = 0.000  Re = {reynolds / 1e6:.3f} e 6  Ncrit = 9.000\n"
    return f"{header}\n alpha CL CD CDp\n ----- -- -- ---\n{lines(rows, after=' 0.001')}"


@pytest.mark.parametrize(
    "text",
    [
        aerodyn((1.0, section())),
        aerodyn((1.0, all_round(section()))),
        "A title\nA second\n1  Number of airfoil tables in this file\n0.5  Table ID parameter\n"
        "12.0  Stall angle (deg)\n0.008  Minimum CD value\n"
        + lines(all_round(section()))
        + "EOT\n",
        "alpha,cl,cd\n" + lines(all_round(section()), ","),
        "alpha,cl,cd\n" + lines([(a % 360, *rest) for a, *rest in all_round(section())], ","),
        "Cl and Cd by alpha\n50000\n0\n" + lines(all_round(section()) * [np.pi / 180, 1, 1]),
    ],
)
def test_rotor_codes_polars_are_read_up_to_their_first_stall(text):
    assert checked(KEY, text)["max_lift"] == 1.5
    wing = load("reference", {KEY: written(text)}).vehicle.wing
    assert (wing.stall_lift, wing.drag_at(1.0)) == pytest.approx((1.35, 0.018 + INDUCED), rel=1e-3)


SLOW, FAST = section(least=0.02), section(least=0.006)


@pytest.mark.parametrize(
    "text",
    [
        f"Re,alpha,CL,CD\n{lines(SLOW, ',', '2e5,')}{lines(FAST[::2], ',', '3e6,')}",
        aerodyn((0.2, SLOW), (3.0, FAST)),
        xfoil(2e5, SLOW) + xfoil(3e6, FAST),
    ],
)
def test_of_several_reynolds_numbers_the_nearest_to_the_users_is_taken_and_named(text):
    with pytest.raises(InputError, match=r"'2e\+05' and '3e\+06'.*vehicle\.wing\.polar_reynolds"):
        checked(KEY, text)
    choice = {"vehicle.wing.polar_reynolds": 2e6}
    assert "3e+06" in checked(KEY, text, choice)["notes"][0]
    wing = load("reference", {KEY: written(text), **choice}).vehicle.wing
    assert wing.drag_at_zero == pytest.approx(0.006)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"alpha,CL,CD\n{lines(SLOW, ',')}{lines(FAST, ',')}", "several polars"),
        (f"flap,alpha,CL,CD\n{lines(SLOW, ',', '0,')}{lines(SLOW, ',', '5,')}", "by 'flap'"),
        (
            "alpha,CL a,CD a,CL b,CD b\n" + lines(np.hstack([SLOW, FAST[:, 1:]]), ","),
            "side by side",
        ),
    ],
)
def test_other_polars_in_one_file_are_never_interleaved(text, message):
    with pytest.raises(InputError, match=message):
        checked(KEY, text)


@pytest.mark.parametrize(("at", "k"), [(0.9, 0.06), (0.6, 0.03), (1.1, 0.02)])
def test_a_cambered_section_keeps_its_least_drag_where_it_is(at, k):
    text = "alpha,CL,CD\n" + lines(section(0.01, at, k, zero_lift_deg=-8), ",")
    wing = load("reference", {KEY: written(text)}).vehicle.wing
    for lift in (0.4, 0.8, 1.2):
        expected = 0.01 + k * (lift - at) ** 2 + INDUCED * lift**2
        assert wing.drag_at(lift) == pytest.approx(expected, rel=1e-3)
    assert wing.lift_at_least_drag == pytest.approx(at * k / (k + INDUCED), rel=1e-3)
    facts = checked(KEY, text)
    assert (facts["drag_error_max"] < 1e-3, facts["warnings"]) == (True, [])


def test_a_fit_that_is_far_off_is_refused_and_its_coefficients_are_offered():
    rows = section()
    rows[10:13, 2] += 0.04
    text = "alpha,CL,CD\n" + lines(rows, ",")
    message = refused(checked, KEY, text)
    assert "No parabola follows its drag" in message
    wing = load("reference", {KEY: written(text)} | pasted(message)).vehicle.wing
    assert (wing.polar_file, wing.stall_lift) == ("", 1.35)
