"""NetCDF from buoys and from ocean models."""

import gzip
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray

from kitectl.errors import InputError
from tests.readers.files import (
    checked,
    current,
    first_velocity,
    netcdf,
    pasted,
    refused,
    steady,
    toward,
)

EAST, NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"
CURRENT = {"a": steady(0.6, standard_name=EAST), "b": steady(0.8, standard_name=NORTH)}
WIND = {
    "u": steady(9, standard_name="eastward_wind"),
    "v": steady(2, standard_name="northward_wind"),
}
BEARING = np.degrees(np.arctan2(0.6, 0.8))


@pytest.mark.parametrize(
    "variables",
    [
        WIND | CURRENT,
        {
            "u": steady(9),
            "v": steady(2),
            "s": steady(100, "cm s-1", "sea_water_speed"),
            "d": steady(BEARING + 180, "degree", "sea_water_velocity_from_direction"),
        },
        {
            "speed": steady(9, long_name="Wind speed at 10 m"),
            "direction": steady(9, "degree", "wind_from_direction"),
            "cu": steady(0.6, long_name="Eastward current"),
            "cv": steady(0.8, long_name="Northward current"),
        },
        {
            "water_spd": steady(100, "cm/s", "water_speed"),
            "water_dir": steady(BEARING, "degrees_true", "water_direction"),
        },
        {"water_spd": steady(1.0, "m/s"), "water_dir": steady(np.radians(BEARING), "radians")},
        CURRENT | {"tau": steady(0, "hours since analysis")},
        CURRENT | {"age": steady(0, "months since the start"), "Date": steady(1, "day as %Y%m%d")},
        CURRENT | {"time_run": steady(0, "hours since 2020-01-01", "forecast_reference_time")},
        {"uo": steady(51.84, "km day-1"), "vo": steady(69.12, "km/day")},
    ],
)
def test_metadata_outranks_names_and_what_is_unused_does_no_harm(variables):
    record = current(netcdf(variables))
    assert first_velocity(record) == pytest.approx((0.6, 0.8))
    assert (record.timeline.moment(0), record.timeline.times_s[-1]) == ("2024-03-14 00:00:00", 7200)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (WIND, "has no current among 'u' and 'v'"),
        ({"a": CURRENT["a"]}, "both east and north"),
        (CURRENT | {"c": CURRENT["a"]}, r"'a' and 'c' could each be the east"),
        ({"uo": steady(1, "m2 s-1"), "vo": steady(1, "m2 s-1")}, "is in 'm2 s-1'"),
    ],
)
def test_a_refusal_names_the_cause(variables, message):
    with pytest.raises(InputError, match=message):
        current(netcdf(variables))


def test_netcdf_may_be_gzipped():
    Path("data.nc.gz").write_bytes(gzip.compress(Path(netcdf(CURRENT)).read_bytes()))
    assert first_velocity(current("data.nc.gz")) == pytest.approx((0.6, 0.8))


@pytest.mark.parametrize(
    ("attrs", "name", "flag"),
    [
        (
            {"ancillary_variables": "q"},
            "q",
            ([0, 1, 0], {"flag_values": [0, 1], "flag_meanings": "good bad"}),
        ),
        (
            {"ancillary_variables": "q"},
            "q",
            ([1, 0, 1], {"flag_values": [0, 1], "flag_meanings": "failed_qc passed_qc"}),
        ),
        (
            {"ancillary_variables": "q"},
            "q",
            ([0, 6, 0], {"flag_masks": [1, 2, 4], "flag_meanings": "tilt low_echo spike"}),
        ),
        ({}, "a_QC", ([1, 4, 2], {})),
        ({"valid_max": 3.0}, "other", ([0, 0, 0], {})),
    ],
)
def test_values_that_the_file_calls_bad_are_left_out_and_counted(attrs, name, flag):
    east = steady([0.6, 4.5, 0.6], standard_name=EAST, **attrs)
    facts = checked(
        "flow.file",
        netcdf(CURRENT | {"a": east, name: ("time", *flag)}),
        {"flow.file_max_gap_s": 8000},
    )
    assert (facts["rows"], facts["max_speed_mps"]) == (2, pytest.approx(1.0))
    assert [count for what, count in facts["dropped"].items() if "values" in what] == [1]


S = np.array([-0.875, -0.625, -0.375, -0.125])
STRETCHED = -(S**2)
SHEARED = np.array([0.4, 0.8, 1.0, 1.1])


def model_point(standard_name, formula, **more):
    velocity = np.broadcast_to(SHEARED, (3, 4))
    attrs = {"standard_name": standard_name, "formula_terms": formula} if formula else {}
    variables = {
        "u": (("time", "s_rho"), velocity, {"units": "meter second-1"}),
        "v": (("time", "s_rho"), 0 * velocity, {"units": "meter second-1"}),
        "h": ((), 200.0),
        "hc": ((), 20.0),
        "Cs_r": ("s_rho", STRETCHED),
        "zeta": ("time", [0.0, 0.0, 0.0]),
        "angle": ((), -30.0, {"units": "degrees"}),
    }
    return netcdf(variables | more, {"s_rho": ("s_rho", S, {"positive": "up", **attrs})})


