from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.errors import InputError
from kitectl.readers import current_tables
from kitectl.readers.currents import read_current
from kitectl.settings.ocean import Flow
from tests.helpers import sample

CLEAN = """time,speed (m/s),direction toward (deg)
2024-03-14 10:00,1.5,90
2024-03-14 10:10,0.5,180
2024-03-14 10:20,1.25,270
"""
HEADER, *ROWS = CLEAN.splitlines()

SPELLINGS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").upper(),
    "quoted commas": CLEAN.replace("1.5", '"1,5"').replace("0.5", '"0,5"'),
    "one cell a row": "\n".join(f'"{line}"' for line in CLEAN.splitlines()),
    "titles": f"Current speed by time\nStation 12, 47.5, -122.4\n\n{CLEAN},,\nEnd of record\n",
    "newest first": "\n".join([HEADER, *ROWS[::-1]]),
    "repeats": CLEAN + CLEAN,
    "missing": CLEAN + "2024-03-14 10:05,NaN,9\n2024-03-14 10:15,-999,9\n2024-03-14 10:16,1,999",
    "day first": CLEAN.replace("2024-03-14", "14/03/2024"),
    "month first": CLEAN.replace("2024-03-14", "3/14/24").replace(",1.5", " AM,1.5"),
    "month names": CLEAN.replace("2024-03-14", "14-Mar-2024"),
    "zones": CLEAN.replace(" 10:10", "T12:10:00+02:00"),
    "date apart": "date," + CLEAN.replace("14 ", "14,"),
    "units row": "t,u,v\nmin,cm/s,cm/s\n0,150,0\n10,0,-50\n20,-125,0",
    "our keys": "time_s,speed_mps,toward_deg\n0,1.5,90\n600,.5,180\n1.2e3,1.25,270",
    "from": "time [h] speed [m/s] dir_from\n0 1.5 270\n0.16666666667 .5 0\n0.33333333333 1.25 90",
    "calendar": "#YY MM DD hh mm u v\n#yr mo dy hr mn m/s m/s\n"
    "2024 03 14 10 00 1.5 0\n2024 03 14 10 10 0 -.5\n2024 03 14 10 20 -1.25 0",
}


def read(text, encoding="utf-8", **settings):
    Path("flow.csv").write_bytes(text.encode(encoding))
    return read_current(Flow(file="flow.csv", **settings))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_record(name, encoding):
    record = read(SPELLINGS[name].replace("\n", "\r\n"), encoding)
    assert record.timeline.times_s == pytest.approx([0, 600, 1200])
    assert record.velocity_mps()[:, 0] == pytest.approx(np.array([[1.5, 0], [0, -0.5], [-1.25, 0]]))


@pytest.mark.parametrize(
    ("text", "setting", "value"),
    [
        (CLEAN.replace(" (m/s)", ""), "file_speed_unit", "m/s"),
        (CLEAN.replace(" toward", ""), "file_direction", "toward"),
        ("time,speed_mps\n0,1.5\n1,1", "file_time_unit", "h"),
        ("date,speed_mps\n01/02/2024,1.5\n02/02/2024,1", "file_date_order", "day_first"),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(text, setting, value):
    with pytest.raises(InputError, match=f"flow.{setting}"):
        read(text)
    assert read(text, **{setting: value}).velocity_mps()[:, 0][0] == pytest.approx([1.5, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no header row"),
        (CLEAN.replace("0.5", "slack"), "line 3: 'slack'"),
        (CLEAN.replace("0.5", "0,5"), "line 3 has 4 fields"),
        (CLEAN.replace("0.5", "150"), "line 3.*over 50 m/s"),
        (CLEAN.replace("10:10", "25:10"), "line 3.*not a date"),
        (f"{HEADER}\n{ROWS[0]}", "fewer than two"),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_run_never_outlasts_its_record_or_bridges_a_long_gap_unasked():
    Path("flow.csv").write_text(CLEAN + "2024-03-14 14:00,1,90\n")
    flown = {"flow.file": "flow.csv", "duration_s": 2000}
    with pytest.raises(InputError, match="gap of 13200 s after 2024-03-14 10:20"):
        api.check("reference", flown)
    with pytest.raises(InputError, match="covers 14400 s"):
        api.check("reference", flown | {"duration_s": 20_000})
    bridged = api.check("reference", flown | {"flow.file_max_gap_s": 14_000})
    assert len(api.input_facts(bridged)["flow.file"]["gaps"]) == 1


def test_noaa_coops_sample_gives_its_reference_values():
    record = read_current(Flow(file=str(sample("currents/coops_PUG1501_single_bin.csv"))))
    facts, fastest = record.facts(), np.hypot(*record.velocity_mps()[:, 0].T).argmax()
    assert (facts["rows"], facts["mean_speed_mps"]) == (480, pytest.approx(0.7085, abs=5e-5))
    assert record.timeline.moment(record.timeline.times_s[fastest]) == "2015-08-06 02:00:00"
    assert np.degrees(np.arctan2(*record.velocity_mps()[:, 0][fastest])) % 360 == pytest.approx(201)


def test_a_check_reads_each_file_once_and_again_when_it_changes(monkeypatch):
    reads, read = [], current_tables.read
    monkeypatch.setattr(current_tables, "read", lambda *given: reads.append(1) or read(*given))
    values = {"flow.file": "once.csv", "duration_s": 1}
    for speed in (1, 2):
        Path("once.csv").write_text(f"time (s),speed (m/s)\n0,{speed}\n9,{speed}\n")
        api.review(api.check("reference", values))
        assert (
            api.input_facts(api.check("reference", values))["flow.file"]["max_speed_mps"] == speed
        )
        assert len(reads) == speed
