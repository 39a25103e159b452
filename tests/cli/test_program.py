import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from kitectl.logs.reader import Log
from tests.helpers import KITECTL, children, is_running, kitectl, kitectl_json, wait_for


def test_from_a_new_scenario_to_a_report_and_a_table():
    assert "reference" in kitectl("scenarios").stdout
    assert kitectl("init", "mine.toml").returncode == 0
    assert kitectl_json("check", "mine.toml", "--set", "seed=7")["seed"] == 7
    summary = kitectl_json("sim", "mine.toml", "--set", "duration_s=3", "--out", "a b")
    assert (summary["outcome"], summary["mean_power_w"]) == ("completed", None)
    Path(summary["report"]).unlink()
    assert kitectl("report", summary["log"]).stdout.strip() == summary["report"]
    assert len(Path(kitectl_json("export", summary["log"])["export"]).read_text().split()) == 31


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "refrence"], "Did you mean reference"),
        (["sim", "--json", "--set", "tether.length_m=-1"], "tether.length_m"),
        (["sim", "--nodes", "--split"], "Give one"),
        (["report", "absent.mcap"], "absent.mcap"),
    ],
)
def test_bad_input_is_one_line_and_status_2(arguments, message):
    result = kitectl(*arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert not Path("runs").exists()


def test_a_failed_run_is_status_1():
    assert kitectl_json("sim", "--set", "flow.speed_mps=0", status=1)["outcome"] == "becalmed"


@pytest.mark.parametrize(
    ("victim", "number", "outcome"),
    [
        ("parent", signal.SIGINT, "interrupted"),
        ("parent", signal.SIGTERM, "interrupted"),
        ("node", signal.SIGKILL, "node_died"),
        ("parent", signal.SIGKILL, None),
    ],
)
def test_every_way_of_stopping_leaves_a_readable_log_and_no_process(victim, number, outcome):
    log = Path("runs/reference-001.mcap")
    with subprocess.Popen([*KITECTL, "sim", "--nodes", "--json"], stdout=subprocess.PIPE) as run:
        try:
            wait_for(lambda: log.exists() and log.stat().st_size > 50_000)
            nodes = children(run.pid)
            os.kill(run.pid if victim == "parent" else nodes[0], number)
            printed = run.communicate(timeout=30)[0]
        finally:
            run.kill()
    assert len(nodes) == 2
    wait_for(lambda: not any(map(is_running, nodes)), timeout_s=30)
    assert len(list(Log(log).ticks())) > 5
    if outcome:
        assert (run.returncode, json.loads(printed)["outcome"]) == (1, outcome)


def test_a_node_imports_no_compiler_solver_or_plotter():
    code = "import sys, kitectl.runtime.lockstep.node; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "zmq" in loaded
    assert not {"numba", "scipy", "plotly", "matplotlib"} & set(loaded)
