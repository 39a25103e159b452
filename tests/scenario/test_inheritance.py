from pathlib import Path

import pytest

from kitectl import InputError, api
from kitectl.scenario.files import bundled
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings, flatten, sections
from kitectl.settings.validation import DEFAULTS, nested
from kitectl.settings.writer import toml_value
from sim_bridge.campaign.random_kites import random_kite
from tests import kites

SITE = Path(__file__).parents[2] / "deploy" / "site.toml"


def written(name, values, extends=None, format=2):
    head = {"format": format, "extends": extends and str(extends)}
    lines = (f"{key} = {toml_value(value)}" for key, value in (head | values).items() if value)
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def hardware(settings):
    starts = "vehicle.", "tether.", "winch.", "sensors.load_cell.noise"
    chosen = "vehicle.actuators.on_silence", "vehicle.actuators.neutral_elevator_deg"
    return {k: v for k, v in flatten(settings).items() if k.startswith(starts) and k not in chosen}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "parent",
    [
        "reference",
        "coupled",
        "optimised",
        "daniels",
        "open-water-prototype",
        "open-water-turbine",
        SITE,
    ],
)
def test_a_new_kite_has_no_value_of_another_whatever_it_extends(parent, seed):
    alone = load(written("alone.toml", random_kite(seed)))
    child = load(written("child.toml", random_kite(seed), parent))
    assert hardware(child) | {"tether.links": 5} == hardware(alone)
    tuning = "path.width_deg", "flight.scheduled.look_ahead_m", "supervisor.stowed_length_m"
    assert {child.origins.of(key) for key in tuning} == {"derived"}
    assert not child.schedule.flow_mps


def test_a_file_with_no_extends_is_auto():
    kite = {"vehicle.mass_kg": 2000, "tether.diameter_m": 0.008, "tether.working_load_n": 40e3}
    bare = load(written("bare.toml", kite))
    assert flatten(bare) | {"description": ""} == flatten(load("auto", kite)) | {"description": ""}
    on_reference = load(written("mine.toml", kite, "reference"))
    for each in (bare, on_reference):
        assert each.tether.breaking_load_n == 80e3
        assert each.vehicle.volume_m3 == 2.0
        assert each.origins.of("vehicle.inertia_kgm2") == "estimated"
    assert (bare.spooling.law, on_reference.spooling.law) == ("pmp", "intra_cycle")


def test_the_reference_states_the_default_hardware_and_a_variant_of_it_keeps_the_baseline():
    reference, heavy = load("reference"), load("reference", {"vehicle.mass_kg": 2880})
    assert hardware(reference) == hardware(Settings())
    assert "estimated" not in heavy.origins.by_key.values()
    assert (heavy.vehicle.volume_m3, heavy.path, heavy.plans) == (2.857, reference.path, False)


def test_what_a_user_measured_goes_only_when_a_file_describes_another_kite():
    measured = {"vehicle.inertia_kgm2": [5.0, 6.0, 11.0], "margins.clearance_m": 1.0}
    first = written("first.toml", kites.SKETCH | measured)
    other = {"vehicle.mass_kg": 60, "vehicle.wing.area_m2": 0.4}
    refitted = {"vehicle.mass_kg": 32, "vehicle.wing.area_m2": 0.24}
    for same in (load(first, other), load(written("refitted.toml", refitted, first))):
        assert same.vehicle.inertia_kgm2 == (5.0, 6.0, 11.0)
    second = load(written("second.toml", other, first))
    assert second.origins.of("vehicle.inertia_kgm2") == "estimated"
    assert (second.tether.length_m, second.margins.clearance_m) == (18, 1.0)


@pytest.mark.parametrize(
    "key",
    ["spooling.pmp.integral_gain", "spooling.intra_cycle.in_speed_ratio", "planning.enabled"],
)
def test_no_key_but_its_name_and_form_chooses_a_law(key):
    changed = load("open-water", {key: False if key == "planning.enabled" else 0.3})
    assert changed.spooling.by_tension
    assert changed.plans == (key != "planning.enabled")


def test_a_file_of_format_1_keeps_the_law_that_its_keys_chose():
    gain, ratio = {"spooling.pmp.integral_gain": 0.3}, {"spooling.intra_cycle.in_speed_ratio": 0.5}
    assert load(written("a.toml", gain, "auto", format=1)).spooling.by_map
    assert load(written("b.toml", ratio, "auto", format=1)).spooling.law == "intra_cycle"
    assert load(written("c.toml", gain, "auto", format=2)).spooling.by_tension


def test_the_controller_is_designed_for_the_record():
    Path("flow.csv").write_text(
        "time (s),speed (m/s),direction toward (deg)\n0,2.2,90\n9000,2.2,90"
    )
    recorded = load("open-water", {"flow.file": "flow.csv"})
    steady = load("open-water", {"flow.speed_mps": 2.2})
    assert recorded.for_controller().model_dump() == steady.for_controller().model_dump()
    told = load("open-water", {"flow.file": "flow.csv", "flow.expected_speed_mps": 1.5})
    assert told.expected_flow_mps == 1.5


@pytest.mark.parametrize("seed", range(6))
def test_shear_refers_to_a_height_in_the_water_that_no_tether_changes(seed):
    kite = random_kite(seed)
    flow = load("open-water", kite).flow
    shorter = load("open-water", kite | {"tether.length_m": 0.8 * kite["tether.length_m"]})
    assert 0 < flow.reference_height_m == shorter.flow.reference_height_m < flow.water_depth_m


def test_every_declared_upper_limit_is_enforced():
    refused = 0
    for prefix, section in sections(Settings()):
        for name, field in type(section).model_fields.items():
            limits = [each.le for each in field.metadata if hasattr(each, "le")]
            if limits and type(DEFAULTS.get(prefix + name)) is float:
                with pytest.raises(InputError, match=f"{name} (is .* must be at most|from .* to)"):
                    load("reference", {prefix + name: 1.01 * min(limits)})
                refused += 1
    assert refused > 150


@pytest.mark.parametrize("name", [*bundled(), SITE, SITE.with_name("simulated-site.toml")])
def test_check_fails_nothing_that_we_ship(name):
    assert api.review(name)["failures"] == []


def test_both_sample_sites_fly_the_deployed_controller():
    for site in map(load, (SITE, SITE.with_name("simulated-site.toml"))):
        assert (site.plans, site.spooling.by_tension, site.dock.enabled) == (True, True, True)
        assert site.vehicle.actuators.on_silence == "neutral"


def test_endless_input_is_refused():
    for number in range(200):
        written(f"{number}.toml", {}, f"{number + 1}.toml")
    with pytest.raises(InputError, match="files in a row"):
        load("0.toml")
    with pytest.raises(InputError, match="no key"):
        load("reference", nested({"a." * 3000 + "a": 1}))
    Path("dots.toml").write_text("a." * 3000 + "a = 1")
    with pytest.raises(InputError, match="dots"):
        load("dots.toml")


def test_a_sea_that_is_given_takes_the_place_of_one_that_is_inherited():
    waves = load("open-water", {"waves.amplitude_m": 0.5}).waves
    assert (waves.amplitude_m, waves.significant_height_m) == (0.5, 0.0)
    with pytest.raises(InputError, match="only one of"):
        load("open-water", {"waves.amplitude_m": 0.5, "waves.significant_height_m": 1})
