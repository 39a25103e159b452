"""One known record, written in random ways, is read rightly once each refusal is followed."""

import csv
import gzip
import io
import json
import random
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from kitectl.errors import InputError
from kitectl.readers.currents import read_current
from kitectl.settings.ocean import Flow
from tests.readers.files import offered

# It passes noon, midnight and Europe's change of clocks, and the tide turns.
START = datetime(2024, 3, 30, 9, 20, tzinfo=UTC)
DECLINATION_DEG = -11.0
SECONDS = 6000.0 * np.arange(14)
SPEEDS = 1.1 + 0.7 * np.sin(0.9 * np.arange(14))
BEARINGS = np.where(np.arange(14) % 7 < 4, 50.0, 235.0) + np.arange(14)
VELOCITY = SPEEDS[:, None] * np.column_stack(
    [np.sin(np.radians(BEARINGS)), np.cos(np.radians(BEARINGS))]
)

UNITS = {
    "m/s": 1, "m s-1": 1, "M/S": 1, "cm/s": 0.01, "cm s^-1": 0.01, "mm/s": 0.001, "ft/s": 0.3048,
    "knots": 1852 / 3600, "kt": 1852 / 3600, "km/h": 1 / 3.6, "mph": 0.44704, "m/min": 1 / 60,
    "dm/s": 0.1, "0.01 m/s": 0.01, "inch/s": 0.0254,
}  # fmt: skip
DECOYS = {
    "wind speed (m/s)": 8, "Wind direction from (deg)": 300, "WSPD (m/s)": 9, "WDIR (degT)": 10,
    "gust (kn)": 22, "battery (V)": 12.6, "Battery_V": 12.1, "sound speed (m/s)": 1490,
    "ship speed (knots)": 4, "Hs (m)": 1.5, "wave direction to (deg)": 120, "w (m/s)": 0.3,
    "latitude (degrees_north)": 58, "longitude (degrees_east)": 3, "water depth (m)": 60,
    "temperature (°C)": 9, "pitch (deg)": 2, "max speed (m/s)": 3, "speed std (m/s)": 0.2,
    "ping time (ms)": 40, "u10 (m/s)": 6, "error velocity (cm/s)": 5, "sample": 1,
}  # fmt: skip


def stamped(form, zone=UTC):
    return lambda moment: moment.astimezone(zone).strftime(form)


def named_zone(moment):
    """The clocks go forward at 01:00 that night, as they do in spring."""
    is_summer = moment > START + timedelta(hours=15)
    zone = timezone(timedelta(hours=1 + is_summer), "CEST" if is_summer else "CET")
    return moment.astimezone(zone).strftime("%Y-%m-%d %H:%M %Z")


def elapsed(size):
    return lambda moment: (moment - START).total_seconds() / size


