"""Advice for a vehicle that is given by its derivatives, whose foils are not its owner's to set."""

import re

from kitectl.review.finding import Finding
from kitectl.settings.schema import Settings

_FOIL_KEY = re.compile(r"vehicle\.((?:wing|horizontal_stabiliser|vertical_stabiliser)(?:\.\w+)?)")
_IN_PLACE_OF = {
    "wing.area_m2": "Sref",
    "wing.position_m": "Cma",
    "wing.stall_lift": "alpha_max",
    "horizontal_stabiliser": "Cm0 with Cmde",
    "vertical_stabiliser": "Cnb with Cndr",
    "vertical_stabiliser.lift_per_deflection_per_rad": "Cndr",
}


def reworded(settings: Settings, text: str) -> str:
    return _FOIL_KEY.sub(_derivative_key, text) if settings.vehicle.derivatives else text


def _derivative_key(foil_key: re.Match[str]) -> str:
    names = _IN_PLACE_OF.get(foil_key[1])
    return f"vehicle.derivatives.{names}" if names else "vehicle.derivatives"


def suited(settings: Settings, finding: Finding) -> Finding:
    """A value for a foil would change the controller's model, and not the kite that flies."""
    if not settings.vehicle.derivatives:
        return finding
    remedy = {key: value for key, value in finding.remedy.items() if not _FOIL_KEY.match(key)}
    return Finding(finding.kind, reworded(settings, finding.text), remedy)
