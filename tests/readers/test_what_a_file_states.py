"""What a file says outside its headings, or by its own values, is not passed over."""

import json

import numpy as np
import pytest
import xarray

from kitectl.errors import InputError
from kitectl.scenario.loader import load
from tests.readers.files import (
    checked,
    current,
    first_velocity,
    netcdf,
    offered,
    pasted,
    refused,
    sea,
    steady,
    toward,
    written,
)

POLAR = "speed (m/s),direction toward (deg)"


def rows(header, *cells, above=""):
    lines = (f"2024-05-01 00:{minute:02},{row}" for minute, row in enumerate(cells))
    return "\n".join([f"{above}time,{header}", *lines])


def fastest(record):
    return np.nanmax(np.linalg.norm(record.velocity_mps(), axis=-1))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("QV:SEADATANET", 1, 4), ("speed_q", 1, 4), ("outlier", 0, 1), ("is_bad", False, True)],
)
def test_a_flag_by_any_usual_name_leaves_its_rows_out(name, good, bad):
    text = rows(f"{POLAR},{name}", f"1,0,{good}", f"4,0,{bad}", f"1,0,{good}")
    assert fastest(current(text)) == 1


@pytest.mark.parametrize(("name", "peak"), [("qc_flag", 1), ("current_qc", 1), ("temp_qc", 4)])
def test_a_netcdf_flag_that_names_nothing_else_applies(name, peak):
    flag = "time", [1, 4, 1], {"flag_values": [1, 4], "flag_meanings": "good bad"}
    assert fastest(current(netcdf({"u": steady([1, 4, 1]), "v": steady(0), name: flag}))) == peak


@pytest.mark.parametrize(("name", "a", "b"), [("kind", "seen", "told"), ("p (dbar)", 10, 90)])
def test_series_that_take_turns_are_asked_about(name, a, b):
    text = rows(f"{name},{POLAR}", *[f"{a},1.5,0", f"{b},0.5,0"] * 5)
    with pytest.raises(InputError, match="several series"):
        current(text)
    assert fastest(current(text, series=f"{name}={b}")) == 0.5


def test_two_places_or_two_tables_are_not_joined():
    with pytest.raises(InputError, match=r"50 to 51° N.*file_position_deg"):
        current(rows(f"lat,lon,{POLAR}", *["50,0,1,0"] * 3, *["51,0,2,0"] * 3))
    first = rows(POLAR, "1,0", "1,0", above="Site: inner\n")
    for second in ("Site: outer", "time,speed (cm/s),direction toward (deg)"):
        with pytest.raises(InputError, match=r"Line 5.*another table"):
            current(f"{first}\n{second}\n2024-05-01 01:00,2,0")


@pytest.mark.parametrize(
    "layout",
    [
        {"index": ("obs", [0, 0, 1, 1], {"instance_dimension": "station"})},
        {"count": ("station", [2, 2], {"sample_dimension": "obs"})},
    ],
)
def test_a_ragged_array_is_read_a_station_at_a_time(layout):
    variables = {
        "u": ("obs", [1.0, 1.0, 2.0, 2.0], {"units": "m/s"}),
        "v": ("obs", [0.0] * 4, {"units": "m/s"}),
        "time": ("obs", [0, 1, 2, 3], {"units": "hours since 2024-01-01"}),
        "name": ("station", ["inner", "outer"], {"cf_role": "timeseries_id"}),
    }
    xarray.Dataset(variables | layout).to_netcdf("ragged.nc")
    with pytest.raises(InputError, match="'inner' and 'outer'"):
        current("ragged.nc")
    assert fastest(current("ragged.nc", series="inner")) == 1


