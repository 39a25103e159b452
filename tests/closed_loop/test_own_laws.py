"""Laws that another package installs, written from docs/laws.md."""

import os
import sys

import pytest

from kitectl import InputError
from kitectl.control.laws import all_modules
from kitectl.control.module import Rest
from kitectl.scenario.loader import load
from tests.helpers import fly

SOURCE = """
from collections import namedtuple
from typing import NamedTuple

import numpy as np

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


class Reversed(NamedTuple):
    attack_rad: float
    speed_mps: float


REQUESTS = {
    "plain": lambda: m.SpoolRequest(0.25, 0.125),
    "single": lambda: m.SpoolRequest(*np.array([0.25, 0.125], np.float32)),
    "reversed": lambda: Reversed(speed_mps=0.25, attack_rad=0.125),
    "bare": lambda: (0.25, 0.125),
    "other": lambda: m.MomentCommand(0.25, 0.125, 0.0),
    "nan": lambda: m.SpoolRequest(np.nan, 0.125),
    "key": lambda: {}["x"],
    "file": lambda: open("absent"),
}


def request(make, state):
    return state, make()


def odd(settings):
    make = REQUESTS[settings.description]
    return [Module("spooling", request, make, None, (), (m.SpoolRequest,))]


def by_load_cell(params, state, base):
    return state, m.SpoolRequest(1e-6 * base.tension_n, 0.125)


def raw(settings):
    return [Module("spooling", by_load_cell, None, None, (m.BaseSensors,), (m.SpoolRequest,))]


def reordered(settings):
    stages = FLIGHT_LAWS["scheduled"](settings)
    ours = next(each for each in stages if each.name == "path_following")
    mine = namedtuple("Mine", ours.params._fields[::-1])(*ours.params[::-1])
    return [each._replace(params=mine) if each is ours else each for each in stages]


def idle(settings):
    return [Module("damp", damp, 1e4, None, (), (m.MomentCommand,), 0)]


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
    names += "odd", "reordered", "idle", "raw"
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
        ("idle", "period_ticks"),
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


def odd(kind, **options):
    return fly({"spooling.law": "odd", "description": kind, "duration_s": 2}, **options)


@pytest.mark.parametrize("kind", ["single", "reversed"])
def test_a_message_is_read_by_name_and_made_plain_wherever_it_runs(kind):
    digests = {odd(kind, placement=each).command_digest for each in ("process", "nodes")}
    assert digests == {odd("plain").command_digest}


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("bare", "SpoolRequest"),
        ("other", "speed_mps"),
        ("key", "KeyError"),
        ("file", "NotFound"),
        ("nan", "spool_request.speed_mps = nan"),
    ],
)
def test_a_law_that_fails_in_any_way_is_named(kind, cause):
    summary = odd(kind)
    assert summary.outcome == "controller_fault"
    assert "spooling" in summary.reason
    assert cause in summary.reason


def test_a_law_that_passes_on_a_failed_sensors_nan_leaves_it_to_the_supervisor():
    faults = [{"kind": "sensor_nan", "target": "load_cell", "start_s": 1}]
    summary = fly(
        {"spooling.law": "raw", "sensors.model": "noisy", "faults": faults, "duration_s": 3}
    )
    assert summary.outcome == "completed"
    assert summary.events[-1][1:] == ("park", "sensor_non_finite")


def test_our_step_reads_a_users_parameters_by_name():
    theirs, ours = (fly({"flight.law": law, "duration_s": 4}) for law in ("reordered", "scheduled"))
    assert theirs.command_digest == ours.command_digest
