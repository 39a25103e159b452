import pytest

from sim_bridge.jit import laws
from tests.helpers import fly


@pytest.mark.parametrize("law", ["scheduled", "published"])
def test_compiled_laws_give_the_same_bits_as_python_over_a_noisy_lap(law, monkeypatch):
    lap = {"flight.law": law, "duration_s": 150, "sensors.model": "noisy"}
    compiled = fly(lap)
    monkeypatch.setattr(laws, "STEPS", ())
    assert (compiled.outcome, compiled.command_digest) == ("completed", fly(lap).command_digest)
