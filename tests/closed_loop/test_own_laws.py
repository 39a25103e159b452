"""Laws that another package installs, written from docs/laws.md."""

import os
import sys

import pytest

from kitectl import InputError
from kitectl.control.laws import all_modules
from kitectl.control.module import Rest
from kitectl.settings.loader import load
from tests.helpers import fly

SOURCE = """
from kitectl.control.laws import FLIGHT_LAWS
from kitectl.control.module import Late, Module
from kitectl import messages as m


def bank(gain, state, course):
    return state, m.RollCommand(max(-0.35, min(0.35, gain * course.course_error_rad)), False)


def swapped(settings):
    mine = Module("tangent_roll", bank, 1.0, None, (m.CourseCommand,), (m.RollCommand,))
    return [mine if each.name == mine.name else each for each in FLIGHT_LAWS["scheduled"](settings)]


def restated(settings):
    # Our stages, as a package that knows nothing of resting would write them.
    stages = FLIGHT_LAWS["geometric"](settings)
    return [Module(*each[:7]) for each in stages]


def damp(gain, state, clock, kite, winch, condition, flow, trims, request):
    return state, m.MomentCommand(gain * condition.tangent_roll_rad, 0.0, 0.0)


def whole(settings):
    navigation = [each for each in FLIGHT_LAWS["scheduled"](settings) if each.name == "navigation"]
    late = Late(m.Setpoint(*[0.0] * len(m.Setpoint._fields))), Late(m.SpoolRequest(0.0, 0.0))
    inputs = m.Clock, m.KiteState, m.WinchState, m.FlightCondition, m.MeanFlow, *late
    return [*navigation, Module("damp", damp, 1e4, None, inputs, (m.MomentCommand,))]


def silent(settings):
    return [each for each in FLIGHT_LAWS["scheduled"](settings) if each.name != "moment"]


def empty(settings):
    return []


def forgetful(settings):
    Module("damp", damp, 1e4, None, (), (m.MomentCommand,))
"""


@pytest.fixture(autouse=True)
def _installed(tmp_path, monkeypatch):
    (tmp_path / "outside.py").write_text(SOURCE)
    record = tmp_path / "outside-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: outside\nVersion: 1.0\n")
    names = "swapped", "restated", "whole", "silent", "empty", "forgetful", "misnamed"
    lines = "".join(f"{name} = outside:{name}\n" for name in names)
    groups = (f"[kitectl.{kind}_laws]\n{lines}" for kind in ("flight", "spooling"))
    (record / "entry_points.txt").write_text("".join(groups))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    yield
    sys.modules.pop("outside", None)


def test_a_swapped_stage_flies_the_kite():
    theirs, ours = (fly({"flight.law": law, "duration_s": 600}) for law in ("swapped", "scheduled"))
    assert (theirs.outcome, theirs.mean_power_w > 0) == ("completed", True)
    assert theirs.command_digest != ours.command_digest


def test_a_swapped_stage_rests_as_the_one_that_it_replaces():
    orders = [{"at_s": 5, "order": "park"}, {"at_s": 10, "order": "launch"}]
    parked = {"duration_s": 80, "supervisor.orders": orders}
    theirs, ours = (fly(parked | {"flight.law": law}) for law in ("restated", "geometric"))
    assert [mode for _, mode, _ in ours.events] == ["cross_current", "park", "cross_current"]
    assert theirs.command_digest == ours.command_digest
    modules = all_modules(load("reference", {"flight.law": "restated"}))
    restless = {each.name for each in modules if each.rest is Rest.NEVER}
    assert restless == {"path_following", "tension", "target", "setpoints"}


@pytest.mark.parametrize("sensors", ["ideal", "noisy"])
def test_a_whole_flight_law_reads_every_listed_topic_and_runs_as_a_node(sensors):
    brief = {"flight.law": "whole", "duration_s": 3, "sensors.model": sensors}
    alone, nodes = fly(brief), fly(brief, placement="nodes")
    assert (alone.outcome, alone.command_digest) == ("completed", nodes.command_digest)


@pytest.mark.parametrize("section", ["flight", "spooling"])
@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("empty", "list of"),
        ("forgetful", "list of"),
        ("misnamed", "outside:misnamed"),
        ("swaped", "swapped"),
    ],
)
def test_a_broken_law_is_named_with_the_cause(section, law, cause):
    with pytest.raises(InputError, match=rf"{section}\.law.*{law}.*({cause})"):
        fly({f"{section}.law": law, "duration_s": 1})


@pytest.mark.parametrize("placement", ["process", "nodes"])
def test_a_law_that_leaves_a_topic_unmade_is_refused(placement):
    with pytest.raises(InputError, match="Nothing makes MomentCommand"):
        fly({"flight.law": "silent", "duration_s": 1}, placement=placement)
