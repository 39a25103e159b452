"""Whether a tension map was made for this scenario."""

import json
from typing import Any

from kitectl.errors import InputError
from kitectl.settings.schema import Settings, flatten

_DEPENDS_ON = (
    "vehicle.",
    "tether.length_m",
    "tether.diameter_m",
    "tether.drag_coefficient",
    "tether.working_load_n",
    "flow.density_kgpm3",
    "flow.shear_exponent",
    "path.shape",
    "path.width_deg",
    "path.height_deg",
    "path.elevation_deg",
    "flight.law",
    "spooling.out_attack_deg",
    "spooling.in_attack_deg",
    "schedule.",
)


def dependencies(settings: Settings) -> dict[str, Any]:
    """The settings that shape a map, as they read back from JSON."""
    chosen = {key: value for key, value in flatten(settings).items() if key.startswith(_DEPENDS_ON)}
    return dict(json.loads(json.dumps(chosen)))


def require_fit(made_for: dict[str, Any], settings: Settings, name: object, remedy: str) -> None:
    made_for = json.loads(json.dumps(made_for))  # Off the wire its lists are tuples.
    for key, value in dependencies(settings).items():
        if made_for.get(key, value) != value:
            raise InputError(
                f"{name} was made with {key} = {made_for[key]}, but the scenario has {value}. "
                + remedy
            )
