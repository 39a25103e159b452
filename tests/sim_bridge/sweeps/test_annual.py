from pathlib import Path

import pytest

from sim_bridge import sweep

QUICK = {"rate_hz": 20, "tether.links": 1, "duration_s": 260}


def test_energy_per_year_weights_the_curve_by_the_sites_time():
    rows = [f"{hour},{speed}" for hour, speed in enumerate([0.1, 1.5, 1.5, 0.1, 0.1])]
    Path("site.csv").write_text("\n".join(["time_h,speed_mps", *rows, "900,0.1"]))
    site = QUICK | {"flow.file": "site.csv", "duration_s": 400}
    result = sweep("reference", site, grid={"flow.speed_mps": [1, 1.5]}, annual_energy=True)
    (year,) = result["annual_energy"]
    assert year["share_of_time_outside_curve"] == 0.5
    assert year["energy_kwh_per_year"] == pytest.approx(
        0.5 * result["rows"][1]["mean_power_w"] * 8.766
    )
