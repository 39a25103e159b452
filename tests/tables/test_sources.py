"""Files as their sources save them."""

import gzip
import json
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from kitectl.errors import InputError
from tests.readers.files import current, toward, written

TIMES = "2024-08-01 23:54", "2024-08-02 00:00", "2024-08-02 00:06"
SPEEDS_CMPS, BEARINGS = (90.0, 10.0, 70.0), (20, 20, 215)
ROWS = list(zip(TIMES, SPEEDS_CMPS, BEARINGS, strict=True))
SIGNED = list(zip(TIMES, (90.0, 10.0, -70.0), strict=True))
CSV = "time,speed (cm/s),direction toward\n" + "".join(f"{t},{s},{d}\n" for t, s, d in ROWS)
KNOT_CMPS = 185200 / 3600
MILLISECONDS = [str(1722556440000 + 360000 * row) for row in range(3)]


def assert_is_the_record(record):
    assert (record.timeline.moment(0), *record.timeline.times_s) == (f"{TIMES[0]}:00", 0, 360, 720)
    expected = [toward(0.01 * speed, bearing) for _, speed, bearing in ROWS]
    assert record.velocity_mps()[:, 0] == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "text",
    [
        "Date Time, Speed, Direction, Bin\n" + "".join(f"{t},{s},{d},4\n" for t, s, d in ROWS),
        "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin\n"
        + "".join(f"{t},3.1,{s},20,215,2\n" for t, s in SIGNED),
        {
            "metadata": {"id": "x1", "lat": "40"},
            "data": [{"t": t, "s": str(s), "d": str(d), "b": "4"} for t, s, d in ROWS],
        },
        {
            "current_predictions": {
                "units": "feet, knots",
                "cp": [
                    {"meanFloodDir": 20, "Bin": "2", "meanEbbDir": 215, "Time": t, "Depth": "9"}
                    | {"Velocity_Major": s / KNOT_CMPS}
                    for t, s in SIGNED
                ],
            }
        },
        {
            "s": dict(zip(MILLISECONDS, SPEEDS_CMPS, strict=True)),
            "d": dict(zip(MILLISECONDS, BEARINGS, strict=True)),
            "b": dict.fromkeys(MILLISECONDS, "4"),
            "metadata": {"id": "x1"},
        },
        {
            "table": {
                "columnNames": ["time", "sea_water_speed", "sea_water_velocity_to_direction"],
                "columnUnits": ["UTC", "cm s-1", "degrees"],
                "rows": ROWS,
            }
        },
        {
            "hourly_units": {"time": "iso8601", "current_velocity": "cm/s", "current_set": "°"},
            "hourly": {"time": TIMES, "current_velocity": SPEEDS_CMPS, "current_set": BEARINGS},
        },
        "".join(f'{{"time": "{t}", "speed_cmps": {s}, "toward_deg": {d}}}\n' for t, s, d in ROWS),
        '"TOA5","mast"\n"TIMESTAMP","RECORD","Speed","Set"\n"TS","RN","cm/s","deg"\n"","","Avg","Smp"\n'
        + "".join(f'"{t}:00",7,{s},{d}\n' for t, s, d in ROWS),
    ],
)
def test_noaa_and_other_services_are_read_as_they_answer(text):
    assert_is_the_record(current(written(text if isinstance(text, str) else json.dumps(text))))


def test_noaa_speeds_that_could_be_knots_name_the_setting():
    text = "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin\n"
    text += "".join(f"{t},9,{s / KNOT_CMPS},20,215,2\n" for t, s in SIGNED)
    with pytest.raises(InputError, match=r"flow\.file_speed_unit"):
        current(text)
    assert_is_the_record(current(text, speed_unit="knots"))


def test_slack_water_in_a_table_of_events_is_no_missing_value():
    events = "00:10, flood, 2.0", "00:20, slack, -", "00:30, ebb, -1.0"
    text = "Date_Time (UTC), Event, Speed (knots)\n2024-08-01 " + "\n2024-08-01 ".join(events)
    record = current(text)
    assert record.velocity_mps()[:, 0, 0] / (0.01 * KNOT_CMPS) == pytest.approx([2, 0, -1])
    titled = current(f"# Mean Flood Dir: 10° (T)\n# Mean Ebb Dir: 200° (T)\n{text}")
    expected = toward(2, 10), (0, 0), toward(1, 200)
    assert titled.velocity_mps()[:, 0] / (0.01 * KNOT_CMPS) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("text", [CSV, json.dumps([["time", "speed_cmps", "set"], *ROWS])])
def test_gzip_is_unpacked_and_its_damage_is_named(text):
    Path("flow.gz").write_bytes(packed := gzip.compress(text.encode()))
    assert_is_the_record(current("flow.gz"))
    Path("flow.gz").write_bytes(packed[:-12])
    with pytest.raises(InputError, match="cut short"):
        current("flow.gz")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("flow.xlsx")
    return "flow.xlsx"


MOMENTS = [(datetime.fromisoformat(t), s, d) for t, s, d in ROWS]
SHEET = [["Mooring 3"], [], ["Time", "Speed\n(cm/s)", "Direction toward"], *MOMENTS]


def test_a_workbook_is_read_from_the_sheet_that_has_the_table():
    assert_is_the_record(current(workbook(Data=SHEET)))
    apart = [
        [None, date(t.year, t.month, t.day), time(t.hour, t.minute), s, d] for t, s, d in MOMENTS
    ]
    header = [None, "Date", "Time", "Speed (cm/s)", "Direction toward"]
    assert_is_the_record(current(workbook(Data=[header, *apart])))


def test_of_two_such_sheets_a_setting_chooses():
    file = workbook(East=[SHEET[2], *([t, 1, 1] for t, _, _ in MOMENTS)], West=SHEET)
    with pytest.raises(InputError, match=r"'East' and 'West'.*flow\.file_series"):
        current(file)
    assert_is_the_record(current(file, series="West"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS pointer"),
        (b"\n<!DOCTYPE html><html>", "web page"),
        (b'{"error": {"message": "No data was found."}}', "No data was found"),
        (b'{"data": [{"t": 1', "not valid JSON"),
        (b'{"name": "x"}', "no list of records"),
        (b"PK\x03\x04 and no more", "archive"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
    ],
)
def test_what_is_not_the_data_is_called_by_its_name(content, message):
    Path("flow.nc").write_bytes(content)
    with pytest.raises(InputError, match=message):
        current("flow.nc")


def test_a_long_record_is_the_same_wherever_its_oddities_fall():
    speeds = np.round(np.random.default_rng(0).uniform(0.1, 1.9, 20_000), 2)
    moments = np.datetime64("2024-01-01T00:00") + np.arange(len(speeds))
    lines = [
        f"{moment};{speed};x".replace(".", ",")
        for moment, speed in zip(moments, speeds, strict=True)
    ]
    header = "time;speed (m/s);note"
    for row, extra in (
        (15_000, header),
        (9000, "# serviced"),
        (5000, "Battery changed;;"),
        (70, ""),
    ):
        lines.insert(row, extra)
    assert current("\n".join([header, *lines])).velocity_mps()[:, 0, 0] == pytest.approx(speeds)
    lines[18_000] = lines[18_000].replace(";", ";?", 1)
    with pytest.raises(InputError, match="line 18002"):
        current("\n".join([header, *lines]))
