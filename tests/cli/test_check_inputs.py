"""`kitectl check` shows what it decided about each data file."""

from pathlib import Path

import pytest

from kitectl import InputError, api
from tests.helpers import fly, kitectl, kitectl_json
from tests.readers.files import written

TIDE = """time,speed (cm/s),direction toward (deg),<b>battery</b> (V),qc
2024-05-01 00:00,100,30,12,1
2024-05-01 00:30,400,30,12,4
2024-05-01 01:00,140,30,12,1
"""
SEA = "time,Hs (m),Tp (s)\n2024-05-01 00:00,1,45\n2024-05-01 01:00,1,45\n"
POLAR = "alpha,CL,CD\n" + "".join(f"{a},{min(0.1 * a, 1.4)},0.01\n" for a in range(-4, 17))


def test_check_names_each_column_and_gives_the_mean_current_at_the_kite():
    flags = f"--set=flow.file={written(TIDE)}", f"--set=waves.file={written(SEA, 'sea.csv')}"
    checked = kitectl_json("check", *flags)
    facts = checked["inputs"]["flow.file"]
    assert (facts["mean_east_mps"], facts["mean_north_mps"]) == pytest.approx((0.6, 0.6 * 3**0.5))
    assert facts["columns"] == {
        "time": "date and time",
        "speed (cm/s)": "speed, in cm/s",
        "direction toward (deg)": "direction toward, clockwise from north",
        "<b>battery</b> (V)": "not used",
        "qc": "quality flag",
    }
    assert checked["warnings"][0].startswith("waves.file: It has a wave period of 45 s")
    text = kitectl("check", "--brief", "--plot=read.html", *flags).stdout
    assert "#   left out: 1 values flagged bad\n" in text
    assert all(line.startswith("#") for line in text.splitlines() if line)
    assert "&lt;b&gt;battery" in Path("read.html").read_text(encoding="utf-8")


def test_the_page_plots_every_kind_of_file_and_replaces_none():
    files = {
        "flow.file": written(TIDE),
        "waves.file": written(SEA, "sea.csv"),
        "vehicle.wing.polar_file": written(POLAR, "polar.csv"),
        "trajectory.file": written("t_s,tension_n,speed_mps\n0,5,0.1\n1,6,0.2\n", "pull.csv"),
    }
    settings = api.check("reference", files)
    assert api.plot_inputs(settings).read_text(encoding="utf-8").count('class="figure"') == 5
    with pytest.raises(InputError, match="a file to be read"):
        api.plot_inputs(settings, "sea.csv")
    with pytest.raises(InputError, match="nothing to plot"):
        api.plot_inputs(api.check())


def test_a_run_repeats_the_warnings_on_its_files():
    summary = fly({"waves.file": written(SEA), "duration_s": 1})
    assert summary.warnings[0].startswith("waves.file: It has a wave period of 45 s")
