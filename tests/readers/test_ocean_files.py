from pathlib import Path

import numpy as np
import pytest
import xarray

from kitectl import api
from kitectl.errors import InputError
from kitectl.readers.currents import read_current
from kitectl.readers.waves import read_waves
from kitectl.settings.loader import load
from kitectl.settings.site import Flow, Waves
from kitectl.tables.polar import read_polar
from tests.helpers import sample

HOURS = np.datetime64("2024-03-14T00") + np.arange(3).astype("timedelta64[h]")


def written(text, name="data.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_ndbc_adcp_sample():
    facts = read_current(Flow(file=str(sample("currents/ndbc_44029_realtime.adcp")))).facts()
    levels = {level["depth_m"]: level for level in facts["levels"]}
    assert (facts["rows"], facts["start"], levels[38]["values"]) == (
        1092,
        "2022-04-21 00:04:00",
        1056,
    )
    means = [levels[depth]["mean_speed_mps"] for depth in (2, 30, 38)]
    assert means == pytest.approx([0.2193, 0.1345, 0.1201], abs=5e-5)


def test_netcdf_adcp_sample_asks_which_way_it_looks_and_masks_the_air():
    file = str(sample("currents/adcp_signature1000_tidal_dolfyn.nc"))
    with pytest.raises(InputError, match=r"flow\.file_vertical"):
        read_current(Flow(file=file))
    record = read_current(Flow(file=file, file_vertical="height", file_offset_m=0.6))
    velocity = record.measured_mps[:, np.abs(record.heights_m - 5.7).argmin()]
    assert np.hypot(*velocity.T).mean() == pytest.approx(0.3504, abs=5e-5)
    assert velocity.mean(axis=0) == pytest.approx([-0.1428, 0.3175], abs=5e-5)
    assert record.heights_m.max() < 9.7


@pytest.mark.parametrize(
    ("name", "rows", "mean", "most", "period"),
    [
        ("ndbc_46097_stdmet_2019-08.txt", 744, 1.1948, 3.31, 9.924),
        ("ndbc_swden_2018-01.txt", 743, 3.4851, 10.439, None),
        ("wpto_hindcast_oregon_1995q1.csv", 2159, 2.9355, 6.9336, 13.024),
    ],
)
def test_wave_samples(name, rows, mean, most, period):
    record = read_waves(Waves(file=str(sample(f"waves/{name}")), file_direction="ignore"))
    heights, periods = record.significant_height_m, record.peak_period_s
    assert (len(heights), heights.mean(), heights.max()) == pytest.approx(
        (rows, mean, most), abs=5e-4
    )
    if period:
        assert periods.mean() == pytest.approx(period, abs=5e-4)
    else:
        assert (heights[0], periods[0]) == pytest.approx((0.9473, 9.09), abs=1e-3)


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


def test_a_dropped_ndbc_bin_is_filled_from_its_neighbours():
    text = """#YY  MM DD hh mm DEP01 DIR01 SPD01 DEP02 DIR02 SPD02 DEP03 DIR03 SPD03
#yr  mo dy hr mn     m  degT  cm/s     m  degT  cm/s     m  degT  cm/s
2024 03 14 01 00     2    90    40    10    90    20
2024 03 14 00 00     2    90    50     6    90    99    10    MM    MM
"""
    record = read_current(Flow(file=written(text)))
    assert record.heights_m == pytest.approx([190, 194, 198])
    assert record.velocity_mps()[..., 0] == pytest.approx(
        np.array([[0.99, 0.99, 0.5], [0.2, 0.3, 0.4]])
    )


def test_levels_that_could_be_either_way_up_name_the_setting():
    file = written("time_s,range (ft),speed_mps\n0,10,1\n0,20,2\n9,10,1\n9,20,2\n")
    with pytest.raises(InputError, match=r"flow\.file_vertical"):
        read_current(Flow(file=file))
    assert read_current(Flow(file=file, file_vertical="height")).heights_m == pytest.approx(
        [3.048, 6.096]
    )


def test_cf_currents_with_a_site_of_one_point():
    def component(name, values):
        return (
            ("depth", "time", "lat"),
            values,
            {"standard_name": f"{name}_sea_water_velocity", "units": "cm s-1"},
        )

    east = np.array([[[100.0], [110], [120]], [[50], [np.nan], [70]]])
    coords = {"time": HOURS, "depth": ("depth", [5.0, 50], {"positive": "down"}), "lat": [35.0]}
    dataset = xarray.Dataset(
        {"a": component("eastward", east), "b": component("northward", 0 * east)}, coords
    )
    dataset.to_netcdf("site.nc")
    record = read_current(Flow(file="site.nc"))
    assert (record.timeline.moment(3600), list(record.heights_m)) == (
        "2024-03-14 01:00:00",
        [150, 195],
    )
    assert record.velocity_mps()[..., 0] == pytest.approx(
        np.array([[0.5, 1], [1.1, 1.1], [0.7, 1.2]])
    )
    dataset.reindex(lat=[35.0, 36.0]).to_netcdf("region.nc")
    with pytest.raises(InputError, match="2 points along lat"):
        read_current(Flow(file="region.nc"))
    Path("cut.nc").write_bytes(Path("site.nc").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_current(Flow(file="cut.nc"))


def test_cf_waves():
    variables = {
        "VHM0": ("time", [1.0, 2, 3], {"units": "m"}),
        "VTPK": ("time", [8.0, 9, 10]),
        "d": ("time", [270.0] * 3, {"standard_name": "sea_surface_wave_from_direction"}),
    }
    xarray.Dataset(variables, {"time": HOURS}).to_netcdf("waves.nc")
    record = read_waves(Waves(file="waves.nc"))
    assert (
        record.significant_height_m[1],
        record.peak_period_s[1],
        record.toward_rad[1],
    ) == pytest.approx((2, 9, np.pi / 2))


@pytest.mark.parametrize(
    "text",
    [
        "YY MM DD hh .050 .100 .150 .200 .250\n98 01 01 00 0 5 0 0 0\n98 01 01 01 0 5 0 0 0\n"
        "98 01 01 02 " + "999.00 " * 5,
        "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >\n"
        + "".join(
            f"2024 03 14 0{h} 00 9.999 0.0 (0.05) 5.0 (0.1) 0.0 (0.15) 0.0 (0.2) 0.0 (0.25)\n"
            for h in (1, 0)
        ),
        "#YY MM DD hh mm WDIR WVHT DPD MWD\n#yr mo dy hr mn degT m sec degT\n"
        "2024 03 14 01 00 10 2.0 10 MM\n2024 03 14 00 30 10 MM MM MM\n"
        "2024 03 14 00 00 10 2.0 10 MM\n",
        "Date;Hs [cm];Tp [s]\n14.03.2024 00:00;200,0;10\n14.03.2024 01:00;200,0;10\n",
    ],
)
def test_every_layout_gives_the_same_sea(text):
    record = read_waves(Waves(file=written(text)))
    assert list(record.timeline.times_s) == [0, 3600]
    assert (*record.significant_height_m, *record.peak_period_s) == pytest.approx((2, 2, 10, 10))


@pytest.mark.parametrize(
    ("header", "setting"),
    [("Hs,Tp,note", "file_height_unit"), ("Hs (m),Tp,wave direction", "file_direction")],
)
def test_what_a_wave_table_leaves_open_names_its_setting(header, setting):
    with pytest.raises(InputError, match=f"waves.{setting}"):
        api.check("floating", {"waves.file": written(f"time_h,{header}\n0,1,8,10\n1,1,8,10\n")})


def test_a_file_over_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as stream:
        stream.truncate(10**10)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_current(Flow(file="huge.csv"))
