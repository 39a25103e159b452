"""Which column is taken, what its heading is understood to say, and what is left out."""

import numpy as np
import pytest

from kitectl.errors import InputError
from kitectl.readers.currents import read_current
from kitectl.settings.ocean import Flow
from tests.readers.files import (
    checked,
    current,
    first_velocity,
    offered,
    pasted,
    refused,
    toward,
    written,
)


def two_rows(header, cells):
    return f"time,{header}\n2024-05-01 00:00,{cells}\n2024-05-01 00:10,{cells}\n"


def by_minutes(header, *rows):
    lines = (f"2024-05-01 00:{minute:02},{row}" for minute, row in enumerate(rows))
    return "\n".join([f"time,{header}", *lines])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("bearing toward (degrees from true north)", 30),
        ("current flows to [deg clockwise from N]", 30),
        ("direction from (deg relative to north)", 210),
        ("coming from: direction (0 to 360)", 210),
        ("direction toward (deg anticlockwise from east)", 60),
        ("direction toward (rad)", np.pi / 6),
        ("direction (oceanographic convention)", 30),
    ],
)
def test_where_a_bearing_counts_from_is_not_where_the_water_comes_from(heading, cell):
    record = current(two_rows(f"speed (m/s),{heading}", f"2,{cell}"))
    assert first_velocity(record) == pytest.approx(toward(2, 30))


def test_a_datum_alone_leaves_the_way_open_and_points_of_the_compass_are_read():
    text = two_rows("speed (m/s),direction (deg from true north)", "2,SW")
    with pytest.raises(InputError, match=r"flow\.file_direction"):
        current(text)
    assert first_velocity(current(text, direction="from")) == pytest.approx(toward(2, 45))


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("current (m/s),wind speed (kn),wind dir from (deg)", "0.9,12,180", (0.9, 0)),
        ("WSPD (m/s),WDIR (deg),speed (m/s),wave direction to", "9,10,0.9,20", (0.9, 0)),
        ("ship speed (kn),ship heading,current speed (m/s),set (deg)", "5,10,0.9,0", (0, 0.9)),
        ("u (m/s),v (m/s),w (m/s),supply (V),Battery_V", "0.9,0.1,0.3,12,12", (0.9, 0.1)),
        ("battery (V),speed (m/s),easting (m),northing (m)", "12.4,0.9,1,2", (0.9, 0)),
        ("lon (degrees_east),lat (degrees_north),speed (m/s)", "3,5,0.9", (0.9, 0)),
        ("sound speed (m/s),max speed (m/s),speed (m/s),heading,pitch", "1500,2,0.9,7,1", (0.9, 0)),
        ("velocity toward east (m/s),velocity toward north (m/s)", "0.9,0.1", (0.9, 0.1)),
        ("wind u (m/s),wind v (m/s),current speed (m/s)", "5,5,0.9", (0.9, 0)),
        ("u (m/s),v (m/s),current speed (m/s),set", "5,5,0.9,0", (0, 0.9)),
        ("speed (m/s),current speed (m/s)", "3,0.9", (0.9, 0)),
    ],
)
def test_decoys_are_passed_over(header, cells, expected):
    assert first_velocity(current(two_rows(header, cells))) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "header",
    [
        "Hs (m),wind speed (m/s)",
        "WSPD (m/s),GST (m/s)",
        "windspeed_mps,boat speed (kn)",
        "u10 (m/s),v10 (m/s)",
    ],
)
def test_a_file_with_no_current_is_refused_and_its_columns_are_named(header):
    with pytest.raises(InputError, match=r"has no current among 'time', .*needs a speed"):
        current(two_rows(header, "1,4"))


def test_a_kite_in_the_air_flies_in_the_wind():
    text = two_rows("wind speed (m/s),gust (m/s),wind direction from,current (m/s)", "9,14,270,1")
    record = read_current(Flow(file=written(text), density_kgpm3=1.2))
    assert first_velocity(record) == pytest.approx((9, 0))


@pytest.mark.parametrize(
    ("header", "columns", "expected"),
    [
        ("speed top (m/s),speed mid (m/s),x", ["speed=speed mid"], (2, 0)),
        ("speed (m/s),speed (m/s),x", ["speed=speed (m/s) #3"], (2, 0)),
        ("current (m/s),wind (m/s),direction from", ["direction="], (1, 0)),
        ("u (m/s),v (m/s),current speed (m/s)", ["speed=current speed"], (3, 0)),
        ("a,b,c", ["east=b", "north=a"], (2, 1)),
    ],
)
def test_where_two_columns_could_be_meant_a_setting_chooses(header, columns, expected):
    text = two_rows(header, "1,2,3")
    with pytest.raises(InputError, match=r"flow\.file_columns"):
        current(text, speed_unit="m/s")
    record = current(text, columns=columns, speed_unit="m/s")
    assert first_velocity(record) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("mph", 0.44704),
        ("m/min", 1 / 60),
        ("dm s-1", 0.1),
        ("km/day", 1 / 86.4),
        ("inch/s", 0.0254),
        ("0.01 m/s", 0.01),
        ("10^-3 m s^-1", 0.001),
        ("m·s⁻¹", 1),
        ("CM/S", 0.01),
    ],
)
def test_a_stated_unit_is_honoured(unit, size):
    assert first_velocity(current(two_rows(f"speed ({unit})", "2")))[0] == pytest.approx(2 * size)


