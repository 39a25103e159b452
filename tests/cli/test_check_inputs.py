"""`kitectl check` shows what it decided about each data file."""

import subprocess
import sys
from pathlib import Path

import pytest

from kitectl import InputError, api
from kitectl.runtime.live.agreement import settings_digest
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


def test_files_are_resolved_on_the_ground_for_a_kite_that_cannot_read_them():
    files = {"flow.file": written(TIDE), "vehicle.wing.polar_file": written(POLAR, "polar.csv")}
    on_ground = api.check("auto", files)
    flags = (f"--set={key}={file}" for key, file in files.items())
    written(kitectl("check", "auto", "--onboard", *flags).stdout, "kite.toml")
    program = (
        "import sys; sys.modules.update(dict.fromkeys(['pandas', 'pint', 'scipy', 'xarray']));"
        "from kitectl.runtime.live.agreement import settings_digest;"
        "from kitectl.scenario.loader import load; print(settings_digest(load('kite.toml')).hex())"
    )
    on_kite = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert on_kite.stdout.strip() == settings_digest(on_ground).hex()


def test_a_run_with_no_data_file_imports_nothing_to_read_one():
    program = (
        "import sys; from kitectl.cli import app\n"
        "try: app.main()\n"
        "finally: print({'pandas', 'pint', 'xarray'} & set(sys.modules), file=sys.stderr)"
    )
    command = [sys.executable, "-c", program, "sim", "--set=duration_s=1"]
    assert subprocess.run(command, capture_output=True, text=True).stderr.endswith("set()\n")
