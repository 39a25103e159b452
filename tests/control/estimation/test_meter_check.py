from cmath import rect
from math import cos, tau
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitectl.control.estimation import meter_check
from kitectl.control.estimation.sensor_health import BIT
from kitectl.scenario.loader import load

PARAMS = meter_check.params_of(load("open-water"), 1.0)


def verdicts(pairs, unusable=0):
    meter = meter_check.UNCHECKED
    for at_base, at_kite in pairs:
        base, kite = (SimpleNamespace(current_mps=(z.real, z.imag)) for z in (at_base, at_kite))
        meter = meter_check.checked(PARAMS, meter, unusable, base, kite, on_path=True)
        yield meter.is_off


@settings(max_examples=30, derandomize=True)
@given(st.floats(0, 4), st.floats(0, tau), st.floats(0.45, 1.15), st.floats(0, 1.5))
def test_shear_waves_and_a_turning_tide_are_no_fault(peak_mps, bearing, ratio, wave_mps):
    means = [rect(peak_mps * cos(tau * time / 2000), bearing) for time in range(2000)]
    pairs = [(ratio * z, z + wave_mps * cos(tau * time / 9)) for time, z in enumerate(means)]
    assert not any(verdicts(pairs))


@pytest.mark.parametrize("read", [1 + 0.6j, 2 + 0j, -0.3 + 0j])
def test_a_meter_is_left_out_while_it_is_wrong_and_only_if_the_kite_can_tell(read):
    pairs = [(read, 1 + 0j)] * 120 + [(0.8 + 0j, 1 + 0j)] * 120
    told = list(verdicts(pairs))
    assert (told[5], told[119], told[-1]) == (False, True, False)
    assert not any(verdicts(pairs, BIT["kite_water"]))