@pytest.mark.parametrize("unit", ["m/s2", "rpm", "m/s x 100", "m3/s"])
def test_a_unit_of_something_else_is_refused_by_name_whatever_the_setting(unit):
    with pytest.raises(InputError, match=f"is in '{unit}'"):
        current(two_rows(f"speed ({unit})", "2"), speed_unit="m/s")


def test_a_comma_that_could_group_thousands_is_asked_about():
    text = by_minutes("speed (mm/s)", "950", '"1,200"')
    assert offered(refused(current, text)) == {"flow.file_decimal": ["comma", "point"]}
    record = current(text, decimal="point")
    assert record.velocity_mps()[:, 0, 0] == pytest.approx([0.95, 1.2])


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("speed_qc", "1", "4"),
        ("QARTOD flag", "2", "3"),
        ("ADCP QC flag", "1", "4"),
        ("Quality", "Pass", "FAIL"),
        ("current QC", "", "suspect"),
        ('"flag (0=bad, 1=good)"', "1", "0"),
        ("flag (0=ok; 1=error)", "0", "1"),
        ("valid", "true", "false"),
    ],
)
def test_values_flagged_bad_are_left_out_and_counted(header, good, bad):
    rows = f"0.8,{good},4", f"75,{bad},1", f"0.8,{good},4"
    facts = checked("flow.file", by_minutes(f"speed (m/s),{header},temperature qc", *rows))
    assert (facts["rows"], facts["max_speed_mps"]) == (2, 0.8)
    assert facts["dropped"]["values flagged bad"] == 1
    assert facts["columns"]["temperature qc"] == "not used"


def test_flags_that_could_mean_either_name_the_setting():
    text = by_minutes("speed (m/s),flag", "0.8,0", "3,1", "0.8,0")
    with pytest.raises(InputError, match=r"'0' and '1'.*flow\.file_good_flags"):
        current(text)
    assert current(text, good_flags="0").facts()["max_speed_mps"] == 0.8
    assert current(text, good_flags="all").facts()["max_speed_mps"] == 3


def two_series(header, first, second, lag=0, speeds=(1.4, 0.6)):
    rows = (
        f"2024-05-01 00:{minute + delay:02},{label},{speed}"
        for minute in (0, 10, 20)
        for label, speed, delay in zip((first, second), speeds, (0, lag), strict=True)
    )
    return "\n".join([f"time,{header},speed (m/s)", *rows])


@pytest.mark.parametrize(
    ("text", "setting", "value"),
    [
        (two_series("Station", "north", "south"), "series", "south"),
        (two_series("site_id", "007", "012", lag=5), "series", "site_id=012"),
        (two_series("rig", "A", "B", speeds=(0.61, 0.6)), "series", "rig=B"),
        (two_series("bin", 1, 2), "series", "bin=2"),
        (two_series("depth (m)", 5, 40, lag=5), "series", "depth=40"),
        (two_series("lat,lon", "58.6,356.9", "58.7,356.9"), "position_deg", (58.69, -3.1)),
        (two_series("note", "", "", speeds=(0.6, 1.4)), "repeats", "first"),
        (two_series("note", "", "", speeds=(0.2, 1.0)), "repeats", "mean"),
    ],
)
def test_separate_series_are_never_blended_unasked(text, setting, value):
    with pytest.raises(InputError, match=f"flow.file_{setting}"):
        current(text)
    record = current(text, **{setting: value})
    assert record.velocity_mps()[:, 0, 0] == pytest.approx([0.6] * 3)
    assert record.account.warnings == []


def test_a_series_that_is_not_there_is_named_with_those_that_are():
    with pytest.raises(InputError, match=r"no series 'west'.*'north' or 'south'"):
        current(two_series("station", "north", "south"), series="west")


def test_rows_that_differ_however_little_are_averaged_only_when_asked_and_are_counted():
    text = two_series("note", "", "", speeds=(1.0, 1.04))
    facts = checked("flow.file", text, pasted(refused(current, text)))
    assert facts["mean_east_mps"] == pytest.approx(1.02)
    assert facts["dropped"] == {"rows averaged with another of the same time": 3}


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        (
            "Speed#1(4.0m),Dir#1(4.0m),Speed#2(6.5m),Dir#2(6.5m)",
            {"speed_unit": "m/s", "direction": "toward", "vertical": "height"},
        ),
        (
            "speed 4 m above bed (m/s),dir to 4 m above bed,speed 6.5 m above bed (m/s),"
            "dir to 6.5 m above bed",
            {},
        ),
        ("u_196m_depth (m/s),x,u_193.5m_depth (m/s),y", {}),
        (
            "Spd bin 1 (m/s),Dir bin 1 (deg),Spd bin 2 (m/s),Dir bin 2 (deg)",
            {"direction": "toward", "vertical": "height", "offset_m": 4.0, "bin_size_m": 2.5},
        ),
    ],
)
def test_a_profilers_export_has_columns_for_each_bin(header, settings):
    cells = "0.5,90,0.7,90"
    if header.startswith("u_"):
        header = header.replace(",x", ",v_196m_depth (m/s)").replace(",y", ",v_193.5m_depth (m/s)")
        cells = "0.5,0,0.7,0"
    text = two_rows(f"Heading,Pitch,Roll,AnalogIn1,{header}", f"10,1,1,0,{cells}")
    record = current(text, **settings)
    assert record.heights_m == pytest.approx([4, 6.5])
    assert record.velocity_mps()[0] == pytest.approx(np.array([[0.5, 0], [0.7, 0]]))
    for name in settings.keys() - {"offset_m"}:
        with pytest.raises(InputError, match=f"flow.file_{name}"):
            current(text, **{key: value for key, value in settings.items() if key != name})


