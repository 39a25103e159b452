"""What a scenario leaves out about its site: where its speed holds, and what to design for."""

from kitectl.auto.airframe import REFERENCE
from kitectl.auto.draft import Draft, Rule, Values

_FLYING_HEIGHT_M = 50.0
"""About how far from its base's level the reference kite flies."""


def _shear_height(draft: Draft) -> Values:
    """The speed is taken to be given for about where a kite of this span flies.

    That does not depend on the tether or the path, so two of those meet the same water.
    """
    settings, depth_m = draft.settings, draft.settings.flow.water_depth_m
    if settings.flow.is_air or not draft.values["flow.shear_exponent"]:
        return {}
    size = settings.vehicle.half_span_m / REFERENCE.half_span_m
    away_m = min(size * _FLYING_HEIGHT_M, 0.5 * depth_m)
    is_below_base = settings.base_height_m > 0.5 * depth_m
    return {"flow.reference_height_m": depth_m - away_m if is_below_base else away_m}


def _recorded_flow(draft: Draft) -> Values:
    """The controller is designed for the speed that has the record's mean power."""
    if not draft.scenario.flow.file or draft.scenario.flow.expected_speed_mps:
        return {}
    from kitectl.readers.currents import design_speed_mps  # It needs NumPy.

    return {"flow.expected_speed_mps": design_speed_mps(draft.scenario)}


ESTIMATES: tuple[Rule, ...] = (_shear_height,)
RULES: tuple[Rule, ...] = (_recorded_flow,)