def test_parts_that_are_not_east_and_north_are_not_taken_for_them():
    both = rows(f"Vx (m/s),Vy (m/s),{POLAR}", "2,0,2,30", "2,0,2,30")
    assert first_velocity(current(both)) == pytest.approx(toward(2, 30))
    assert "may be the instrument's" in refused(current, rows("Vx (m/s),Vy (m/s)", "2,0", "2,0"))
    with pytest.raises(InputError, match="said to be 'alongshore'"):
        current(rows("u alongshore (m/s),v offshore (m/s)", "1,0", "1,0"))
    turned = rows("u (m/s),v positive south (m/s)", "1,2", "1,2")
    assert first_velocity(current(turned)) == pytest.approx((1, -2))


def test_the_lines_above_a_header_give_a_marker_a_unit_and_a_zone():
    above = "# Fill value = 5.5\n# Directions are in radians\n# Time zone: CET\n"
    record = current(rows("speed (m/s),direction toward", "2,1", "5.5,1", "2,1", above=above))
    assert first_velocity(record) == pytest.approx(toward(2, np.degrees(1)))
    assert (fastest(record), record.timeline.moment(0)) == (2, "2024-04-30 23:00:00")


@pytest.mark.parametrize(
    ("header", "times", "unit"),
    [
        ("date,time", ("1.5.2024,9.40", "1.5.2024,9.50", "1.5.2024,10.00"), "hh.mm"),
        ("date,time", ("1.5.2024,940", "1.5.2024,950", "1.5.2024,1000"), "hhmm"),
        ("year,doy,HrMin", ("2024,9,940", "2024,9,950", "2024,9,1000"), ""),
    ],
)
def test_hours_and_minutes_in_one_number(header, times, unit):
    text = "\n".join([f"{header},{POLAR}", *(f"{each},1,0" for each in times)])
    if unit:
        assert unit in offered(refused(current, text))["flow.file_time_unit"]
    assert current(text, time_unit=unit).timeline.times_s.tolist() == [0, 600, 1200]


def test_a_mean_period_and_a_height_by_their_other_names():
    record = sea(rows("H1/3 (m),Zero-upcrossing period (s)", "2,10", "2,10"))
    assert "1.29" in record.facts()["columns"]["Zero-upcrossing period (s)"]
    with pytest.raises(InputError, match="file_columns"):
        sea(rows("Hrms wave height (m),Tp", "2,10", "2,10"))


def test_an_early_stall_on_the_weak_side_does_not_bend_the_lift_slope():
    def lift(attack):
        return np.interp(attack, (-30, -5, 12, 16), (-0.8, -0.3, 1.4, 1.2))

    text = "alpha,CL,CD\n" + "\n".join(f"{a},{lift(a):.4f},0.01" for a in range(-30, 17))
    wing = load("reference", {"vehicle.wing.polar_file": written(text)}).vehicle.wing
    section = np.degrees(0.1)
    finite = section / (1 + section / (np.pi * 0.9 * wing.aspect_ratio))
    assert wing.lift_slope_per_rad == pytest.approx(finite, rel=1e-3)


@pytest.mark.parametrize(("names", "cause"), [("CD x 100", "scaled"), ("CD,CDi", "whole wing")])
def test_a_polar_that_is_no_plain_sections_is_refused(names, cause):
    cells = ",".join(["1"] * len(names.split(",")))
    text = f"alpha,CL,{names}\n" + "\n".join(f"{a},{0.1 * a},{cells}" for a in range(12))
    with pytest.raises(InputError, match=cause):
        load("reference", {"vehicle.wing.polar_file": written(text)})


def test_a_residual_current_is_taken_only_if_the_user_names_it():
    assert fastest(current(rows("residual current speed (m/s),speed (m/s)", "0.1,1", "0.1,1"))) == 1
    alone = rows("residual speed (m/s)", "0.1", "0.1")
    assert "said to be 'residual'" in refused(current, alone)
    assert fastest(current(alone, columns="speed=residual speed")) == 0.1


