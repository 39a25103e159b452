"""Every part of a time is used, or the file is refused."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from kitectl.errors import InputError
from kitectl.readers.pumping import read_pumping
from tests.readers.files import current, pasted, refused, written


def table(header, *times, separator=","):
    rows = (f"{time}{separator}{0.5 + 0.25 * row}" for row, time in enumerate(times))
    return "\n".join([f"{header}{separator}speed (m/s)", *rows])


# Each is 23:00 on 30 June 2023 in UTC, and then every half hour.
OVER_MIDNIGHT = {
    "Date,Hour,Minute": ("2023-06-30,23,0", "2023-06-30,23,30", "2023-07-01,0,0"),
    "Date,Hour": ("2023-06-30,23", "2023-06-30,23.5", "2023-07-01,0"),
    "Date,Hour ": ("30.06.2023,23:00", "30.06.2023,23:30", "30.06.2023,24:00"),
    "Date,Hr": ("2023-06-30,2300", "2023-06-30,2330", "2023-07-01,0"),
    "Date,Time": ("20230630,2300", "20230630,2330", "20230701,0000"),
    "date,time": ("20230630,230000", "20230630,233000", "20230701,000000"),
    "date,time (s)": ("2023-06-30,82800", "2023-06-30,84600", "2023-07-01,0"),
    "time,date": ("11:00 PM,6/30/23", "11:30 PM,6/30/23", "12:00 AM,7/1/23"),
    "date,time,half": ("6/30/23,11:00,PM", "6/30/23,11:30,PM", "7/1/23,12:00,AM"),
    "date,clock time": ("45107,23:00", "45107,23:30", "45108,00:00"),
    "Date,Start": ("2023-06-30,23:00", ",23:30", "2023-07-01,00:00"),
    "Date,Time ": (
        "2023-06-30 00:00:00,23:00",
        "2023-06-30 00:00:00,23:30",
        "2023-07-01 00:00:00,00:00",
    ),
    "Day,Month,Year,Time": ("30,Jun,2023,23:00", "30,Jun,2023,23:30", "1,Jul,2023,00:00"),
    "Month,Day,Year,Hour,Min,Sec": ("6,30,23,23,0,0", "6,30,23,23,30,0", "7,1,23,0,0,0"),
    "year,doy,hhmm": ("2023,181,2300", "2023,181,2330", "2023,182,0"),
    "time": ("2023-06-30 16:00 PDT", "2023-06-30 15:30 PST", "2023-07-01 02:00 CEST"),
    "time,tz_cd": ("2023-06-30 19:00,EDT", "2023-06-30 18:30,EST", "2023-06-30 19:00,EST"),
    "time (UTC+10)": ("2023-07-01 09:00", "2023-07-01 09:30", "2023-07-01 10:00"),
    "Time": (
        "Sat Jul 01 2023 01:00:00 GMT+0200 (CEST)",
        "Fri Jun 30 23:30:00 2023",
        "1 July 2023 at 5:30 +05:30",
    ),
    "datetime": ("20230630T230000Z", "202306302330", "2023-07-01T00"),
    "Datum": ("30.06.2023 23.00", "30.06.2023 23h30", "01.07.2023"),
    "timestamp": ("1688166000000", "1688167800000", "1688169600000"),
    "date,unix": ("2023-06-30,1688166000", "2023-06-30,1688167800", "2023-07-01,1688169600"),
    "time (hours since 2023-06-30 12:00)": ("11", "11.5", "12"),
    "time ": ("23/06/30 23:00", "23/06/30 23:30", "23/07/01 00:00"),
    "run time,valid time": tuple(
        f"2023-06-30 12:00,2023-{each}" for each in ("06-30 23:00", "06-30 23:30", "07-01 00:00")
    ),
    "": ("2023-06-30 23:00", "2023-06-30 23:30", "2023-07-01 00:00"),
}


@pytest.mark.parametrize("header", OVER_MIDNIGHT)
def test_every_part_of_a_time_is_used(header):
    record = current(table(header, *OVER_MIDNIGHT[header]))
    assert record.timeline.moment(0.0) == "2023-06-30 23:00:00"
    assert list(record.timeline.times_s) == [0, 1800, 3600]
    assert record.velocity_mps()[:, 0, 0] == pytest.approx([0.5, 0.75, 1.0])


@pytest.mark.parametrize(
    ("header", "times", "seconds"),
    [
        ("time", ("22:00", "23:50", "00:20", "02:00"), (0, 6600, 8400, 14400)),
        ("time", ("00:00", "12:00", "00:00", "12:00"), (0, 43200, 86400, 129600)),
        ("time", ("11:59:59.5 PM", "12:00:00.5 AM"), (0, 1)),
        ("time", ("06:00", "20:00"), (0, 50400)),
        ("time (mm:ss)", ("00:30", "01:00.5", "40:00"), (0, 30.5, 2370)),
        ("time (hh:mm:ss)", ("00:30:00", "01:00:30"), (0, 1830)),
        ("hour,minute", ("23,50", "0,5", "0,20"), (0, 900, 1800)),
        ("elapsed", ("23:00:00", "25:00:00"), (0, 7200)),
        ("time", ("2024031423", "2024031500"), (0, 3600)),
        ("time,ms", ("2024-03-14 10:00:00,250", "2024-03-14 10:00:00,750"), (0, 0.5)),
        ("time (µs)", ("0", "2000000"), (0, 2)),
        ("time (weeks)", ("0", "1"), (0, 604800)),
        ("date,elapsed (min)", ("2024-03-14,0", "2024-03-15,30", "2024-03-15,60"), (0, 1800, 3600)),
        ("time,t (s)", ("2024-03-14 10:00,0", "2024-03-14 10:00,20"), (0, 20)),
        ("time (s),lap", ("0,00:50", "5,00:10"), (0, 5)),
        ("year,month,day,hour,issued", ("2024,3,1,5,1.2.24", "2024,3,2,6,1.2.24"), (0, 90000)),
        ("date (dd/mm/yyyy)", ("01/02/2024", "01/03/2024"), (0, 29 * 86400)),
    ],
)
def test_rows_keep_their_order_and_their_distance(header, times, seconds):
    record = current(table(header, *times))
    assert record.timeline.times_s == pytest.approx(seconds)
    assert record.velocity_mps()[:, 0, 0] == pytest.approx(0.5 + 0.25 * np.arange(len(times)))


def test_a_clock_that_runs_back_through_midnight_is_newest_first():
    record = current(table("time", "00:10", "00:00", "23:50"))
    assert list(record.timeline.times_s) == [0, 600, 1200]
    assert record.velocity_mps()[0, 0, 0] == 1.0


def test_a_date_and_time_between_spaces_keep_their_zone():
    times = "2024-10-27 02:30 CEST", "2024-10-27 02:30 CET"
    assert list(current(table("time", *times, separator=" ")).timeline.times_s) == [0, 3600]


@pytest.mark.parametrize(
    ("header", "times", "message"),
    [
        ("time", ("2024-03-14 10:00 ABST", "2024-03-14 10:30 ABDT"), "zone 'ABST'.*file_time_zone"),
        ("time", ("Dec 31 23:00", "Jan 1 00:00"), "with its year"),
        ("day,hour", ("1,23", "2,0"), "lack their year"),
        ("time", ("11:00", "12:30", "01:00", "02:00"), "goes back at line 4"),
        ("time", ("59:58.5", "00:00.5"), "not a date and time"),
        ("date,time", ("2024-03-14,0", "2024-03-14,600"), "file_time_unit"),
        ("date", ("2024-03-14", "2024-03-14", "2024-03-15"), "share a time and differ"),
        ("time,x", ("0.5 s,1", "1.5 s,1"), "not a date and time"),
        ("date,time", ("230630,23:00", "230702,00:00"), "'230630'.*not a date"),
        ("time (rpm)", ("0", "1"), "'rpm'"),
        ("year,month,day", ("2023,2,28", "2023,2,29"), "line 3.*valid date"),
    ],
)
def test_a_time_that_cannot_be_told_is_refused(header, times, message):
    with pytest.raises(InputError, match=message):
        current(table(header, *times))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,date,time_of_day", lambda s: f"{1600000000 + s},2020-09-13,12:26:{40 + s:04.1f}"),
        ("date,time_of_day,time", lambda s: f"2020-09-13,12:26,{1600000000 + s}"),
        ("date,timestamp", lambda s: f"13/09/2020,{1600000000000 + 1000 * s:.0f}"),
    ],
)
def test_a_winchs_log_is_played_at_its_own_pace(header, row):
    rows = "".join(f"{row(0.5 * index)},{index},0.2\n" for index in range(6))
    record = read_pumping(Path(written(f"{header},tension (kN),reel-out speed (m/s)\n{rows}")))
    assert record.times_s == pytest.approx(0.5 * np.arange(6))
    assert record.tension_n == pytest.approx(1000 * np.arange(6))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H-%M-%S",
        "%Y-%m-%d_%H-%M",
        "%Y%m%d_%H_%M_%S",
        "%Y%m%d:%H%M",
        "%Y-%m-%dT%H%M-00",
        "%Y-%j %H:%M",
        "'%Y-%m-%d %H:%M'",
        "%d/%m/%Y - %H:%M",
        "%Y-%m-%d %H:%M:%S:000",
    ],
)
def test_a_loggers_spelling_keeps_its_minutes_and_its_days(spelling):
    moments = datetime(2023, 6, 29, 10, 5), datetime(2023, 6, 29, 10, 15), datetime(2023, 7, 2, 11)
    record = current(table("time", *(each.strftime(spelling) for each in moments)))
    assert record.timeline.moment(0.0) == "2023-06-29 10:05:00"
    assert list(record.timeline.times_s) == [0, 600, 3 * 86400 + 3300]


@pytest.mark.parametrize(
    ("dates", "start"),
    [
        (("24/03/14", "24/03/15", "24/03/16"), "2024-03-14"),
        (("24/03/14", "25/03/14", "26/03/14"), "2014-03-24"),
        (("24/03/2014", "25/03/14", "26/03/2014"), "2014-03-24"),
    ],
)
def test_a_daily_record_with_short_years_does_not_leap_by_years(dates, start):
    timeline = current(table("date", *dates)).timeline
    assert (timeline.moment(0.0)[:10], timeline.times_s[-1]) == (start, 2 * 86400)


def test_a_date_that_is_cut_short_does_not_spoil_those_above():
    text = table("time", "14.03.2024 10:00", "14.03.2024 10:10")
    assert list(current(f"{text}\n14.03.20").timeline.times_s) == [0, 600]


def test_a_spreadsheets_fraction_of_a_day_is_offered_as_that():
    text = table("date,time", "2024-03-14,0.25", "2024-03-14,0.5")
    assert pasted(refused(current, text)) == {"flow.file_time_unit": "days"}
    assert list(current(text, time_unit="days").timeline.times_s) == [0, 21600]


def test_a_zone_in_a_heading_or_beside_the_records_of_json_is_used():
    times = "2024-03-14 10:00", "2024-03-14 11:00"
    assert current(table("time (WIB)", *times)).timeline.moment(0.0) == "2024-03-14 03:00:00"
    records = [{"time": each, "speed (m/s)": 1} for each in times]
    text = json.dumps({"timezone": "Europe/Oslo", "data": records}, indent=1)
    assert current(text).timeline.moment(0.0) == "2024-03-14 09:00:00"
