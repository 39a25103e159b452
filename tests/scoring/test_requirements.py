from tests.helpers import kitectl


def test_sim_fails_on_a_broken_limit():
    result = kitectl(
        "sim", "--no-log", "--set", "duration_s=2", "--set", 'require=["max_tension_n < 1"]'
    )
    assert (result.returncode, "max_tension_n < 1, but it is" in result.stdout) == (1, True)
    assert "Did you mean laps" in kitectl("check", "--set", 'require=["lap > 1"]').stderr
