from pathlib import Path

import numpy as np
import pytest

from kitectl import api
from kitectl.settings.tension_map import read_map
from sim_bridge import tension_map
from tests.helpers import fly


def test_a_simulated_map_is_cached_flies_both_forms_and_fits_only_its_scenario():
    tasks = []
    made = tension_map(progress=lambda task, *_: tasks.append(task))
    assert "Mapping 1 m/s" in tasks
    assert made["measured"]["1"] > 0.8
    tasks.clear()
    again = tension_map("pmp", {"seed": 5}, out="again.json", progress=lambda *a: tasks.append(a))
    assert tasks == []
    assert read_map(Path(again["map"])) == read_map(Path(made["map"]))

    mapped = {"spooling.pmp.map_file": made["map"], "duration_s": 800, "rate_hz": 20}
    mapped["spooling.pmp.form"] = "mapped"
    refined, literal = fly(mapped, "pmp"), fly(mapped | {"spooling.pmp.form": "published"}, "pmp")
    assert refined.mean_power_w > 1.05 * literal.mean_power_w > 9e3
    brief = mapped | {"duration_s": 20}
    assert fly(brief, "pmp", placement="nodes").command_digest == fly(brief, "pmp").command_digest
    for key in ("path.width_deg", "vehicle.mass_kg"):
        with pytest.raises(api.InputError, match=f"tension-map.json was made with {key}"):
            api.check("pmp", mapped | {key: 100})


def test_a_map_from_a_recorded_flight_has_its_tensions_and_fills_its_gaps(logged_run):
    made = tension_map(logs=[logged_run.log])
    sheet = read_map(Path(made["map"])).sheets[0]
    third = sheet.speeds_mps.index(0.33)
    assert made["measured"]["1"] < 0.2
    assert sheet.tension_n[0][third] == pytest.approx(logged_run.max_tension_n, rel=0.06)
    assert np.all(np.diff(sheet.tension_n[0][7:]) <= 0)
    with pytest.raises(api.InputError, match=r"tether\.length_m"):
        tension_map("reference", {"tether.length_m": 150}, logs=[logged_run.log])


def test_a_map_that_was_made_for_a_derived_path_is_flown_on_that_path():
    made = tension_map("auto", jobs=1)["map"]
    mapped = {"spooling.pmp": {"map_file": made, "form": "mapped"}, "duration_s": 20}
    assert api.check("auto", mapped).path == api.check("auto").path
    assert fly(mapped, "auto").outcome == "completed"
