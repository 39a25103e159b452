"""Each kind of file that has been misread, or refused for the wrong cause, in two forms or more."""

import shlex
import tomllib

import numpy as np
import pytest
import xarray

from kitectl import api
from kitectl.errors import InputError
from kitectl.scenario.loader import load
from sim_bridge.ocean.field import current_at, make_ocean
from tests.helpers import kitectl, kitectl_json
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


def hourly(header, *cells, start="2025-05-17T00:00", minutes=60):
    moments = np.datetime64(start) + minutes * np.arange(len(cells))
    rows = (
        f"{str(moment).replace('T', ' ')},{row}" for moment, row in zip(moments, cells, strict=True)
    )
    return "\n".join([header, *rows])


def wind(source, overrides=None):
    file = written(source) if "\n" in source else source
    settings = api.check("ap2", {"flow.file": file, "duration_s": 30, **(overrides or {})})
    return settings, api.input_facts(settings)["flow.file"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (hourly("Messpunkt,speed (m/s)", 1.3, 1.3), ["time=Messpunkt"]),
        (hourly("Messpunkt,speed (m/s)", 1.3, 1.3), []),
        ("Tag,Stunde,speed (m/s)\n2025-05-17,23,1.3\n2025-05-18,0,1.3", ["time=Stunde:h"]),
        ("n;Laufdauer;speed (m/s)\n7;0;1,3\n3;1;1,3", ["time=Laufdauer:h"]),
        (
            "Jour,H,Vitesse\n17/05/2025,00:00,130\n17/05/2025,01:00,130",
            ["date=Jour", "time=H", "speed=Vitesse:cm/s"],
        ),
    ],
)
def test_a_column_that_the_user_names_is_read(text, columns):
    record = current(text, columns=columns)
    assert (*record.timeline.times_s, first_velocity(record)[0]) == pytest.approx((0, 3600, 1.3))


def test_one_refusal_lists_all_that_is_open_and_its_flags_can_be_pasted():
    text = "time (IST),site,speed,direction,flag\n"
    text += "".join(f"02/03/2025 0{h}:00,{s},1.5,30,{h % 2}\n" for h in range(4) for s in "AB")
    file = f"--set=flow.file={written(text)}"
    message = kitectl("check", file).stderr
    keys = "series", "date_order", "time_zone", "good_flags", "speed_unit", "direction"
    assert offered(message).keys() == {f"flow.file_{key}" for key in keys}
    assert tomllib.loads(message.split("of the file:")[1].split("As flags")[0])["flow"]
    flags = shlex.split(message.partition("As flags:")[2].replace("ZONE", "+05:30"))
    facts = kitectl_json("check", file, "--set=flow.file_max_gap_s=8000", *flags)["inputs"][
        "flow.file"
    ]
    assert (facts["start"], facts["rows"]) == ("2025-03-01 18:30:00", 2)
    assert (facts["mean_east_mps"], facts["mean_north_mps"]) == pytest.approx(toward(1.5, 30))


@pytest.mark.parametrize(
    ("make", "height"),
    [
        (lambda: hourly("time,wind_speed_10m (m/s)", 7, 7), 10),
        (lambda: hourly("time,Wind speed at 100 ft [m/s]", 7, 7), 30.48),
        (lambda: hourly("Anemometer height: 6 m\ntime,wind speed (m/s)", 7, 7), 6),
        (lambda: hourly("time,u100 (m/s),v100 (m/s)", "7,0", "7,0"), 100),
        (lambda: hourly("time,sensor height (m),wind speed (m/s)", "4,7", "4,7"), 4),
        (
            lambda: netcdf(
                {"u10": steady(7, long_name="10 metre U wind component"), "v10": steady(0)}
            ),
            10,
        ),
        (
            lambda: netcdf(
                {"s": steady(7, "m/s", "wind_speed")}, {"height": ((), 2.0, {"units": "m"})}
            ),
            2,
        ),
    ],
)
def test_a_wind_is_sheared_from_the_height_at_which_it_was_measured(make, height):
    settings, facts = wind(make())
    expected = 7 * (facts["kite_height_m"] / height) ** 0.15
    assert (facts["mean_speed_mps"], facts["mean_speed_at_kite_mps"]) == pytest.approx(
        (7, expected)
    )
    flown, _ = current_at(
        *make_ocean(settings), facts["kite_height_m"] - settings.base_height_m, 0.0
    )
    assert np.linalg.norm(flown) == pytest.approx(expected)