def time_columns(choose, truth):
    """Each gives its cell from a moment. `truth` gains what the user knows of them."""
    date, truth["date_order"] = choose(
        [("%Y-%m-%d", ""), ("%d/%m/%Y", "day_first"), ("%m/%d/%Y", "month_first"),
         ("%d.%m.%y", "day_first"), ("%d-%b-%Y", ""), ("%B %d, %Y", ""), ("%Y/%m/%d", "")]
    )  # fmt: skip
    clock = choose(["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M:%S.%f"])
    name = choose(["time", "Date Time", "timestamp", "DATE", "time (UTC)", "Messpunkt"])
    zone, truth["time_zone"] = choose(
        [("IST", "Asia/Kolkata"), ("local", "Europe/Paris"), ("Europe/London",) * 2]
    )
    size, truth["time_unit"] = choose([(1, "s"), (60, "min"), (3600, "h")])
    count = choose(["time", "Laufdauer"])
    truth["columns"].add(f"time={count}")
    return choose(
        [
            {name: stamped(f"{date} {clock}")},
            {"time": stamped(choose(["%Y-%m-%dT%H:%M:%SZ", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%c"]))},
            {name: stamped("%Y-%m-%dT%H:%M%z", timezone(timedelta(hours=choose([-8, 5.5]))))},
            {name: named_zone},
            {f"time ({zone})": stamped(f"{date} {clock}", ZoneInfo(truth["time_zone"]))},
            {"Date": stamped(date), choose(["Time", "time_of_day", "Hour"]): stamped(clock)},
            {"Date": stamped(date), "Hour": stamped("%H"), "Minute": stamped("%M")},
            {
                "Date": stamped(choose([date, "%Y%m%d"])),
                "Time": stamped(choose(["%H%M", "%H%M%S"])),
            },
            {
                n: stamped(f"%{c}")
                for n, c in zip(("Year", "Month", "Day", "hh", "min"), "YmdHM", strict=True)
            },
            {"year": stamped("%Y"), "day of year": stamped("%j"), "time": stamped(clock)},
            {"time": datetime.timestamp, "date": stamped(date)},
            {choose(["epoch", "time", "time (ms)"]): lambda moment: 1000 * moment.timestamp()},
            {"time": stamped(clock)},
            {"time (h)": elapsed(3600)},
            {"elapsed_min": elapsed(60), "date": stamped(date)},
            {count: elapsed(size)},
        ]
    )


def velocity_columns(choose, truth):
    """Each gives its cell from a speed and a bearing."""
    unit = choose(list(UNITS))
    size, spelt = UNITS[unit], choose([f" ({unit})", f" [{unit}]", f"({unit})", ""])
    if not spelt:
        unit = truth["speed_unit"] = choose(["m/s", "cm/s", "mm/s", "knots"])
        size = UNITS[unit]
    if choose([True, False]):
        east, north = choose(
            [("east", "north"), ("u", "v"), ("Eastward velocity", "Northward velocity"),
             ("current_u", "current_v"), ("VelEast", "VelNorth")]
        )  # fmt: skip
        truth["columns"] |= {f"east={east}{spelt}", f"north={north}{spelt}"}
        return {
            east + spelt: lambda speed, bearing: speed * np.sin(np.radians(bearing)) / size,
            north + spelt: lambda speed, bearing: speed * np.cos(np.radians(bearing)) / size,
        }
    speed = choose(["speed", "Current Speed", "SPD", "velocity", "water_speed", "tidal stream"])
    truth["direction"], half_turn = choose([("toward", 0), ("from", 180)])
    direction, turn = choose(
        [
            ("direction toward (deg)", lambda bearing: bearing),
            ("Dir to (deg from true north)", lambda bearing: bearing),
            ("current direction from (degrees relative to north)", lambda b: (b + 180) % 360),
            ("set (°)", lambda bearing: bearing),
            ("bearing toward (rad)", np.radians),
            ("direction toward (10s deg)", lambda bearing: bearing / 10),
            ("direction toward (deg magnetic)", lambda bearing: bearing - DECLINATION_DEG),
            ("direction to (deg counterclockwise from east)", lambda bearing: 90 - bearing),
            ("direction (deg from north)", lambda bearing: (bearing + half_turn) % 360),
            ("Richtung (deg)", lambda bearing: (bearing + half_turn) % 360),
        ]
    )
    truth["columns"] |= {f"speed={speed}{spelt}", f"direction={direction}"}
    return {speed + spelt: lambda speed, _: speed / size, direction: lambda _, b: turn(b)}


def random_rows(draw):
    """The header and the rows, and the true value of each setting that could be asked for."""
    truth = {"columns": {"level="}}
    times, parts = time_columns(draw.choice, truth), velocity_columns(draw.choice, truth)
    decoys = dict(draw.sample(sorted(DECOYS.items()), draw.randrange(5)))
    flags = draw.choice(
        [None, None, ("QC", 1, 4), ("current quality", "good", "bad"), ("flag", 0, 1)]
    )
    other = draw.choice([None, None, None, "station", "rig"])
    truth |= {"good_flags": str(flags and flags[1]), "series": f"{other}=ours"}

    def row(seconds, speed, bearing, is_good=True, series="ours"):
        moment = START + timedelta(seconds=seconds)
        cells = {name: cell(moment) for name, cell in times.items()}
        cells |= {name: cell(speed, bearing) for name, cell in parts.items()}
        for name, value in decoys.items():
            cells[name] = value * draw.uniform(*(1, 1.0001) if "itude" in name else (0.9, 1.1))
        cells |= {flags[0]: flags[1 if is_good else 2]} if flags else {}
        return cells | ({other: series} if other else {})

    rows = []
    for seconds, speed, bearing in zip(SECONDS, SPEEDS, BEARINGS, strict=True):
        rows.append(row(seconds, speed, bearing))
        if other:
            rows.append(row(seconds, 0.6 * speed, bearing + 20, series="theirs"))
        if flags and draw.random() < 0.3:
            rows.append(row(seconds + 600, 3.7, bearing, is_good=False))
    names = list(rows[0])
    if draw.random() < 0.5:
        draw.shuffle(names)
    ordered = rows[:: draw.choice([1, -1])]
    return names, [[each[name] for name in names] for each in ordered], truth


def saved(draw, names, rows):
    separator = draw.choice([",", ";", "\t", "|", None])
    if separator is None:
        text = json.dumps({"data": [dict(zip(names, row, strict=True)) for row in rows]})
    else:
        point = draw.choice([".", ","]) if separator != "," else "."
        stream = io.StringIO(newline="")
        stream.write(draw.choice(["", "Current meter 4, spring\n\n", "# speed and direction\n"]))
        writer = csv.writer(stream, delimiter=separator, quoting=draw.choice([0, 0, csv.QUOTE_ALL]))
        writer.writerow(names)
        for row in rows:
            writer.writerow(
                f"{c:.15g}".replace(".", point) if isinstance(c, float) else c for c in row
            )
        text = stream.getvalue()
    content = text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    Path("record").write_bytes(gzip.compress(content) if draw.random() < 0.2 else content)
    return "record"


def followed(message, truth):
    """The settings that a refusal prints, each with the option that is true."""
    settings = {}
    for key, options in offered(message).items():
        name = key.rpartition(".")[2].removeprefix("file_")
        if name == "columns":
            roles = {each.partition("=")[0] for each in options[0]}
            chosen = [each for each in truth[name] if each.partition("=")[0] in roles]
            assert {*chosen} <= {*options[0], *options[1:]} or "HEADING" in message, message
            settings[key] = chosen
        else:
            settings[key] = DECLINATION_DEG if "declination" in name else truth[name]
            assert settings[key] in options or options[0] in ("?", "ZONE"), message
    assert settings, message
    return settings


def refusals_until_read(seed):
    draw, settings = random.Random(seed), {}
    names, rows, truth = random_rows(draw)
    file = saved(draw, names, rows)
    for count in range(4):
        keys = {key.removeprefix("flow."): v for key, v in settings.items() if "flow." in key}
        declination = settings.get("sensors.magnetic_declination_deg", 0.0)
        try:
            record = read_current(Flow(file=file, **keys), declination)
        except InputError as error:
            settings |= followed(str(error), truth)
            continue
        assert record.timeline.times_s == pytest.approx(SECONDS, abs=1e-3), (seed, names)
        assert record.velocity_mps()[:, 0] == pytest.approx(VELOCITY, abs=1e-6), (seed, names)
        assert record.timeline.first_time == START.timestamp() or not record.timeline.is_dated
        assert not record.account.warnings
        return count
    pytest.fail(f"Seed {seed} is still refused with {settings}")


def test_a_record_in_any_layout_is_read_rightly_once_the_advice_is_followed():
    counts = np.bincount([refusals_until_read(seed) for seed in range(250)], minlength=3)
    # Most leave something open on purpose. One answer can raise a new question, but seldom does.
    assert counts[0] > 50
    assert counts[2:].sum() < 0.1 * counts[1]
