"""Sections that the laws of other packages declare."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from kitectl import InputError, api
from kitectl.logs.reader import Log
from kitectl.runtime.live.peers import settings_digest
from sim_bridge import sweep
from tests.helpers import fly, kitectl, kitectl_json

EXAMPLE = Path(__file__).parents[2] / "examples" / "own-law"
SCENARIO = EXAMPLE / "cosine.toml"
BRIEF = {"duration_s": 2, "require": []}

OTHERS = """
from __future__ import annotations
from typing import Literal
from cosine_spooling import Cosine, modules
from kitectl.settings.section import Section, key

class Inner(Section):
    reach_m: tuple[float, ...] = key((1.0, 2.0), "Two\\nlines")

class Rich(Section):
    label: str = "x"
    form: Literal["a", "b"] = "a"
    share: float = key(0.5, "Below one", lt=1)
    inner: Inner = Inner()
    gap_m: float = 3.0
    wait_s: int = 3

class Unset(Section):
    gain: float

class Nothing(Section):
    gain: float | None = None

def rich(settings, own: Rich):
    assert type(own) is Rich and type(own.inner.reach_m) is tuple
    return modules(settings, Cosine())

def plain(settings, spare=1, *more): return modules(settings, Cosine())
def bare(settings, own): ...
def unset(settings, own: Unset): ...
def nothing(settings, own: Nothing): ...
def named(settings, *, own: Rich): ...
def restless(settings): return [modules(settings, Cosine())[0]._replace(rest="never")]
def gust_share(settings, own: Rich): ...
"""


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    shutil.copy(EXAMPLE / "cosine_spooling.py", tmp_path)
    (tmp_path / "others.py").write_text(OTHERS)
    record = tmp_path / "others-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: others\nVersion: 1.0\n")
    names = "rich", "plain", "bare", "unset", "nothing", "named", "restless", "gust_share"
    lines = ["cosine = cosine_spooling:modules", *(f"{name} = others:{name}" for name in names)]
    (record / "entry_points.txt").write_text("\n".join(["[kitectl.spooling_laws]", *lines]))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    yield record
    for module in ("others", "cosine_spooling"):
        sys.modules.pop(module, None)


def first_speed(summary):
    return next(Log(summary.log).channel("spool_request"))["speed_mps"]


@pytest.mark.parametrize("placement", ["process", "nodes"])
def test_the_example_flies_with_the_setting_in_its_scenario(placement):
    from_file = fly(BRIEF, SCENARIO, placement=placement, out="runs")
    by_default = fly(BRIEF | {"spooling.law": "cosine"}, placement=placement, out="runs")
    assert (first_speed(from_file), first_speed(by_default)) == pytest.approx((0.25, 0.3))
    assert api.replay(from_file.log).identical
    assert not api.replay(from_file.log, {"spooling.cosine.amplitude_ratio": 0.1}).identical


def test_it_reaches_real_time_nodes_and_they_have_to_agree_on_it():
    summary = fly(BRIEF | {"realtime.priority": 0}, SCENARIO, realtime=True, out="runs")
    assert first_speed(summary) == pytest.approx(0.25, abs=0.01)
    other = api.check(SCENARIO, {"spooling.cosine.return_s": 1})
    assert settings_digest(other) != settings_digest(api.check(SCENARIO))


def test_check_prints_it_as_a_scenario_that_reads_back():
    given = "--set=spooling.law=rich", "--set=spooling.rich.label=12"
    printed = kitectl("check", *given).stdout
    assert '[spooling.rich]\nlabel = "12"\n' in printed
    assert "reach_m = [1.0, 2.0]  # [default] Two lines\n" in printed
    Path("again.toml").write_text(printed)
    again, first = kitectl_json("check", "again.toml"), kitectl_json("check", *given)
    assert again | {"origins": {}} == first | {"origins": {}}
    assert fly(BRIEF, "again.toml", placement="nodes").outcome == "completed"


def test_it_is_swept_and_scaled_like_any_key():
    rows = sweep(SCENARIO, BRIEF, grid={"spooling.cosine.amplitude_ratio": [0.1, 0.2, 3]})["rows"]
    assert [row["outcome"] for row in rows] == ["completed", "completed", "refused"]
    assert rows[0]["command_digest"] != rows[1]["command_digest"]
    own = api.check(api.scale(SCENARIO, 4)["scenario"]).spooling.cosine
    assert (own.amplitude_ratio, own.return_s) == (0.25, 240)
    scaled = api.scale("reference", 4, {"spooling.law": "rich"}, out="rich.toml")
    own = api.check("rich.toml").spooling.rich
    assert (own.gap_m, own.inner.reach_m, own.wait_s) == (12, (4, 8), 3)
    assert "spooling.rich.wait_s is a whole number, and was left as it is." in scaled["warnings"]


def test_its_log_opens_without_the_package_and_a_replay_asks_for_it(record):
    log = fly(BRIEF, SCENARIO, out="runs").log
    shutil.rmtree(record)
    stored = json.loads(Log(log).settings.model_dump_json())["spooling"]["cosine"]
    assert stored == {"amplitude_ratio": 0.25, "return_s": 120}
    assert [kitectl(command, log).returncode for command in ("report", "export")] == [0, 0]
    with pytest.raises(InputError, match="cosine is a law of another package, install it"):
        api.replay(log)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"spooling.cosine.amplitude_ratio": 2},
            "amplitude_ratio is 2.0, but it must be at most 1",
        ),
        ({"spooling.cosine.return_s": "slow"}, "return_s is 'slow', but it must be a number"),
        ({"spooling.cosine.return": 1}, r"Did you mean spooling\.cosine\.return_s"),
        ({"spooling.cosine": 1}, "is a section, not a value"),
        ({"flight.cosine.return_s": 1}, "no key flight.cosine.return_s"),
        ({"spooling.rich.form": "c"}, "must be 'a' or 'b'"),
        ({"spooling.rich.share": 1}, "must be below 1"),
        ({"spooling.rich.share": float("-inf")}, "must be a finite number"),
        ({"spooling.plain.gain": 1}, "declares no section"),
        ({"spooling.law": "bare"}, "annotate its argument own"),
        ({"spooling.law": "unset"}, "give the key gain of Unset a valid default"),
        ({"spooling.law": "nothing"}, "gain is None"),
        ({"spooling.law": "named"}, "both by position"),
        ({"spooling.law": "restless"}, "rest of its module spooling is 'never'"),
        ({"spooling.rich.wait_s": 2**70}, "of 64 bits"),
        ({"spooling.rich.inner.reach_m": 2}, "must be a list in square brackets"),
        ({"spooling.law": "gust_share"}, "another name"),
    ],
)
def test_a_bad_key_or_a_bad_section_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        api.check("reference", overrides)


def test_a_law_with_optional_arguments_declares_nothing():
    assert fly(BRIEF | {"spooling.law": "plain"}).outcome == "completed"


def test_settings_made_in_python_still_refuse_an_unknown_key():
    with pytest.raises(ValueError, match="no key gust"):
        api.Settings(spooling={"gust": 1})