@pytest.mark.parametrize(
    ("separator", "speeds", "temperature", "expected", "decimal"),
    [
        (";", ("987,5", "1.039", "1.040,5"), "8", (987.5, 1039, 1040.5), ""),
        (";", ("987", "1.000", "1.039"), "8,5", (987, 1000, 1039), ""),
        ("\t", ("987", "1.000", "1.039"), "8,5", (987, 1000, 1039), ""),
        (",", ("987", "1.039"), '"8,5"', (987, 1039), ""),
        (";", ("1.000", "1.039"), "8,5", (1000, 1039), ""),
        (";", ("987", "1.039"), "8", (987, 1039), "comma"),
        (";", ("1,200", "1,100"), "8", (1200, 1100), "point"),
        ("\t", ("987", "1.039"), "8", (987, 1.039), "point"),
        (";", ("987", "1.039"), "8.5", (987, 1.039), ""),
        (";", ("987.5", "1.039"), "8,5", (987.5, 1.039), ""),
        (";", ("987", "1 039,5"), "8", (987, 1039.5), ""),
        (",", ("987", "1.039"), "8", (987, 1.039), ""),
    ],
)
def test_a_mark_groups_thousands_where_the_other_is_decimal_and_else_is_asked_about(
    separator, speeds, temperature, expected, decimal
):
    lines = [("time", "speed (mm/s)", "temperature")]
    lines += [(f"14.03.2024 10:{i:02}", speed, temperature) for i, speed in enumerate(speeds)]
    text = "\n".join(map(separator.join, lines))
    if decimal:
        assert decimal in offered(refused(current, text))["flow.file_decimal"]
    assert 1e3 * current(text, decimal=decimal).velocity_mps()[:, 0, 0] == pytest.approx(expected)


def test_points_still_group_thousands_far_down_a_long_file():
    def grouped(value):
        return f"{value:,}".replace(",", ".")

    speeds = 900 + np.arange(30_000) // 100
    lines = (f"{grouped(60 * i)};{grouped(v)};8,5" for i, v in enumerate(speeds))
    record = current("\n".join(["t (s);speed (mm/s);temperature", *lines]))
    assert record.timeline.times_s.tolist() == list(range(0, 1_800_000, 60))
    assert np.allclose(record.velocity_mps()[:, 0, 0], speeds / 1e3)


def open_meteo(times):
    return {
        "latitude": 54.5,
        "utc_offset_seconds": 7200,
        "timezone": "Europe/Berlin",
        "hourly_units": {"time": "iso8601", "ocean_current_velocity": "km/h"},
        "hourly": {"time": times, "ocean_current_velocity": [3.6, 3.6]},
    }


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(open_meteo(["2024-07-01T12:00", "2024-07-01T13:00"])),
        json.dumps([open_meteo(["2024-07-01T12:00", "2024-07-01T13:00"])]),
        json.dumps(open_meteo([1719828000, 1719831600])),
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "54.5,10.2,0.0,7200,Europe/Berlin,GMT+2\n\n"
        "time,ocean_current_velocity (km/h)\n2024-07-01T12:00,3.6\n2024-07-01T13:00,3.6",
        "time,utc_offset_seconds,speed (m/s)\n2024-07-01T12:00,7200,1\n2024-07-01T12:00,3600,1",
        "time,UTC offset (h),speed (m/s)\n2024-07-01T15:30,5.5,1\n2024-07-01T16:30,5.5,1",
        "Date,Time (HRS),speed (m/s)\n2024-07-01,10:00,1\n2024-07-01,11:00,1",
    ],
)
def test_a_stated_offset_from_utc_is_applied(text):
    record = current(text + "\n")
    assert (record.facts()["start"], record.facts()["span_s"]) == ("2024-07-01 10:00:00", 3600)
    assert fastest(record) == pytest.approx(1)
    assert not record.account.warnings


