import os
import signal
from math import cos, nan, radians, tau

import pytest

from kitectl import api
from kitectl.errors import InputError
from kitectl.messages import SpoolRequest
from sim_bridge import Simulation
from tests.helpers import fly
from tests.kites import LOST

QUICK = {"rate_hz": 25, "duration_s": 20}


def started(overrides=None, scenario="reference", **options):
    return Simulation(scenario, QUICK | (overrides or {}), **{"out": None, **options})


@pytest.mark.parametrize("scenario", ["reference", "open-water"])
def test_stepping_flies_the_very_run_that_simulate_does(scenario):
    simulation = started(scenario=scenario)
    assert simulation.time_s == simulation["clock"].time_s == 0
    assert simulation.step()
    assert simulation.step(2.96)
    assert simulation.time_s == 3
    assert simulation["winch_state"].length_m == pytest.approx(125, abs=3)
    assert simulation.run().command_digest == fly(QUICK, scenario).command_digest
    assert not simulation.step()


@pytest.mark.parametrize("scenario", ["reference", "auto", "open-water"])
def test_functions_that_pass_on_the_bundled_laws_change_nothing(scenario):
    laws = {
        "spool_request": lambda spool_request, kite_state, winch_command: spool_request,
        "roll_command": lambda roll_command, spool_request, winch_state: tuple(roll_command),
    }
    flown = started(scenario=scenario, laws=laws).run()
    assert flown.command_digest == fly(QUICK, scenario).command_digest


def test_a_plain_function_spools_and_the_log_says_so():
    def cosine(path_fix, winch_state, setpoint, settings, amplitude_mps=0.3):
        speed = amplitude_mps * cos(2 * tau * path_fix.phase)
        speed += (settings.tether.length_m - winch_state.length_m) / 120
        return speed, setpoint.out_attack_rad if speed > 0 else setpoint.in_attack_rad

    summary = started({"duration_s": 560}, laws={"spool_request": cosine}, out="runs").run()
    assert summary.mean_power_w > 4000
    frame = api.read_log(summary.log).iloc[10:]
    wanted = 0.3 * (2 * tau * frame["path_fix.phase"]).map(cos)
    wanted += (125 - frame["winch_state.length_m"]) / 120
    assert (frame["spool_request.speed_mps"] - wanted).abs().max() < 1e-9
    with pytest.raises(InputError, match="flown with a function for spool_request"):
        api.replay(summary.log)


def test_a_function_stays_inside_the_winchs_limits():
    simulation = started(laws={"spool_request": lambda: SpoolRequest(-50.0, radians(2))})
    simulation.step(10)
    assert simulation["spool_request"].speed_mps == -50
    assert -simulation.settings.winch.max_speed_mps <= simulation["winch_command"].speed_mps < 0


def test_memory_lasts_until_the_kite_leaves_its_path():
    counts = []

    def count(spool_request, memory):
        memory.steps = getattr(memory, "steps", 0) + 1
        counts.append(memory.steps)
        return spool_request

    orders = [{"at_s": 3, "order": "park"}, {"at_s": 4, "order": "launch"}]
    overrides = {"duration_s": 200, "supervisor.orders": orders}
    started(overrides, laws={"spool_request": count}).run()
    again = counts.index(1, 1)
    assert counts[:again] == list(range(1, again + 1))
    assert again == pytest.approx(3 * 25, abs=3)


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"spool_requests": abs}, "Did you mean spool_request"),
        ({"winch_command": lambda: (1.0,)}, "give no topic 'winch_command'"),
        ({"spool_request": 3}, "Give a function"),
        ({"spool_request": lambda winch_stat: None}, "Did you mean winch_state"),
        ({"spool_request": lambda true_kite_state: None}, "no topic that a law can read"),
        ({"spool_request": lambda: 0.3}, r"returned 0.3. Return \(speed_mps, attack_rad\)"),
        ({"spool_request": lambda path_fix: path_fix}, "Return"),
    ],
)
def test_a_function_that_does_not_fit_is_named(laws, message):
    with pytest.raises(InputError, match=message):
        started({"sensors.model": "noisy"}, laws=laws)


def test_a_function_that_returns_nan_is_named_and_ends_the_run():
    simulation = started(
        laws={"spool_request": lambda clock: (0 if clock.time_s < 2 else nan, 0.1)}
    )
    with pytest.raises(InputError, match="spool_request returned speed_mps = nan"):
        simulation.step(5)
    assert simulation.finish().outcome == "controller_fault"


def test_a_functions_own_error_reaches_its_author_and_closes_the_log():
    simulation = started(
        laws={"spool_request": lambda clock: (0, 0.1 / (clock.time_s < 2))}, out="."
    )
    with pytest.raises(ZeroDivisionError):
        simulation.step(5)
    summary = simulation.finish()
    assert summary.outcome == "controller_fault"
    assert api.read_log(summary.log).index[-1] == pytest.approx(2, abs=0.2)


def test_a_function_that_leaves_in_the_middle_of_a_tick_ends_the_run():
    def leave(spool_request, clock):
        if clock.time_s == 2:
            raise KeyboardInterrupt
        return spool_request

    simulation = started(laws={"spool_request": leave})
    with pytest.raises(KeyboardInterrupt):
        simulation.step(10)
    assert simulation.run().outcome == "controller_fault"


def test_a_lost_kite_ends_the_stepping():
    simulation = started(LOST | {"duration_s": 200})
    assert not simulation.step(200)
    assert simulation.finish().outcome == "seabed_strike"
    assert simulation.time_s < 60


def test_ctrl_c_pauses_it_and_changes_nothing():
    def interrupt(spool_request, clock):
        if clock.time_s == 2:
            os.kill(os.getpid(), signal.SIGINT)
        return spool_request

    simulation = started(laws={"spool_request": interrupt})
    with pytest.raises(KeyboardInterrupt):
        simulation.step(10)
    assert simulation.time_s == 2
    assert simulation.run().command_digest == fly(QUICK).command_digest
