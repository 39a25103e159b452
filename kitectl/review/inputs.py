"""What was read from a scenario's data files, and what is doubtful in them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kitectl.readers.currents import current_facts
from kitectl.readers.pumping import read_pumping
from kitectl.readers.waves import read_waves
from kitectl.settings.polars import fitted_foil
from kitectl.settings.schema import FOILS, Settings
from kitectl.settings.trajectory import is_designed


def input_facts(settings: Settings) -> dict[str, dict[str, Any]]:
    """What was read from each data file, by the key that names it."""
    facts = {}
    if settings.flow.file:
        facts["flow.file"] = current_facts(settings)
    if settings.waves.file:
        sea = read_waves(settings.waves)
        sea.timeline.window("waves", settings.waves, settings.duration_s)
        facts["waves.file"] = sea.facts()
    if (file := settings.trajectory.file) and not is_designed(file):
        facts["trajectory.file"] = {"file": file, **read_pumping(Path(file)).facts()}
    for name in FOILS:
        if (foil := getattr(settings.vehicle, name)).polar_file:
            facts[f"vehicle.{name}.polar_file"] = fitted_foil(settings.vehicle, name).facts(foil)
    return facts


def input_warnings(facts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [f"{key}: {text}" for key, each in facts.items() for text in each["warnings"]]
