import numpy as np
import pytest
import xarray

from kitectl import api
from kitectl.errors import InputError
from kitectl.readers.waves import read_waves
from kitectl.settings.ocean import Waves
from sim_bridge.ocean.waves import make_sea
from tests.helpers import sample
from tests.readers.files import HOURS, netcdf, refused, sea, steady, written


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


@pytest.mark.parametrize(
    "waves", [{"significant_height_m": 0, "period_s": 0}, {"period_s": 0.01}, {"amplitude_m": 0}]
)
def test_a_calm_sea_needs_no_period(waves):
    calm = api.check("reference", {"waves": {"period_s": 0} | waves})
    assert make_sea(calm, 0.0).amplitudes.size == 0
    with pytest.raises(InputError, match=r"period_s of at least 0\.1"):
        api.check(calm, {"waves.amplitude_m": 1})


def hourly(header, cells):
    return f"time,{header}\n2024-05-01 00:00,{cells}\n2024-05-01 01:00,{cells}\n"


@pytest.mark.parametrize(
    ("header", "cells", "period"),
    [
        ("Hs (m),Average wave period (s),Peak wave period (s)", "3,7,12", 12),
        ("Hmax (m),Mean wave height (m),Hm0 (m),Tz (s),Te (s),Tp (s)", "5,2,3,7,9,12", 12),
        ("Swell height (m),Swell period (s),Wave height (m),Dominant period", "1,15,3,12", 12),
        ("Hs (m),Mean wave period (s)", "3,10", 12.9),
        ("Hs (m),Tz (s)", "3,10", 12.9),
        ("Hs (m),Tp (s),Te (s)", "3,,10", 11.1),
        ("Hs (mm),Tp (min)", "3000,0.2", 12),
        ("Hs (m),Tp (s),current direction to,wind direction from", "3,12,10,20", 12),
    ],
)
def test_the_significant_height_and_the_peak_period_are_found_among_others(header, cells, period):
    record = sea(hourly(header, cells))
    assert (record.significant_height_m[0], record.peak_period_s[0]) == pytest.approx((3, period))
    assert np.isnan(record.toward_rad).all()
    assert record.timeline.moment(0) == "2024-05-01 00:00:00"


def test_of_two_sites_side_by_side_a_setting_chooses():
    text = hourly("hs_0 (m),hs_1 (m),tp_0,tp_1", "1,2,8,9")
    with pytest.raises(InputError, match=r"waves\.file_columns"):
        sea(text)
    record = sea(text, columns=["height=hs_1", "period=tp_1"])
    assert (record.significant_height_m[0], record.peak_period_s[0]) == (2, 9)


def test_flagged_waves_are_left_out():
    text = hourly("Hs (m),Tp (s),Hs QC", "2,9,1") + "2024-05-01 00:30,14,9,4\n"
    assert sea(text).facts()["max_significant_height_m"] == 2


def spectrum(per_hertz, frequency_unit, scale, density_unit, first_hz=0.05):
    """A triangle with its peak at 8 s and the area of a sea of 3 m."""
    hertz = np.array([first_hz, 0.1, 0.125, 0.15, 0.3])
    density = np.broadcast_to(scale * np.array([0, 0, (3 / 4) ** 2 / 0.025, 0, 0]), (3, 5))
    attrs = {"standard_name": "sea_surface_wave_variance_spectral_density", "units": density_unit}
    frequency = "freq", per_hertz * hertz, {"units": frequency_unit}
    return netcdf({"S": (("time", "freq"), density, attrs)}, {"freq": frequency})


@pytest.mark.parametrize("first_hz", [0.05, 0.0, -0.0])
@pytest.mark.parametrize(
    "units",
    [
        (1, "Hz", 1, "m^2/Hz"),
        (2 * np.pi, "rad/s", 0.5 / np.pi, "m2 s rad-1"),
        (2 * np.pi, "radian second-1", 0.5 / np.pi, "m2 s"),
        (2 * np.pi, "rad s-1", 1, "m2 Hz-1"),
        (1000, "mHz", 1e4, "cm2 s"),
    ],
)
def test_a_spectrum_is_flown_in_its_own_units_even_from_zero(units, first_hz):
    settings = api.check("reference", {"waves.file": spectrum(*units, first_hz), "duration_s": 60})
    facts = api.input_facts(settings)["waves.file"]
    assert (facts["mean_significant_height_m"], facts["mean_peak_period_s"]) == pytest.approx(
        (3, 8)
    )
    amplitudes = make_sea(settings, 0.0).amplitudes[0]
    assert 4 * np.sqrt(0.5 * np.sum(amplitudes**2)) == pytest.approx(3)


def test_a_spectrum_in_a_unit_of_something_else_is_refused_by_name():
    with pytest.raises(InputError, match="'W m-2'"):
        sea(spectrum(1, "Hz", 1, "W m-2"))


def test_a_directional_spectrum_is_summed_over_its_directions():
    density = np.zeros((3, 5, 4))
    density[:, 2, 1] = (3 / 4) ** 2 / 0.025 / (np.pi / 2)
    variables = {"efth": (("time", "frequency", "direction"), density, {"units": "m2 s rad-1"})}
    coords = {"frequency": [0.05, 0.1, 0.125, 0.15, 0.3], "direction": [90.0, 0, 270, 180]}
    assert sea(netcdf(variables, coords)).significant_height_m == pytest.approx([3] * 3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: hourly("Hs (m),Tp (s)", "2,0.0002"), "2 m at 0.0002 s"),
        (lambda: hourly("Hs (m),Tp (s)", "9,2"), "too steep"),
        (lambda: spectrum(1, "Hz", (50 / 3) ** 2, "m2 s"), "waves of 50 m"),
        (
            lambda: netcdf({"hs": steady([2, 2, 50], "m"), "tp": steady(9, "s")}),
            "50 in hs is over 30 m",
        ),
    ],
)
def test_an_impossible_sea_is_refused(make, cause):
    assert cause in refused(sea, make())


def test_a_peak_period_that_only_its_long_name_tells_outranks_a_mean_one():
    variables = {"HS": steady(2, "m"), "TM02": steady(6, "s")}
    variables["p"] = steady(11, "s", long_name="Peak wave period")
    assert sea(netcdf(variables)).peak_period_s[0] == 11