@pytest.mark.parametrize("other", ["temperature", "pressure"])
def test_what_else_was_measured_at_a_height_is_not_taken_for_the_height(other):
    header = f"variable_name,{other},wind_speed,wind_speed\nheight,10,10,80"
    record = wind(hourly(header, "270,5,7", "270,5,7"), {"flow.file_speed_unit": "m/s"})[1]
    plain = wind(hourly("time,wind speed 10 m (m/s),wind speed 80 m (m/s)", "5,7", "5,7"))[1]
    assert record["mean_speed_at_kite_mps"] == plain["mean_speed_at_kite_mps"] > 6


@pytest.mark.parametrize("other", ["mixing height (m)", "boundary layer height (m)"])
def test_the_height_of_something_else_is_asked_about(other):
    text = hourly(f"time,wind speed (m/s),{other}", "7,800", "7,800")
    assert "where it was measured" in refused(wind, text)
    facts = wind(text, {"flow.file_columns": ["level="]})[1]
    plain = wind(hourly("time,wind speed (m/s)", 7, 7))[1]
    assert facts["mean_speed_at_kite_mps"] == plain["mean_speed_at_kite_mps"]


@pytest.mark.parametrize("top", [80, 500])
def test_a_mast_is_sheared_above_its_top_and_interpolated_below_it(top):
    settings, facts = wind(
        hourly(f"time,wind speed 10 m (m/s),wind speed {top} m (m/s)", "5,7", "5,7")
    )
    height = facts["kite_height_m"]
    expected = 7 * (height / 80) ** 0.15 if top == 80 else 5 + 2 * (height - 10) / 490
    flown, _ = current_at(*make_ocean(settings), height - settings.base_height_m, 0.0)
    assert [np.linalg.norm(flown), facts["mean_speed_at_kite_mps"]] == pytest.approx([expected] * 2)
    assert [each["height_m"] for each in facts["levels"]] == [10, top]
    assert not facts["warnings"]


def test_a_bare_number_in_a_winds_heading_is_offered_as_its_height():
    text = hourly("time,WS80 (m/s)", 7, 7)
    facts = wind(text, pasted(refused(wind, text)))[1]
    assert facts["mean_speed_at_kite_mps"] == pytest.approx(
        7 * (facts["kite_height_m"] / 80) ** 0.15
    )


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("speed (m/s),direction to (1-36)", "'1'"),
        ("speed (m/s),direction to (16 points)", "'16'"),
        ("speed (m/s),direction to (deg relative to instrument)", "'instrument'"),
        ("speed (m/s),direction to (deg from south)", "'south'"),
        ("speed (Beaufort),direction to", "'Beaufort'"),
        ("speed x10 (m/s),direction to", "'x10'"),
    ],
)
def test_a_word_that_would_change_the_values_is_never_passed_over(header, word):
    assert word in refused(current, hourly(f"time,{header}", "2,9", "2,9"))


def test_a_model_that_keeps_the_tide_apart_is_asked_about():
    names = {"o": "{}ward_sea_water_velocity", "total": "surface_{}ward_sea_water_velocity"}
    variables = {
        part + kind: steady(1, standard_name=name.format(way))
        for kind, name in names.items()
        for part, way in (("u", "east"), ("v", "north"))
    }
    assert "'uo' and 'utotal'" in refused(current, netcdf(variables))


@pytest.mark.parametrize("hours", [(22, 23, 0, 1), (11, 12, 1, 2)])
def test_a_clock_that_wraps_is_not_sorted_into_the_morning(hours):
    rows = (f"2025-05-17 {hour}:00,1" for hour in hours)
    assert "midnight" in refused(current, "\n".join(["time,speed (m/s)", *rows]))


