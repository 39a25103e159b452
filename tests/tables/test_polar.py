from pathlib import Path

import numpy as np
import pytest

from kitectl.settings.loader import load
from kitectl.tables.polar import read_polar
from tests.helpers import sample
from tests.readers.files import written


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
