from math import inf, log, nan

import pytest

from kitectl.control.health import checks, monitor
from kitectl.control.health.monitor import NO_EVIDENCE, NOT_APPLICABLE, Monitor, scalar
from kitectl.settings.health import Health
from kitectl.settings.sensors import SENSORS

STEP_S = 0.01


def verdicts(residuals, lag_s=0.0, hold_s=0.0):
    timing, state, found = monitor.timing_of(lag_s, hold_s, STEP_S), Monitor(), []
    for step, residual in enumerate(residuals):
        state = monitor.update(timing, state, residual, step * STEP_S)
        found.append(state.has_failed)
    return found


@pytest.mark.parametrize("size", [-4.0, 1.5, 2.0])
def test_a_step_fails_when_its_first_order_response_reaches_the_limit(size):
    failed_s = STEP_S * verdicts([scalar(size, 1.0)] * 500, lag_s=2.0).index(True)
    assert failed_s == pytest.approx(-2.0 * log(1.0 - 1.0 / abs(size)), abs=2 * STEP_S)


def test_it_passes_again_only_well_inside_its_limit():
    sizes = [0.9, 1.1, 0.7, 0.5, 0.9]
    assert verdicts(scalar(size, 1.0) for size in sizes) == [False, True, True, False, False]


def test_a_check_that_is_held_stays_failed_for_that_long():
    assert sum(verdicts([scalar(2.0, 1.0)] + [scalar(0.9, 1.0)] * 99, hold_s=0.505)) == 51


@pytest.mark.parametrize("unjudged", [NO_EVIDENCE, scalar(nan, 1.0), scalar(inf, 1.0)])
def test_the_verdict_stands_with_no_evidence_and_falls_when_the_check_does_not_apply(unjudged):
    steps = [unjudged, scalar(2.0, 1.0), unjudged, NOT_APPLICABLE]
    assert verdicts(steps) == [False, True, True, False]


def test_the_table_names_only_what_exists_and_every_limit_that_does():
    assert checks.Residuals._fields == tuple(checks.CHECKS)
    for name, check in checks.CHECKS.items():
        assert set(check.implicates) <= set(SENSORS)
        assert all(checks.INDEX[other] < checks.INDEX[name] for other in check.unless)
    named = {key for check in checks.CHECKS.values() for key in check.limit.split("`")[1::2]}
    assert named == set(Health.model_fields)
