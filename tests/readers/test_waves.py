import numpy as np
import pytest
import xarray

from kitectl import api
from kitectl.errors import InputError
from kitectl.readers.waves import read_waves
from kitectl.settings.ocean import Waves
from sim_bridge.ocean.waves import make_sea
from tests.helpers import sample
from tests.readers.files import HOURS, written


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
