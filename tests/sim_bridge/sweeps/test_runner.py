import csv
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest
from distributed import Client, LocalCluster

from kitectl.errors import InputError
from sim_bridge import batch, sweep
from sim_bridge.sweeps.outputs import Result, best_of
from tests.helpers import KITECTL, children, fly, is_running, kitectl, kitectl_json, wait_for

QUICK = {"rate_hz": 20, "tether.links": 1, "duration_s": 260}
SPEEDS = {"flow.speed_mps": [1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.2, 2.3]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": {"flow.sped_mps": [1]}}, "Did you mean flow.speed_mps"),
        ({"random": {"seed": "open('x')"}}, "write uniform"),
        ({"samples": 10**9}, "from 1 to 100000"),
        ({"annual_energy": True}, "Set flow.file"),
        ({}, "nothing to sweep"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_flies(options, message):
    with pytest.raises(InputError, match=message):
        sweep(**options)


def test_failed_cases_are_recorded_and_the_rest_go_on():
    Path("s.toml").write_text(
        'extends = "reference"\nrate_hz = 20\nduration_s = 300\n'
        'require = ["mean_power_w >= 20e3", "|tether_drift_m| < 2"]'
    )
    grid = "--grid", "flow.speed_mps=1.5,2,12,-1", "--grid", "description==cmd(),<b>"
    result = kitectl_json("sweep", "s.toml", *grid, "--junit", "junit.xml", status=1)
    with Path(result["table"]).open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["outcome"] for row in rows[::2]] == [
        "completed",
        "completed",
        "tether_break",
        "refused",
    ]
    assert rows[0]["description"] == "'=cmd()"
    assert (
        float(rows[0]["mean_power_w"])
        == fly({"flow.speed_mps": 1.5, "rate_hz": 20}, "s.toml").mean_power_w
    )
    assert [bool(row["broken_limits"]) for row in rows[:4]] == [
        float(row["mean_power_w"]) < 20e3 for row in rows[:4]
    ]
    assert len(ElementTree.parse("junit.xml").findall(".//failure")) == result["failed"] >= 4
    report = Path(result["report"]).read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;</td>" in report


def test_an_interrupted_sweep_resumes_to_the_same_table():
    arguments = [
        "sweep",
        "--grid",
        "flow.speed_mps=1.6:2.3:8",
        *(f"--set={k}={v}" for k, v in (QUICK | {"rate_hz": 100}).items()),
    ]
    journal = Path("sweep/journal.jsonl")
    with subprocess.Popen([*KITECTL, *arguments, "--jobs", "1"], stderr=subprocess.PIPE) as run:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") >= 2)
        workers = children(run.pid)
        run.send_signal(signal.SIGINT)
        said = run.communicate(timeout=30)[1]
    assert (run.returncode, b"Traceback" in said, b"to resume" in said) == (130, False, True)
    assert workers
    assert not any(map(is_running, workers))
    assert journal.read_text().count("\n") < 8
    resumed, fresh = kitectl_json(*arguments), kitectl_json(*arguments, "--out", "fresh")
    assert journal.read_text().count("\n") == 8
    assert Path(resumed["table"]).read_bytes() == Path(fresh["table"]).read_bytes()


def test_a_dask_cluster_gives_the_same_table_even_when_a_worker_is_killed():
    local = sweep("reference", QUICK, grid=SPEEDS, out="local")
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        victim, journal, done_at_kill = (
            cluster.workers[0].pid,
            Path("remote/journal.jsonl").resolve(),
            [],
        )

        def kill():
            done_at_kill.append(
                wait_for(lambda: journal.exists() and journal.read_text().count("\n"))
            )
            os.kill(victim, signal.SIGKILL)

        killer = threading.Thread(target=kill)
        killer.start()
        remote = sweep(
            "reference", QUICK, grid=SPEEDS, out="remote", dask=cluster.scheduler_address
        )
        killer.join()
    assert done_at_kill[0] < 8
    assert Path(remote["table"]).read_bytes() == Path(local["table"]).read_bytes()


def test_a_lost_scheduler_is_named_and_the_sweep_resumes():
    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
        return subprocess.Popen([*command, "--scheduler-file=dask.json"], stderr=subprocess.DEVNULL)

    journal, card = Path("remote/journal.jsonl").resolve(), Path("dask.json")
    on_loopback = "--dashboard-address=127.0.0.1:0"
    scheduler = dask("scheduler", "--port=0", on_loopback)
    worker = dask("worker", "--nthreads=1", "--no-nanny", on_loopback)

    def kill():
        wait_for(lambda: journal.exists() and journal.read_text().count("\n"), 300)
        scheduler.kill()

    try:
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        threading.Thread(target=kill).start()
        address = json.loads(card.read_text())["address"]
        with pytest.raises(InputError, match=r"scheduler at .* went away.*same command"):
            sweep("reference", QUICK, grid=SPEEDS, out="remote", dask=address)
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
    kept = journal.read_text()
    assert 0 < kept.count("\n") < 8
    assert sweep("reference", QUICK, grid=SPEEDS, out="remote")["failed"] == 0
    assert journal.read_text().startswith(kept)
    assert journal.read_text().count("\n") == 8


def test_it_prints_its_table_and_the_best_case_that_is_sound():
    """With no margin the kite makes the most, by passing its load."""
    flags = [f"--set={key}={value}" for key, value in QUICK.items()]
    flags += ["--set=flow.speed_mps=2", "--grid=flight.tension_margin=0,0.1,0.3"]
    flags += ["--set=flight.lift_lead_n=1e9"]  # With no margin it then overshoots its load.
    lines = kitectl("sweep", *flags).stdout.splitlines()
    result = kitectl_json("sweep", *flags, status=1)
    powers = [row["mean_power_w"] for row in result["rows"]]
    assert powers == sorted(powers, reverse=True)
    assert lines[0].startswith("flight.tension_margin  Net power")
    assert "Tension exceeded the working load" in lines[1]
    assert result["best"] == result["rows"][1]
    assert lines[5].split() == [
        "Best",
        "flight.tension_margin=0.1,",
        "with",
        f"{result['best']['mean_electrical_power_w'] / 1e3:.3g}",
        "kW",
        "of",
        "electricity",
    ]


def test_a_speed_that_a_record_overrules_is_not_swept_in_silence():
    Path("site.csv").write_text("time_s,speed_mps\n0,1\n60,1\n")
    Path("mine.toml").write_text('duration_s = 1\nflow.file = "site.csv"')
    result = kitectl("sweep", "mine.toml", "--grid=flow.speed_mps=0.5,2", "--jobs=1")
    warning = "flow.speed_mps is varied, but every case flies flow.file"
    assert result.stdout.startswith(f"Warning: {warning}")
    assert warning in Path("sweep/report.html").read_text(encoding="utf-8")
    steady = sweep("mine.toml", {"flow.file": ""}, grid={"flow.speed_mps": [0.5, 2]}, jobs=1)
    assert steady["warnings"] == []


def test_an_earlier_table_and_report_are_kept_unless_they_are_made_again():
    def run(speed):
        result = sweep("reference", {"duration_s": 1}, grid={"flow.speed_mps": [speed]}, jobs=1)
        return [Path(result[name]).read_bytes() for name in ("table", "report")]

    first, second, third, again = map(run, (1.0, 1.5, 2.0, 2.0))
    assert third == again != second
    assert len(list(Path("sweep").iterdir())) == 7
    for number, earlier in (("001", first), ("002", second)):
        names = f"table-{number}.csv", f"report-{number}.html"
        assert [Path("sweep", name).read_bytes() for name in names] == earlier


def test_the_best_case_is_the_sound_one_with_the_most_electricity():
    def case(mechanical_w, electrical_w, alarm=""):
        powers = {"mean_power_w": mechanical_w, "mean_electrical_power_w": electrical_w}
        rest = {"outcome": "completed", "broken_limits": [], "warnings": []}
        return Result({}, powers | rest | {"events": [(0, "cross_current", alarm)]})

    cases = [case(9, 4), case(8, 6), case(12, 11, "overload")]
    assert best_of(cases) is cases[1]


def test_dask_workers_that_keep_dying_or_have_another_kitectl_are_named():
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(InputError, match="keep dying"), batch._cluster(address) as executor:
            executor.submit(os._exit, 1).result()
        with Client(address, set_as_default=False) as client:
            client.submit(int).result()  # By then the worker has been started again.
            client.run(exec, "import sim_bridge.batch as b; b._source_digest = lambda: 'other'", {})
        with pytest.raises(InputError, match="another kitectl"):
            sweep("reference", QUICK, grid=SPEEDS, out="remote", dask=address)
    assert Path("remote/journal.jsonl").read_text() == ""