@pytest.mark.parametrize(
    ("above", "marker"),
    [
        ("missing value: -5,5", "-5,5"),
        ("Missing values: -4.44 and -5.55", "-5.55"),
        ("Missing data are marked as 5.5.", "5.5"),
        ("-1.5 = no data", "-1.5"),
        ("Missing data: 1 rows", "-9"),
        ("Missing data: 0 %", "-9.9"),
        ("Flags: 9=missing value 0=good", "NaN"),
        ("Flags: good=0, missing=1", "NaN"),
        ("From a spreadsheet", "#DIV/0!"),
    ],
)
def test_a_marker_is_known_however_it_is_stated_and_a_count_is_none(above, marker):
    lines = (f"2024-05-01 00:0{i};{u};0" for i, u in enumerate(("1", marker, "1")))
    record = current("\n".join([f"# {above}", "time;u (m/s);v (m/s)", *lines]))
    assert record.velocity_mps()[:, 0].tolist() == [[1, 0], [1, 0]]


def test_a_negative_speed_beside_a_direction_gets_no_setting_that_would_fly_it():
    message = refused(current, rows(POLAR, "1,90", "-1,90", "1,90"))
    assert "mark missing" in message
    assert not offered(message)


def test_a_valid_range_holds_even_if_most_values_lie_beyond_it():
    east = "time", [1, 5, 5, 5, 1], {"units": "m/s", "valid_max": 3.0}
    times = {"time": ("time", np.arange(5), {"units": "hours since 2024-01-01"})}
    assert fastest(current(netcdf({"u": east, "v": ("time", [0] * 5, east[2])}, times))) == 1


@pytest.mark.parametrize(
    ("line", "is_magnetic"),
    [
        ("Directions are magnetic, not corrected for declination", True),
        ("Direction: degrees magnetic (no declination applied)", True),
        ("Bearings are magnetic, uncorrected", True),
        ("Directions are true, not magnetic", False),
        ("Directions are corrected for magnetic declination", False),
    ],
)
def test_a_correction_that_is_denied_leaves_the_bearings_magnetic(line, is_magnetic):
    text = rows(POLAR, "1,90", "1,90", above=f"# {line}\n")
    facts = checked("flow.file", text, {"sensors.magnetic_declination_deg": 10})
    assert facts["mean_toward_deg"] == pytest.approx(100 if is_magnetic else 90)


def test_a_standard_name_does_not_hide_magnetic_north():
    told = "Velocity relative to magnetic north"
    parts = {
        name: steady(value, standard_name=f"{way}ward_sea_water_velocity", long_name=told)
        for name, way, value in (("u", "east", 1), ("v", "north", 0))
    }
    facts = checked("flow.file", netcdf(parts), {"sensors.magnetic_declination_deg": 10})
    assert facts["mean_toward_deg"] == pytest.approx(100)


def test_bare_parts_in_a_file_of_an_instruments_axes_are_asked_about():
    parts = {"u": steady(1), "v": steady(0)}
    assert "u is in XYZ axes" in refused(current, netcdf(parts, coordinate_system="XYZ"))
    assert fastest(current(netcdf(parts, name="turned.nc", coordinate_system="ENU"))) == 1


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("speed (nm/h),direction toward (degN)", "1.94384,30"),
        ("speed (cm.s^{-1}),direction toward", "100,30°"),
    ],
)
def test_a_mariners_units_and_those_of_tex(header, cells):
    velocity = first_velocity(current(rows(header, cells, cells)))
    assert velocity == pytest.approx(toward(1, 30), rel=1e-5)


def test_depths_are_not_taken_for_metres_or_femtometres_against_the_files_word():
    lines = [f"2024-05-01 00:0{i},{depth},1" for i in (0, 1) for depth in (10, 100)]
    record = current("\n".join(["# Depths are in feet", "time,depth,speed (m/s)", *lines]))
    assert record.water_depth_m - record.heights_m == pytest.approx([30.48, 3.048])
    assert "'fm'" in refused(current, "\n".join(["time,depth (fm),speed (m/s)", *lines]))


def test_the_highest_tenth_is_not_offered_as_the_significant_height():
    message = refused(sea, rows("H1/10 wave height (m),Tp (s)", "2.5,10", "2.5,10"))
    assert pasted(message) == {"waves.file_columns": ["height=HEADING"]}
