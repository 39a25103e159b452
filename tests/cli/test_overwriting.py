"""A command replaces only a file of the kind that it writes."""

from pathlib import Path

import pytest

import sim_bridge
from kitectl import api
from kitectl.errors import InputError
from sim_bridge import junit

USERS = {
    "scenario": 'extends = "reference"\n',
    "table": "time_s,power_w\n0,1\n",
    "page": "<!doctype html><html><p>My notes",
    "json": '{"format":1,"mine":true}',
}
TIDE = "time_s,speed_mps,toward_deg\n0,1,90\n3600,1.2,90\n"
QUICK = {"rate_hz": 20, "duration_s": 1}

COMMANDS = {
    "report": lambda log, out: api.report(log, out),
    "compare": lambda log, out: api.compare([log, "copy.mcap"], out),
    "export": lambda log, out: api.export(log, out),
    "foxglove": lambda log, out: api.export(log, out, foxglove=True),
    "check --plot": lambda _, out: api.plot_inputs(
        api.check(overrides={"flow.file": "t.csv"}), out
    ),
    "scale": lambda _, out: api.scale("reference", 0.5, out=out),
    "init": lambda _, out: api.init(out),
    "trajectory": lambda _, out: api.design_trajectory(out=out),
    "map": lambda _, out: sim_bridge.tension_map(out=out),
    "margins": lambda _, out: sim_bridge.margins(out=out),
    "tune": lambda _, out: sim_bridge.tune(out=out),
    "junit": lambda _, out: junit.write("sweep", [("case", "")], Path(out)),
}


@pytest.fixture
def log():
    path = Path(sim_bridge.simulate("reference", QUICK).log)
    Path("copy.mcap").write_bytes(path.read_bytes())
    Path("t.csv").write_text(TIDE)
    return path


@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_overwrites_a_users_file(log, command):
    for text in (*USERS.values(), TIDE):
        Path("mine.json").write_text(text)
        with pytest.raises(InputError, match=r"mine\.json.* exists"):
            COMMANDS[command](log, "mine.json")
        assert Path("mine.json").read_text() == text


@pytest.mark.parametrize("command", ["report", "compare", "export", "check --plot", "junit"])
def test_a_command_replaces_its_own_kind(log, command):
    COMMANDS[command](log, "out")
    first = Path("out").stat().st_ino
    COMMANDS[command](log, "out")
    assert Path("out").stat().st_ino != first


def test_a_log_named_twice_is_refused_before_it_is_read(log):
    with pytest.raises(InputError, match="named twice"):
        api.compare([log, log.resolve()], progress=lambda *_: pytest.fail("It was read."))