def test_a_sheared_current_holds_at_its_level_and_one_that_is_unclear_is_asked_about():
    sheared = {"flow.shear_exponent": 0.2}
    facts = checked("flow.file", hourly("time,speed 5 m above bed (m/s)", 1, 1), sheared)
    assert facts["mean_speed_at_kite_mps"] == pytest.approx((facts["kite_height_m"] / 5) ** 0.2)
    text = hourly("time,speed_5m (m/s)", 1, 1)
    assert "flow.file_vertical" in offered(refused(checked, "flow.file", text, sheared))
    assert checked("flow.file", text)["mean_speed_at_kite_mps"] == 1


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("wind speed (m/s),wind direction from (10s deg)", "9,27"),
        ("wind speed (m/s),wind direction from (tens of degrees)", "9,27"),
        ("wind speed (tenths of m/s),wind direction from (0.1 deg)", "90,2700"),
        ("wind speed (1/10 m/s),wind direction from", "90,W"),
    ],
)
def test_a_factor_in_a_unit_is_applied(header, cells):
    facts = wind(hourly(f"time,{header}", cells, cells))[1]
    assert (facts["mean_speed_mps"], facts["mean_toward_deg"]) == pytest.approx((9, 90))


@pytest.mark.parametrize(
    ("header", "word", "named"),
    [
        ("speed (m/s),direction to (deg/10)", "deg/10", "direction=direction to (deg/10):10s deg"),
        ("speed (m/s),dir_to_tens_deg", "tens", "direction=dir_to_tens_deg:10s deg"),
        ("speed (m/s),direction to (Dekagrad)", "Dekagrad", "direction=#3:10s deg"),
    ],
)
def test_a_scale_that_is_not_understood_is_refused_by_its_word(header, word, named):
    text = hourly(f"time,{header}", "2,9", "2,9")
    assert f"is in '{word}'" in refused(current, text)
    assert first_velocity(current(text, columns=named)) == pytest.approx((2, 0))


@pytest.mark.parametrize("zone", ["IST", "ist", "CST", "local time", "LST/LDT", "SGT"])
def test_a_zone_that_fixes_no_offset_is_asked_about(zone):
    text = hourly(f"time ({zone}),speed (m/s)", 1, 1)
    assert list(offered(refused(current, text))) == ["flow.file_time_zone"]
    for answer in ("Asia/Kolkata", "+05:30"):
        assert current(text, time_zone=answer).facts()["start"] == "2025-05-16 18:30:00"


