"""The board's script, and the emulator's copy of it, with the driver."""

from math import radians

import pytest

from hil.devices.ardusub import ArduSub
from kitectl import api
from kitectl.messages import SurfaceCommand
from tests.hil.boards import ScriptedArduSub, Wire
from tests.hil.sites import connected, entry, site

COMMAND, PULSES = SurfaceCommand(radians(10), radians(10), radians(-30)), [1633, 1367, 1121]
NEUTRAL = [1500, 1580, 1520]

either_board = pytest.mark.parametrize("kind", [ScriptedArduSub, ArduSub])


def watched(**others):
    return site({"vehicle.actuators.neutral_elevator_deg": -6} | others)


def holding():
    return site({"vehicle.actuators.on_silence": "hold"})


def outputs(wire):
    return wire.device.outputs_us[8:11]


@either_board
@pytest.mark.parametrize("is_alive", [False, True], ids=["dead", "hung"])
@pytest.mark.parametrize("timeout_s", [0.5, 1.5])
def test_the_servos_go_neutral_when_commands_cease_and_follow_again(kind, is_alive, timeout_s):
    """A hung node still sends heartbeats, as does a ground station of the same number."""
    wire = Wire(watched(**{"supervisor.link_timeout_s": timeout_s}), kind)
    assert wire.run(3, COMMAND) == ""
    wire.run(timeout_s - 0.05, is_alive=is_alive)
    assert outputs(wire) == PULSES
    wire.station.heartbeat_send(6, 8, 0, 0, 0)
    wire.run(0.15, is_alive=is_alive)
    assert outputs(wire) == NEUTRAL
    wire.connect(wire.settings)
    assert (wire.run(2, COMMAND), outputs(wire)) == ("", PULSES)


@either_board
def test_nothing_moves_before_the_first_command(kind):
    wire = Wire(watched(), kind)
    wire.device.channels_us[10] = 1100  # As ArduSub sets its video switch.
    assert (wire.run(3), outputs(wire)) == ("", [0, 0, 0])


@either_board
def test_a_site_that_holds_is_left_alone_by_a_script_that_had_acted(kind):
    wire = Wire(watched(), kind)
    wire.run(1, COMMAND)
    wire.run(1)
    wire.connect(holding())
    assert wire.run(2, COMMAND) == ""
    wire.run(10, is_alive=False)
    assert outputs(wire) == PULSES


@pytest.mark.parametrize("has_run_s", [0, 2])
def test_with_no_script_the_board_holds_and_the_driver_says_so_and_still_commands(has_run_s):
    wire = Wire(watched(), ScriptedArduSub)
    wire.run(has_run_s, COMMAND)
    wire.device.fault = "no_watchdog"
    assert "watchdog does not run" in wire.run(1.2, COMMAND)
    wire.run(10, is_alive=False)
    assert outputs(wire) == PULSES


def test_a_site_that_holds_needs_no_script():
    wire = Wire(holding(), ScriptedArduSub)
    wire.device.fault = "no_watchdog"
    assert (wire.run(3, COMMAND), outputs(wire)) == ("", PULSES)


def test_a_neutral_pulse_that_another_program_changes_is_put_back():
    wire = Wire(watched(), ScriptedArduSub)
    wire.run(1, COMMAND)
    wire.station.param_set_send(1, 1, b"KITE_NEUTRAL2", 1000, 9)
    wire.run(0.5, COMMAND)
    wire.run(1, is_alive=False)
    assert outputs(wire) == NEUTRAL


def test_the_whole_driver_gives_the_pulses_and_raises_its_fault():
    with connected("mavlink", watched()) as pair:
        pair.until(lambda: outputs(pair) == PULSES, COMMAND)
        pair.until(lambda: outputs(pair) == NEUTRAL)
        assert pair.device.command == pytest.approx((0, radians(-6), 0), abs=1e-3)
        pair.device.inject("no_watchdog")
        pair.until(lambda: "kitectl-watchdog.lua" in pair.driver.fault)


def test_a_neutral_pulse_that_a_script_cannot_give_is_refused():
    far = {"centre_us": 2250, "most_us": 2500, "us_per_deg": 5}
    servos = [each | far for each in entry("mavlink")["servos"]]
    with pytest.raises(api.InputError, match="no pulse above 2200"):
        api.check(site(mavlink={"servos": servos}))
