from pathlib import Path

import numpy as np
import pytest
import xarray

from kitectl.errors import InputError
from kitectl.readers.currents import read_current
from kitectl.settings.ocean import Flow
from tests.helpers import sample
from tests.readers.files import HOURS, written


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
    with pytest.raises(InputError, match="several series, by 'lat'"):
        read_current(Flow(file="region.nc"))
    Path("cut.nc").write_bytes(Path("site.nc").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_current(Flow(file="cut.nc"))


def test_a_file_over_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as stream:
        stream.truncate(10**10)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_current(Flow(file="huge.csv"))