@pytest.mark.parametrize(
    ("above", "day", "clocks", "start"),
    [
        (
            "time (Europe/London)",
            "2024-10-27",
            "00:30 01:00 01:30 01:00 01:30 02:00",
            "10-26 23:30",
        ),
        ("time (Europe/London)", "2024-03-31", "00:00 00:30 02:00 02:30", "03-31 00:00"),
        ("Time zone: america/new_york\ntime", "2024-03-10", "01:00 01:30 03:00", "03-10 06:00"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_region_is_followed_through_the_change_of_clocks(above, day, clocks, start, order):
    rows = [f"{day} {clock},{1 + 0.1 * row:.1f}" for row, clock in enumerate(clocks.split())]
    record = current("\n".join([f"{above},speed (m/s)", *rows[::order]]))
    assert record.facts()["start"] == f"2024-{start}:00"
    assert record.timeline.times_s.tolist() == [1800 * row for row in range(len(rows))]
    assert (np.diff(record.velocity_mps()[:, 0, 0]) > 0).all()


@pytest.mark.parametrize("calm", ["0,", "0,999", "Calm,CALM", "0,VRB"])
def test_a_calm_has_no_direction_and_is_kept(calm):
    facts = wind(hourly("time,wind speed (m/s),wind direction from", "9,250", calm, calm, "9,250"))[
        1
    ]
    assert (facts["rows"], facts["mean_speed_mps"]) == (4, pytest.approx(4.5))


def test_so_are_a_variable_wind_and_a_sea_with_no_period():
    facts = wind(hourly("time,wind speed (m/s),wind direction from", "9,W", "1,VRB", "2,W"))[1]
    assert (facts["mean_speed_mps"], facts["mean_toward_deg"]) == pytest.approx((4, 90))
    record = sea(hourly("time,Hs (m),Tp (s)", "2,9", "0,", "0,0", "2,9"))
    assert record.significant_height_m.tolist() == [2, 0, 0, 2]
    calm = {"s": steady([1, 0, 1], "m/s", "sea_water_speed")}
    calm["d"] = steady([90, np.nan, 90], "degree", "sea_water_velocity_to_direction")
    assert current(netcdf(calm)).velocity_mps()[:, 0, 0] == pytest.approx([1, 0, 1])


def adcp(east, north, suffix="", orientation="up", **more):
    """As DOLfYN saves one. Each part is by range, or by range and time."""
    shape, axes = (3, 4), ("dir", f"range{suffix}", f"time{suffix}")
    parts = [np.broadcast_to(each, shape) for each in (east, north, 0.0, 0.0)]
    coords = {
        "dir": ["E", "N", "U1", "U2"],
        axes[1]: (axes[1], [20.0, 35.0, 50.0], {"units": "m"}),
        axes[2]: (axes[2], np.arange(4), {"units": "minutes since 2025-05-17"}),
    }
    variables = {f"vel{suffix}": (axes, np.float32(parts), {"units": "m s-1"}), **more}
    xarray.Dataset(variables, coords, {"orientation": orientation}).to_netcdf("adcp.nc")
    return "adcp.nc"


def bottom_track(east, north):
    return ("dir", "time"), np.broadcast_to([[east], [north], [0], [0]], (4, 4)), {"units": "m s-1"}


def test_a_boats_own_motion_is_taken_off():
    file = adcp(-0.7, 0.2, orientation="down", vel_bt=bottom_track(-1.8, 0.5))
    assert first_velocity(current(file, vertical="depth")) == pytest.approx((1.1, -0.3))
    bed = ("beam", "time"), np.full((4, 4), 45.0)
    file = adcp(0.0, 0.0, orientation="down", vel_bt=bottom_track(-1.0, 0), dist_bt=bed)
    assert current(file, vertical="depth").heights_m.tolist() == [165, 180]


def test_motion_that_cannot_be_taken_off_is_refused_by_its_variable():
    by_gps = adcp(0.7, 0, orientation="down", speed_over_grnd_gps=("time", [2.0] * 4))
    assert "speed_over_grnd_gps" in refused(current, by_gps, vertical="depth")
    lost = adcp(0.7, 0, orientation="down", vel_bt=bottom_track(np.nan, np.nan))
    assert "By vel_bt" in refused(current, lost, vertical="depth")
    under_ice = adcp(0.7, 0, vel_bt=bottom_track(0.2, 0))
    assert "vel_bt may be" in refused(current, under_ice, vertical="height")
    moored = current(under_ice, vertical="height", columns="bottom_track=")
    assert first_velocity(moored) == pytest.approx((0.7, 0))


@pytest.mark.parametrize("mark", [-32.768, 32.767, -9.999, -99.99, 1e35])
def test_a_mark_for_no_value_is_no_current(mark):
    file = adcp(np.array([[1.0], [mark], [0.8]]), np.array([[0.0], [mark], [0.0]]))
    assert current(file, vertical="height").facts()["max_speed_mps"] == pytest.approx(1)
    assert current(hourly("time,speed (m/s)", 1, mark, 1)).facts()["max_speed_mps"] == 1


def test_an_averaged_profile_is_read_like_any_other_and_its_ranges_count_from_the_instrument():
    file = adcp(0.5, 1.2, "_avg")
    asked = offered(refused(current, file))
    assert asked == {"flow.file_vertical": ["height", "depth"], "flow.file_offset_m": ["?"]}
    record = current(file, vertical="height", offset_m=2)
    assert (*first_velocity(record), *record.heights_m) == pytest.approx((0.5, 1.2, 22, 37, 52))


@pytest.mark.parametrize(
    ("on_land", "mask"),
    [
        (0.0, {"mask": ([0, 1], "sea_binary_mask")}),
        (0.4, {"m": ([1, 0], "land_binary_mask")}),
        (0.0, {}),
    ],
)
def test_land_is_never_read_and_the_nearest_water_is_offered(on_land, mask):
    east = np.broadcast_to([on_land, 1.3], (3, 2, 2))
    axes, units = ("time", "lat", "lon"), {"units": "m/s"}
    variables = {"uo": (axes, east, units), "vo": (axes, 0 * east, units)}
    for name, (row, standard_name) in mask.items():
        variables[name] = axes[1:], [row, row], {"standard_name": standard_name}
    file = netcdf(variables, {"lat": [58.0, 58.01], "lon": [-3.0, -2.99]})
    message = refused(current, file, position_deg=(58.01, -3.0))
    assert "land" in message
    water = pasted(message)["flow.file_position_deg"]
    assert first_velocity(current(file, position_deg=water)) == pytest.approx((1.3, 0))


@pytest.mark.parametrize("dates", [{0: "2025-05-17"}, {0: "17.05.2025", 30: "18.05.2025"}])
def test_a_date_that_is_given_once_passes_midnight_with_the_clock(dates):
    rows = [f"{dates.get(h, '')},{h % 24:02}:00:00,{0.5 + h // 24}" for h in range(48)]
    record = current("\n".join(["date,time,speed (m/s)", *rows]))
    assert record.timeline.times_s.tolist() == [3600 * hour for hour in range(48)]
    assert record.facts()["max_speed_mps"] == 1.5


@pytest.mark.parametrize(
    "times",
    [
        [f"2025-05-17 {hour % 24:02}:00" for hour in range(48)],
        [f"2025-05-17 {hour % 12 + 1}:00" for hour in range(24)],
        [f"2025-05-{17 + hour // 24}" for hour in range(48)],
        [f"2024-10-27 0{hour}:00" for hour in (0, 1, 1, 2, 3, 4)],
    ],
)
def test_averaging_is_not_advised_where_the_times_are_at_fault(times):
    rows = (f"{time},{1 + 0.01 * row}" for row, time in enumerate(times))
    message = refused(current, "\n".join(["time,speed (m/s)", *rows]))
    assert "midnight" in message
    assert not offered(message)


def test_points_that_could_group_thousands_are_asked_about_unless_that_is_impossible():
    text = "time;east (mm/s);north (mm/s)\n17.05.2025 06:00;1.250;420\n17.05.2025 06:10;1.180;390"
    assert "1.250" in (message := refused(current, text))
    assert checked("flow.file", text, pasted(message))["mean_east_mps"] == pytest.approx(1.215)
    in_metres = "time;speed (m/s)\n17.05.2025 06:00;1,250\n17.05.2025 06:10;1,180"
    assert first_velocity(current(in_metres))[0] == 1.25


@pytest.mark.parametrize(
    ("header", "events"),
    [
        ("event,speed (knots)", ("slack,-", "flood,2.4", "slack,-", "ebb,-2.0")),
        ("speed (m/s)", ("0.01", "1.2", "-0.02", "-1.1")),
        ("type,speed (m/s),set", ("Slack,,", "Max Flood,1.2,60", "Slack,,", "Max Ebb,1.1,240")),
        ("type,speed (m/s)", ("flood,1.2", "ebb,1.1")),
        ("speed (m/s),set", ("0,", "1.2,60", "0,", "1.1,240")),
    ],
)
def test_slack_water_and_peaks_alone_are_not_joined_by_straight_lines(header, events):
    assert "only slack water" in refused(
        current, hourly(f"time,{header}", *events * 2, minutes=186)
    )


def test_a_tide_every_three_hours_is_not_taken_for_those():
    speeds = np.round(1.2 * np.sin(2 * np.pi * 3 * np.arange(56) / 12.42), 3)
    assert current(hourly("time,speed (m/s)", *speeds, minutes=180)).facts()["rows"] == 56


@pytest.mark.parametrize(
    "make",
    [
        lambda: hourly("time,speed (m/s),direction toward (deg magnetic)", "1,90", "1,90"),
        lambda: hourly("time,speed (m/s),set (°M)", "1,90", "1,90"),
        lambda: hourly("# Directions are magnetic\ntime,speed (m/s),set", "1,90", "1,90"),
        lambda: hourly("time,magnetic east (m/s),magnetic north (m/s)", "1,0", "1,0"),
        lambda: netcdf({"speed": steady(1), "set": steady(90, "degrees_magnetic")}),
    ],
)
def test_a_magnetic_bearing_takes_the_sites_declination(make):
    key = "sensors.magnetic_declination_deg"
    assert list(offered(refused(checked, "flow.file", make()))) == [key]
    assert checked("flow.file", make(), {key: -11})["mean_toward_deg"] == pytest.approx(79)


@pytest.mark.parametrize(
    "text",
    [
        hourly("time,comment,speed (m/s)", '"weed cleared\nby diver",1.2', ",1.2", ",1.2"),
        hourly('time,"speed\n(m/s)",comment', "1.2,", '1.2,"a ""4"", then\n\n5,6"', "1.2,"),
        hourly("time,speed (m/s),comment", "1.2,", '1.2,"seen:\nSite: clear\n# 2 divers"', "1.2,"),
    ],
)
def test_a_cell_may_run_over_several_lines(text):
    assert current(text).velocity_mps()[:, 0, 0].tolist() == [1.2] * 3
    last = len(text.splitlines())
    assert f"line {last}: 'x'" in refused(current, "x".join(text.rsplit("1.2", 1)))


@pytest.mark.parametrize("sectors", [0, 24])
def test_a_spectrum_with_no_unit_is_asked_about(sectors):
    """A triangle with the area of a sea of 2 m, spread evenly by the degree."""
    density = np.broadcast_to([0, 0, 10.0, 0, 0], (3, 5))
    coords = {"frequency": [0.05, 0.075, 0.1, 0.125, 0.3]}
    if sectors:
        density = density[..., None] * np.ones(sectors) / 360
        coords["direction"] = 7.5 + 15 * np.arange(sectors)
    file = netcdf({"spectral_density": (("time", *coords), density)}, coords)
    assert "'spectral_density' has no unit" in (message := refused(sea, file))
    assert checked("waves.file", file, pasted(message))[
        "max_significant_height_m"
    ] == pytest.approx(2)


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        ({"pp1d": steady(11, "s", long_name="Peak wave period")}, 11),
        ({"mwp": steady(10, "s", long_name="Mean wave period")}, 12.9),
    ],
)
@pytest.mark.parametrize("told", [{"long_name": "Total precipitation"}, {}])
def test_a_name_in_a_unit_of_something_else_is_passed_over(periods, expected, told):
    height = steady(2, "m", long_name="Significant height of combined wind waves and swell")
    record = sea(netcdf({"swh": height, "tp": steady(0.001, "m", **told), **periods}))
    assert record.peak_period_s[0] == pytest.approx(expected)


def test_a_turbine_that_is_not_fitted_needs_no_induction():
    assert (
        load(
            "reference", {"vehicle.turbine": {"area_m2": 0, "induction": 0}}
        ).vehicle.turbine.drag_area_m2
        == 0
    )
    with pytest.raises(InputError, match="induction above 0"):
        load("reference", {"vehicle.turbine": {"area_m2": 1, "induction": 0}})


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({"tether.diameter_m": 0.05, "tether.density_kgpm3": 7850}, "tether.diameter_m"),
        ({"tether.diameter_m": 0.1, "tether.density_kgpm3": 2500}, "tether.density_kgpm3"),
        ({"vehicle.mass_kg": 3400, "vehicle.volume_m3": 2.6}, "vehicle.mass_kg"),
    ],
)
def test_advice_on_weight_names_what_is_heavy(changes, blamed):
    failures = api.review(api.check("reference", changes))["failures"]
    assert blamed in failures[0]
    assert ("tether." in failures[0]) == blamed.startswith("tether.")
