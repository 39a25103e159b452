"""The plan from which the planner starts: its own best, for the expected flow."""

from math import degrees

from kitectl.auto.draft import Draft, Values, remembered
from kitectl.control.planning import search
from kitectl.control.planning.cost import design_flow_mps
from kitectl.control.planning.lap_fit import UNFITTED
from kitectl.models.best_lap import Water
from kitectl.settings.control import PLANNED_KEYS, SCHEDULED_KEYS


def holds(draft: Draft) -> Values:
    """Unless a hauling trim is given, the wing is held to a tension instead."""
    settings = draft.settings
    if not settings.can_plan:
        return {}
    values: Values = {"planning.holds": tuple(key for key in PLANNED_KEYS if key in draft.given)}
    has_trim = "spooling.in_attack_deg" in draft.given or settings.schedule.in_attack_deg
    if settings.spooling.by_tension and not has_trim:
        least_n = max(settings.flight.min_tension_n, 1e-3 * settings.most_n)
        values["spooling.pmp.hauling_n"] = 2.0 * least_n
    return values


@remembered
def refine(draft: Draft) -> Values:
    """It begins from the coarse plan that the settings already hold."""
    settings = draft.settings
    if not settings.can_plan:
        return {}
    model, flow = search.model_of(settings), design_flow_mps(settings)
    first, is_free = search.first_outcome(settings), "spooling.pmp.hauling_n" not in model.held
    best = search.finished(model, search.begun(model, first, Water(flow), UNFITTED, 1.0))
    angles = zip(SCHEDULED_KEYS.values(), best.setpoint, strict=True)
    values: Values = {key: degrees(angle) for key, angle in angles if key not in model.held}
    return values | ({"spooling.pmp.hauling_n": best.plan.hauling_n} if is_free else {})