TERMS = "s: s_rho C: Cs_r eta: zeta depth: h depth_c: hc"
BY_G2 = 200 * (20 * S + 200 * STRETCHED) / 220


@pytest.mark.parametrize(
    ("standard_name", "formula", "more", "elevations"),
    [
        ("ocean_s_coordinate_g2", TERMS, {}, BY_G2),
        ("ocean_s_coordinate_g1", TERMS, {}, 20 * S + 180 * STRETCHED),
        ("ocean_sigma_coordinate", "sigma: s_rho eta: zeta depth: h", {}, 200 * S),
        ("", "", {"Vtransform": ((), 2)}, BY_G2),
    ],
)
def test_a_models_levels_follow_cf_appendix_d_and_its_axes_are_turned(
    standard_name, formula, more, elevations
):
    facts = checked("flow.file", model_point(standard_name, formula, **more))
    assert [each["depth_m"] for each in facts["levels"]] == pytest.approx(-elevations, abs=1e-3)
    speed = np.interp(facts["kite_height_m"], 200 + elevations, SHEARED)
    assert (facts["mean_east_mps"], facts["mean_north_mps"]) == pytest.approx(toward(speed, 120))


@pytest.mark.parametrize(
    ("formula", "lacking"), [("", "formula_terms"), (TERMS.replace("hc", "gone"), "gone")]
)
def test_levels_that_cannot_be_placed_are_never_taken_for_metres(formula, lacking):
    file = model_point("ocean_s_coordinate_g2", formula)
    with pytest.raises(InputError, match=f"without {lacking}"):
        current(file)
    assert np.hypot(*first_velocity(current(file, series="s_rho=-0.625"))) == pytest.approx(0.8)


def regular_grid():
    latitudes, longitudes = np.array([34.0, 34.1, 34.2]), np.array([284.9, 285.0, 285.1])
    east = np.ones((3, 2, 1, 1)) * (latitudes[:, None] - 34 + (longitudes - 284) / 10)
    east[..., 0, 0] = np.nan
    axes = "time", "depth", "lat", "lon"
    variables = {
        "water_u": (axes, east, {"units": "m/s"}),
        "water_v": (axes, 0 * east, {"units": "m/s"}),
    }
    return netcdf(variables, {"depth": [0.0, 180.0], "lat": latitudes, "lon": longitudes})


def test_a_grid_is_read_at_the_nearest_point_in_the_water():
    file = regular_grid()
    with pytest.raises(InputError, match=r"34 to 34\.2° N.*flow\.file_position_deg"):
        current(file)
    assert first_velocity(current(file, position_deg=(34.19, -74.91))) == pytest.approx((0.31, 0))
    ashore = refused(current, file, position_deg=(34.0, -75.08))
    assert "land" in ashore
    nearest_water = pasted(ashore)["flow.file_position_deg"]
    assert first_velocity(current(file, position_deg=nearest_water)) == pytest.approx((0.1, 0))
    with pytest.raises(InputError, match=r"nearest point is \d+ km"):
        current(file, position_deg=(-75, 34))


def turned_grid():
    """Its x axis points 40° north of east."""
    y, x = 0.01 * np.mgrid[:4, :5]
    turn = np.radians(40)
    north, east = x * np.sin(turn) + y * np.cos(turn), x * np.cos(turn) - y * np.sin(turn)
    return 60 + north, 5 + east / np.cos(np.radians(60))


def test_roms_velocities_are_brought_from_between_the_points():
    latitude, longitude = turned_grid()
    rho, units = ("eta_rho", "xi_rho"), {"units": "meter second-1"}
    variables = {
        "u": (("time", "eta_u", "xi_u"), np.broadcast_to([0.0, 0.8, 1.2, 9.0], (3, 4, 4)), units),
        "v": (("time", "eta_v", "xi_v"), np.ones((3, 3, 5)) * [[0.3], [-0.3], [9.0]], units),
        "lat_rho": (rho, latitude),
        "lon_rho": (rho, longitude),
        "angle": (rho, np.full((4, 5), np.radians(40))),
    }
    record = current(netcdf(variables), position_deg=(latitude[1, 2], longitude[1, 2]))
    assert first_velocity(record) == pytest.approx(toward(1, 50))


def test_a_projected_grid_with_no_angle_is_not_taken_to_point_east():
    latitude, longitude = turned_grid()
    variables = {
        name: (("time", "Y", "X"), np.full((3, 4, 5), value), {"units": "m/s", "standard_name": cf})
        for name, value, cf in (
            ("u", 1.0, "x_sea_water_velocity"),
            ("v", 0.0, "y_sea_water_velocity"),
        )
    }
    coords = {"latitude": (("Y", "X"), latitude), "longitude": (("Y", "X"), longitude)}
    position = latitude[1, 2], longitude[1, 2]
    assert "x axis" in refused(current, netcdf(variables, coords), position_deg=position)


