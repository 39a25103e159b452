import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl import api
from kitectl.errors import InputError
from kitectl.scenario.loader import load, parse_assignments
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.writer import to_toml


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("flow.sped_mps=1", "Did you mean flow.speed_mps"),
        ("length_m=1", "Did you mean tether.length_m"),
        ("flow=1", "is a section"),
        ("flow.speed_mps=fast", "flow.speed_mps is 'fast', but it must be a number"),
        ("flow.speed_mps=true", "flow.speed_mps .* must be a number"),
        ("flow.speed_mps=nan", "flow.speed_mps .* finite"),
        ("duration_s=inf", "duration_s .* finite"),
        ("tether.length_m=-5", "tether.length_m is -5, but it must be at least"),
        ("tether.links=2.5", "whole number"),
        ("flight.law=sheduled", "Did you mean scheduled"),
        ("flow.file=absent.csv", "absent.csv: No such file"),
        ("duration_s", "KEY=VALUE"),
        ("vehicle.bridle_m=[1,2]", "list of 3"),
        ("vehicle.added_mass=[-9000,1,1,1,1,1]", "positive definite"),
        ("tether.working_load_n=4e5", "above tether.breaking_load_n"),
        ("path.width_deg=200", "from downstream.*path.width_deg"),
        ("path.elevation_deg=5", "above the seabed.*path.elevation_deg"),
        ("tether.length_m=400", "below the surface"),
        ("path.height_deg=3", "tightest turn"),
    ],
)
def test_bad_input_names_its_cause(assignment, message):
    with pytest.raises(InputError, match=message):
        api.check("reference", parse_assignments([assignment]))


def test_a_file_extends_another_and_names_files_relative_to_itself():
    Path("site").mkdir()
    Path("site/tide.csv").write_text("time_s,speed_mps\n0,1\n60,1\n")
    Path("site/base.toml").write_text('extends = "published"\n[flow]\nfile = "tide.csv"\n')
    Path("child.toml").write_text('extends = "site/base.toml"\ntether.length_m = 150\n')
    settings = load("child.toml", {"seed": 4})
    assert settings.flow.file == str(Path("site/tide.csv").resolve())
    assert (settings.flight.law, settings.tether.length_m, settings.seed) == ("published", 150, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [('extends = "a.toml"', "extends itself"), ("format = 9", "upgrade"), ("a b", "line 1")],
)
def test_bad_files_are_refused(text, message):
    Path("a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load("a.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(encoding):
    Path("a.toml").write_bytes('description = "Ría 5°"\r\nseed = 3\r\n'.encode(encoding))
    assert load("a.toml") == load("auto", {"description": "Ría 5°", "seed": 3})


@given(st.text())
def test_written_settings_keep_any_text(text):
    assert tomllib.loads(to_toml(Settings(description=text)))["description"] == text


@pytest.mark.parametrize("name", list(api.scenarios()))
def test_each_bundled_scenario_is_valid_and_survives_writing(name):
    settings = api.check(name)
    Path("copy.toml").write_text(to_toml(settings), encoding="utf-8")
    assert load("copy.toml") == settings


def test_init_writes_a_working_file_and_never_replaces_one():
    assert api.check(api.init("mine.toml", "published")) == load("published")
    with pytest.raises(InputError, match="File exists"):
        api.init("mine.toml")


@pytest.mark.parametrize("value", [0, -1, 1e-9, 1e13, 1e300, "", [], True])
def test_no_value_of_any_key_gets_past_the_check_as_a_crash(value):
    refused = 0
    for name in flatten(Settings()):
        try:
            api.check("reference", {name: value})
        except InputError:
            refused += 1
    assert refused
