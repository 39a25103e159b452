import re

import pytest

from kitectl import api
from kitectl.control import laws
from kitectl.control.module import Late
from kitectl.scenario.loader import load
from tests.helpers import fly

ANOTHER_TRUTH = {
    "flow": {"speed_mps": 1.7, "shear_exponent": 0.2, "turbulence_intensity": 0.1},
    "waves.significant_height_m": 0.01,
    "mismatch.lift_scale": 0.8,
    "faults": [{"kind": "node_killed", "target": "flight", "start_s": 1}],
    "seed": 7,
}


def built(settings):
    """All that the controller starts from, as text."""
    parts = []
    for module in laws.all_modules(settings):
        late = [each.initial for each in module.inputs if isinstance(each, Late)]
        parts.append((module.name, module.params, module.initial_state, module.period_ticks, late))
    return re.sub(r"at 0x\w+", "", repr(parts))


@pytest.mark.parametrize("scenario", api.scenarios())
def test_no_bundled_controller_changes_with_the_truth(scenario):
    told = load(scenario)
    told = load(told, {"flow.expected_speed_mps": told.flow.speed_mps})
    assert built(load(told, ANOTHER_TRUTH)) == built(told)


def test_a_bundled_law_is_handed_no_truth(monkeypatch):
    given = []
    law = laws.SPOOLING_LAWS["intra_cycle"]
    monkeypatch.setitem(laws.SPOOLING_LAWS, "intra_cycle", lambda s: given.append(s) or law(s))
    laws.all_modules(load("reference", ANOTHER_TRUTH))
    (known,) = given
    assert [name for name in ("waves", "mismatch", "faults", "seed") if hasattr(known, name)] == []
    assert [name for name in ANOTHER_TRUTH["flow"] if hasattr(known.flow, name)] == []
    assert not hasattr(known.rig, "emulator")


def test_a_wrong_guess_at_the_flow_is_forgotten_once_it_is_measured():
    right, wrong = (fly({"flow.expected_speed_mps": guess}, "optimised") for guess in (0, 0.6))
    assert wrong.command_digest != right.command_digest
    assert wrong.mean_power_w == pytest.approx(right.mean_power_w, rel=0.05)