def test_a_station_is_chosen_by_its_name():
    speeds = np.broadcast_to([[0.3], [1.3]], (2, 3))
    variables = {
        "speed": (
            ("station", "time"),
            speeds,
            {"units": "m/s", "standard_name": "sea_water_speed"},
        ),
        "name": ("station", ["pier", "reef"], {"cf_role": "timeseries_id"}),
        "depth": ("station", [5.0, 20.0], {"positive": "down"}),
    }
    with pytest.raises(InputError, match=r"'pier' and 'reef'.*flow\.file_series"):
        current(netcdf(variables))
    assert first_velocity(current("data.nc", series="reef")) == pytest.approx((1.3, 0))


def test_depths_may_be_a_variable_that_changes_with_time():
    axes = "time", "DEPTH"
    variables = {
        "EWCT": (axes, np.ones((3, 2)), {"units": "m s-1", "standard_name": EAST}),
        "NSCT": (axes, np.zeros((3, 2)), {"units": "m s-1", "standard_name": NORTH}),
        "DEPH": (axes, [[9.0, 19], [10, 20], [11, 21]], {"units": "m", "positive": "down"}),
    }
    assert list(current(netcdf(variables)).heights_m) == [180, 190]


def test_a_month_is_no_unit_of_time():
    time = "time", [0, 1, 2], {"units": "months since 2020-01-01"}
    xarray.Dataset(CURRENT, {"time": time}).to_netcdf("monthly.nc")
    with pytest.raises(InputError, match="months since"):
        current("monthly.nc")


def test_a_table_in_netcdf_has_a_row_for_each_station_and_level():
    variables = {
        "time": (
            "row",
            np.tile(np.repeat([0.0, 600.0], 2), 2),
            {"units": "seconds since 2024-01-01"},
        ),
        "station": ("row", ["a"] * 4 + ["b"] * 4),
        "depth_max": ("row", [12.0, 52.0] * 4, {"units": "m"}),
        "depth": ("row", [10.0, 50.0] * 4, {"units": "m"}),
        "speed": ("row", [9.0] * 4 + [1.2, 0.7] * 2, {"units": "m/s"}),
    }
    xarray.Dataset(variables).to_netcdf("rows.nc")
    with pytest.raises(InputError, match=r"'a' and 'b'.*flow\.file_series"):
        current("rows.nc")
    record = current("rows.nc", series="b")
    assert list(record.heights_m) == [150, 190]
    assert record.velocity_mps()[..., 0] == pytest.approx(np.array([[0.7, 1.2]] * 2))


@pytest.mark.parametrize(
    "times",
    [
        {
            "time": ("time", [2460384, 2460384, 2460385], {"units": "True Julian Day"}),
            "time2": ("time", [86_380_000, 86_390_000, 0], {"units": "msec since 0:00 GMT"}),
        },
        {
            "time": ("time", np.float32([60384] * 3), {"units": "days since 1858-11-17"}),
            "Times": (
                "time",
                [b"2024-03-14T23:59:40", b"2024-03-14T23:59:50", b"2024-03-15T00:00"],
            ),
        },
    ],
)
def test_a_time_in_two_variables_is_read_whole(times):
    xarray.Dataset(CURRENT | times).to_netcdf("two.nc")
    timeline = current("two.nc").timeline
    assert (timeline.moment(0), *timeline.times_s) == ("2024-03-14 23:59:40", 0, 10, 20)


def written_by_netcdf4(kind, levels=(-20.0,), unwritten=None, **packing):
    with netCDF4.Dataset("raw.nc", "w") as file:
        for name, values, attrs in (
            ("time", range(5), {"units": "hours since 2024-03-14"}),
            ("z", levels, {"units": "m", "positive": "up", "standard_name": "height"}),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).setncatts(attrs)
            file[name][:] = values
        for name, standard_name in (("u", EAST), ("v", NORTH)):
            variable = file.createVariable(name, kind, ("time", "z"))
            variable.setncatts({"units": "m s-1", "standard_name": standard_name, **packing})
            for row in set(range(5)) - {unwritten}:
                variable[row] = [0.6 + 0.1 * level for level in range(len(levels))]
    return "raw.nc"


@pytest.mark.parametrize(
    ("kind", "packing"),
    [
        ("i2", {"scale_factor": 1e-4}),
        ("i2", {"scale_factor": np.float32(1e-4), "add_offset": np.float32(0.5)}),
        ("u2", {"scale_factor": 5e-5}),
        ("i4", {"scale_factor": 1e-9}),
        ("f4", {}),
    ],
)
def test_a_value_that_was_never_written_is_missing(kind, packing):
    record = current(written_by_netcdf4(kind, unwritten=2, **packing))
    assert record.velocity_mps()[~np.isnan(record.measured_mps)] == pytest.approx(0.6, abs=1e-3)


def test_mostly_negative_heights_hang_from_the_surface():
    record = current(written_by_netcdf4("f4", (-40.0, -20.0, 0.5)))
    assert list(record.heights_m - record.water_depth_m) == pytest.approx([-40, -20, 0.5])