def test_one_direction_serves_every_bin():
    text = two_rows("speed_5m (m/s),speed_15m (m/s),direction toward (deg)", "2,1,0")
    velocity = current(text, vertical="depth").velocity_mps()[0]
    assert velocity == pytest.approx(np.array([[0, 1], [0, 2]]))


def test_bins_may_be_numbered_in_a_third_row_of_the_header():
    text = (
        "Num\tYear\tMonth\tDay\tHour\tMin\tSec\tEas\tEas\tNor\tNor\n"
        "\t\t\t\t\t\t\tmm/s\tmm/s\tmm/s\tmm/s\n\t\t\t\t\t\t\t1\t2\t1\t2\n\n"
        "1\t24\t5\t1\t0\t0\t0\t500\t700\t-10\t20\n2\t24\t5\t1\t0\t10\t0\t500\t-32768\t-10\t-32768\n"
    )
    record = current(text, vertical="height", offset_m=2.0, bin_size_m=1.0)
    assert list(record.heights_m) == [2, 3]
    assert record.velocity_mps()[0] == pytest.approx(np.array([[0.5, -0.01], [0.7, 0.02]]))
    assert np.isnan(record.measured_mps[1, 1]).all()


@pytest.mark.parametrize(
    ("heading", "cells", "heights"),
    [
        ("depth (fathoms)", (50, 10), (108.56, 181.712)),
        ("depth (dbar)", (100, 10), (100.7, 190.07)),
        ("height (m)", (-50, -10), (150, 190)),
        ("distance above seabed (mm)", (1000, 3000), (1, 3)),
    ],
)
def test_levels_are_in_the_unit_and_from_the_datum_that_they_state(heading, cells, heights):
    assert current(two_series(heading, *cells)).heights_m == pytest.approx(heights, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "overrides", "kind", "remark"),
    [
        (two_series("depth (m)", 100, 260), {}, "notes", "under the seabed"),
        (two_series("height (m)", 30, 260), {}, "notes", "above the surface"),
        (two_series("depth (m)", 2, 10), {}, "warnings", "the nearest is held"),
        (two_rows("speed (m/s)", "1"), {"flow.file_position_deg": [1, 2]}, "warnings", "no effect"),
    ],
)
def test_settings_that_do_not_suit_the_file_are_remarked_on(text, overrides, kind, remark):
    assert sum(remark in each for each in checked("flow.file", text, overrides)[kind]) == 1


ROUND_THE_CIRCLE = [f"1,{0.25 * step}" for step in range(24)]


@pytest.mark.parametrize(
    ("text", "word", "key"),
    [
        (two_series("height above sensor (m)", 2, 50), "instrument", "flow.file_offset_m"),
        (two_series("water depth (m)", 20, 50), "depth of a site", "flow.file_columns"),
        (
            by_minutes("depth (m),speed (m/s)", "5,1", "20,1", "60,1"),
            "5 to 60",
            "flow.file_columns",
        ),
        (by_minutes("sensor,speed (m/s)", "a,1", "a,1", "b,1"), "'sensor'", "flow.file_series"),
        (by_minutes("speed (m/s),tilt flag", "1,0", "1,1"), "'tilt flag'", "flow.file_columns"),
        (by_minutes("speed (m/s),status", "1,16", "1,48"), "'status'", "flow.file_good_flags"),
        (two_rows("Ux (m/s)", "1.2"), "only by its unit", "flow.file_columns"),
        (two_rows("apparent speed (m/s)", "1.2"), "'apparent'", "flow.file_columns"),
        (two_rows("kind,speed (m/s)", "wind,8"), "'wind'", "flow.file_columns"),
        (two_rows("speed (m/s),angle (deg)", "1,20"), "'angle (deg)'", "flow.file_columns"),
        (by_minutes("speed (m/s),direction to", *ROUND_THE_CIRCLE), "2π", "flow.file_columns"),
        (two_rows("speed (m/s)", "14"), "no current does", None),
        ("t_s temp speed_mps\n0 9 1.1\n5 1.2\n9 9 1.3\n", "Line 3", None),
    ],
)
def test_what_is_doubtful_is_refused_by_its_word(text, word, key):
    message = refused(current, text)
    assert word in message
    assert key in offered(message) if key else not offered(message)
