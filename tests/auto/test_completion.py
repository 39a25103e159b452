import json
from math import pi
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitectl import api
from kitectl.auto import first_plan, flight_plan
from kitectl.auto.airframe import REFERENCE, coefficients
from kitectl.auto.draft import Draft
from kitectl.runtime.live.agreement import settings_digest
from kitectl.runtime.live.controller import adjusted
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings, flatten
from kitectl.settings.writer import to_toml, write_scenario
from sim_bridge.campaign.random_kites import random_kite
from tests import kites

PLANT = "vehicle.", "tether.", "winch.", "flow.", "platform."
POLAR = Path(__file__).parents[2] / "examples" / "own-kite" / "section.csv"


def plant_of(scenario):
    return {key: value for key, value in flatten(scenario).items() if key.startswith(PLANT)}


@pytest.mark.parametrize("kite", [{}, kites.HEAVY, kites.BIG_WING])
def test_the_reference_plant_is_left_as_it_is(kite):
    assert plant_of(load("auto", kite)) == plant_of(load("reference", kite))


def test_a_sketch_takes_nothing_of_any_size_from_the_reference():
    sketch, reference = load("auto", kites.SKETCH), flatten(Settings())
    assert sketch.vehicle.added_mass[2][2] == pytest.approx(86, rel=0.1)
    sized = (
        *("vehicle.added_mass", "vehicle.fuselage_drag_m2", "vehicle.actuators.rate_degps"),
        *("winch.drive.resistance_ohm", "sensors.load_cell.noise", "flight.min_tension_n"),
        *("flight.scheduled.look_ahead_m", "supervisor.stowed_length_m", "supervisor.settling_s"),
        *("margins.clearance_m", "margins.drift_m", "supervisor.length_tolerance_m"),
    )
    assert [key for key in sized if flatten(sketch)[key] == reference[key]] == []
    origins = api.review(sketch)["origins"]
    keys = "vehicle.mass_kg", "vehicle.added_mass", "path.width_deg", "tether.links"
    assert [origins[key] for key in keys] == ["given", "estimated", "derived", "default"]


def test_a_new_design_with_no_tail_or_tether_is_asked_for_them():
    warning, *_ = api.review("auto", {"vehicle": {"mass_kg": 30, "wing.area_m2": 0.22}})["warnings"]
    assert "vehicle.horizontal_stabiliser.area_m2" in warning
    assert "tether.working_load_n" in warning


@pytest.mark.parametrize("ratio", [4, 8, 12])
def test_the_lift_slope_agrees_with_helmbold(ratio):
    wing = REFERENCE.wing.model_copy(update={"aspect_ratio": ratio})
    helmbold = 2 * pi * ratio / (2 + (ratio**2 + 4) ** 0.5)
    assert coefficients(wing, REFERENCE.wing)["lift_slope_per_rad"] == pytest.approx(
        helmbold, rel=0.06
    )


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.data())
def test_a_key_that_is_set_always_takes_effect(seed, data):
    kite = random_kite(seed)
    whole = load("auto", kite)
    filled = [
        key
        for key, value in flatten(whole).items()
        if whole.origins.of(key) in ("derived", "estimated") and isinstance(value, float)
    ]
    keys = data.draw(st.sets(st.sampled_from(filled), min_size=1, max_size=6))
    mine = {key: 0.9 * flatten(whole)[key] for key in keys}
    for changed in (load("auto", kite | mine), load(whole, mine)):
        assert {key: flatten(changed)[key] for key in keys} == mine


def test_loaded_settings_are_derived_again_but_not_in_flight_or_from_a_log():
    first, faster = load("auto", kites.SKETCH), {"flow.speed_mps": 2.0, "vehicle.mass_kg": 31}
    assert load(first, faster) == load("auto", kites.SKETCH | faster) != first
    narrower = {"path.width_deg": 60.0}
    held = {"planning.holds": ("path.width_deg",)}
    assert flatten(adjusted(first, narrower)) == flatten(first) | narrower | held
    logged = Settings.model_validate(json.loads(first.model_dump_json()))
    assert flatten(load(logged, narrower)) == flatten(first) | narrower | held


def test_written_settings_read_back_the_same():
    whole = load("open-water", kites.SKETCH | {"flight.tension_margin": 0.04})
    Path("whole.toml").write_text(to_toml(whole, tagged=True), encoding="utf-8")
    write_scenario(whole, Path("short.toml"))
    assert load("whole.toml") == whole
    assert settings_digest(load("short.toml")) == settings_digest(whole)


def test_nothing_is_derived_from_the_simulators_truth():
    known = load("auto", {"flow.expected_speed_mps": 1.0})
    truth = {"flow.speed_mps": 2.0, "mismatch.lift_scale": 0.5, "waves.significant_height_m": 3.0}
    assert load(known, truth).for_controller() == known.for_controller()


def test_a_fixed_key_takes_the_place_of_an_inherited_schedule():
    Path("mine.toml").write_text('extends = "optimised"\npath.elevation_deg = 30')
    for mine in (load("optimised", {"path.elevation_deg": 30}), load("mine.toml")):
        assert mine.setpoint(1.0).elevation_rad == pytest.approx(pi / 6)
        assert mine.schedule.width_deg == load("optimised").schedule.width_deg


def test_a_coefficient_set_after_a_polar_takes_effect_and_one_beside_it_says_why_not():
    Path("wing.toml").write_text(f'[vehicle.wing]\npolar_file = "{POLAR}"\nstall_lift = 0.9')
    assert "polar_file takes its place" in " ".join(api.review("wing.toml")["warnings"])
    assert load("wing.toml", {"vehicle.wing.stall_lift": 1.0}).vehicle.wing.stall_lift == 1.0


def test_a_polar_is_fitted_at_the_estimated_aspect_ratio():
    wing = {"area_m2": 4.5, "position_m": [-0.3, 1.5, 0], "polar_file": str(POLAR)}
    estimated = load("auto", {"vehicle.wing": wing}).vehicle.wing
    stated = load("reference", {"vehicle.wing": wing | {"aspect_ratio": 4}}).vehicle.wing
    assert estimated.induced_drag == stated.induced_drag


def test_a_remembered_search_never_answers_for_another_design():
    changes = [{}, {"seed": 3, "duration_s": 50}, {"flow.speed_mps": 2}, {"path.width_deg": 114.6}]
    changes += [{"sensors.model": "noisy"}, {"flow.expected_speed_mps": 1.5}]
    for change in changes:
        whole = load("auto", change)
        for search in (flight_plan.choose, first_plan.refine):
            draft = Draft(whole, change)
            assert search(draft) == search.__wrapped__(draft)
