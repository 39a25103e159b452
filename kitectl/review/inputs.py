"""What was read from a scenario's data files, and what is doubtful in them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kitectl.readers.currents import current_facts, site_current
from kitectl.review.hardware import speed_above_water
from kitectl.settings.schema import FOILS, Settings
from kitectl.settings.trajectory import is_designed


def input_facts(settings: Settings) -> dict[str, dict[str, Any]]:
    """What was read from each data file, by the key that names it."""
    facts = {}
    # A real site's record only shapes its controller, so the station may outlast it.
    duration_s = 0.0 if settings.drivers.present else settings.duration_s
    if settings.flow.file:
        site_current(settings).timeline.window("flow", settings.flow, duration_s)
        facts["flow.file"] = site_facts(settings)
    if settings.waves.file:
        from kitectl.readers.waves import read_waves  # It needs pandas.

        sea = read_waves(settings.waves, settings.sensors.magnetic_declination_deg)
        sea.timeline.window("waves", settings.waves, duration_s)
        facts["waves.file"] = sea.facts()
    if (file := settings.trajectory.file) and not is_designed(file):
        from kitectl.readers.pumping import read_pumping  # It needs pandas.

        facts["trajectory.file"] = {"file": file, **read_pumping(Path(file)).facts()}
    for name in FOILS:
        if (foil := getattr(settings.vehicle, name)).polar_file:
            from kitectl.scenario.polars import fitted_foil  # Likewise.

            facts[f"vehicle.{name}.polar_file"] = fitted_foil(settings.vehicle, name).facts(foil)
    return facts


def site_facts(settings: Settings) -> dict[str, Any]:
    """Of the whole of `flow.file`."""
    flow, facts = settings.flow, current_facts(settings)
    height, *others = site_current(settings).heights_m
    if flow.shear_exponent and height and not others:
        facts["notes"].append(f"It is sheared from the speeds that it gives for {height:g} m up.")
    elif flow.shear_exponent and not others:
        facts["notes"].append(
            f"Its speeds are taken as those {flow.reference_height_m:g} m up, which is "
            "flow.reference_height_m."
        )
        facts["warnings"] += [each.sentence for each in speed_above_water(settings)]
    return facts


def input_warnings(facts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [f"{key}: {text}" for key, each in facts.items() for text in each["warnings"]]
