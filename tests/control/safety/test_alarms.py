import pytest

from kitectl.control.safety import alarms

RULES = alarms.rules_for(pace=1.0, has_dock=False)


def test_a_flickering_fault_adds_up_and_clears_only_after_its_time():
    bit, levels, raised, history = alarms.BIT["stall"], (0.0,) * len(alarms.BIT), 0, []
    for step in range(600):
        levels, raised = alarms.accumulate(
            RULES, levels, raised, bit * (step < 300 and step % 2), 0.1
        )
        history.append(bool(raised))
    assert history.index(True) == pytest.approx(265, abs=3)
    assert history.index(False, 300) == pytest.approx(500, abs=2)


def test_the_highest_response_is_taken():
    assert (
        alarms.response(RULES, alarms.BIT["slack"] | alarms.BIT["tether_end"])
        == alarms.Response.STOP
    )
