from math import nan

import pytest

from hil.emulator.device import Device, DirectLink
from hil.rig.pto import Pto
from kitectl.errors import RunEndedError
from kitectl.messages import RigCommand
from tests.hil.rigs import armed, drive, rig_with, speed

GENERATING = RigCommand(0.15, 300.0)
STILL_MPS = 0.002


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"echo": True},
        {"baud": 38400},
        {"winch_sign": -1, "load_sign": -1, "charging_sign": 1, "sensor_n_per_v": -300},
        {"emulator.first_count": 2**31 - 20_000},
        {"emulator.faults": [{"kind": "garbled"}, {"kind": "chatter"}]},
    ],
)
def test_it_reads_what_the_motor_equations_give(overrides):
    pto, device = armed({"emulator.noise": 0} | overrides)
    state = drive(pto, GENERATING, 3.0)
    current = (300 / 600 - 5.741e-4 * 90) / 0.256
    assert state.speed_mps == pytest.approx(0.15, rel=0.005)
    assert state.tension_n == pytest.approx(300, rel=0.01)
    assert state.current_a == pytest.approx(current, abs=0.06)
    assert state.motor_voltage_v == pytest.approx(0.256 * 90 - 4.939 * current, rel=0.01)
    assert state.electrical_power_w == pytest.approx(
        300 * 0.15 - 5.741e-4 * 90**2 - 4.939 * current**2, abs=2.5
    )
    position = device.controller.machine.shafts[0].position_m
    assert state.travel_m == pytest.approx(position, abs=0.015)


@pytest.mark.parametrize("command", [GENERATING, RigCommand(-0.15, 300.0)])
@pytest.mark.parametrize(
    ("fault", "outcome", "within_s"),
    [
        ("pulled_cable", "link_lost", 0.5),
        ("deaf", "link_lost", 0.5),
        ("silent_telemetry", "telemetry_stale", 0.5),
        ("frozen_telemetry", "telemetry_frozen", 0.5),
        ("over_voltage", "over_voltage", 0.3),
        ("tether_end", "tether_end", 0.3),
        ("stall", "stall", 0.8),
        ("restart", "telemetry_stale", 0.5),
    ],
)
def test_a_fault_stops_the_motors_in_time_and_until_rearmed(fault, outcome, within_s, command):
    pto, device = armed()
    drive(pto, command, 1.0)
    began = device.time_s
    device.inject(fault, duration_s=1.0)
    with pytest.raises(RunEndedError) as ending:
        drive(pto, command, 2.0)
    assert ending.value.outcome == outcome
    assert device.time_s < began + within_s
    pto.link.sleep(began + within_s - device.time_s)
    assert speed(device) < STILL_MPS
    assert max(abs(shaft.current_a) for shaft in device.controller.machine.shafts) < 0.1

    def stays_still(duration_s):
        for _ in range(round(100 * duration_s)):
            pto.link.sleep(0.01)
            assert speed(device) < 2 * STILL_MPS

    stays_still(1.5)
    pto.connect()
    with pytest.raises(RunEndedError, match="not armed"):
        pto.drive(command)
    stays_still(0.2)
    pto.arm()
    stays_still(0.1)
    assert drive(pto, command, 1.0).speed_mps == pytest.approx(command.speed_mps, rel=0.02)


def test_after_a_gap_zero_goes_first():
    pto, device = armed(on_bench=False)
    drive(pto, GENERATING, 1.0)
    pto.link.sleep(0.6)
    with pytest.raises(RunEndedError) as ending:
        pto.drive(GENERATING)
    assert ending.value.outcome == "command_gap"
    pto.link.sleep(0.2)
    assert speed(device) < STILL_MPS
    assert [channel.command for channel in device.controller.channels] == [0, 0]


@pytest.mark.parametrize(("speed_mps", "end_m"), [(0.15, 0.3), (-0.15, -0.2)])
def test_it_stops_at_the_ends_of_its_travel_and_holds_a_kite_there(speed_mps, end_m):
    limits = {"most_out_m": 0.3, "most_in_m": 0.2, "emulator.pull_n": 300}
    pto, device = armed(limits, on_bench=False)
    start = device.controller.machine.shafts[0].position_m - pto.read().travel_m
    with pytest.raises(RunEndedError, match="most_out_m"):
        drive(pto, RigCommand(speed_mps, 0.0), 5.0)
    pto.link.sleep(2.0)
    assert device.controller.machine.shafts[0].position_m - start == pytest.approx(end_m, abs=0.02)


def test_commands_are_limited_and_one_that_is_no_number_trips():
    pto, _ = armed()
    pto.drive(RigCommand(-9.0, 1e9))
    assert pto.command == (-0.5, 400.0)
    with pytest.raises(RunEndedError, match="finite"):
        pto.drive(RigCommand(nan, 0.0))


def test_an_exception_on_the_way_out_stops_it_before_the_watchdog_would():
    rig = rig_with({"watchdog_s": 5})
    device = Device(rig)

    def fail():
        with Pto(DirectLink(device), rig, on_bench=False) as pto:
            pto.arm()
            drive(pto, GENERATING, 0.5)
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    DirectLink(device).sleep(0.3)
    assert speed(device) < STILL_MPS


@pytest.mark.parametrize("stall_detection", [0, 2])
def test_the_controllers_own_stall_detection_is_off_since_it_would_drop_a_held_load(
    stall_detection,
):
    pto, device = armed()
    assert device.controller.config["BLSTD"] == [0, 0]
    device.controller.config["BLSTD"] = [stall_detection] * 2
    if stall_detection:
        with pytest.raises(RunEndedError, match="reports a stall"):
            drive(pto, RigCommand(0.0, 400.0), 3)
    else:
        assert drive(pto, RigCommand(0.0, 400.0), 3).tension_n == pytest.approx(400, rel=0.03)


def test_its_travel_goes_on_through_a_lost_line_and_it_can_come_back_from_a_limit():
    pto, device = armed({"most_out_m": 0.5}, on_bench=False)
    shaft = device.controller.machine.shafts[0]
    start_m, outcomes = shaft.position_m - pto.read().travel_m, []
    for _ in range(5):
        with pytest.raises(RunEndedError) as ending:  # noqa: PT012
            drive(pto, RigCommand(0.15, 0.0), 1.0)
            device.inject("pulled_cable", 1.0)
            drive(pto, RigCommand(0.15, 0.0), 1.0)
        outcomes.append(ending.value.outcome)
        pto.link.sleep(1.0)
        pto.connect()
        pto.arm()
        shaft = device.controller.machine.shafts[0]
        assert pto.read().travel_m == pytest.approx(shaft.position_m - start_m, abs=0.002)
    assert (outcomes[0], outcomes[-1]) == ("link_lost", "tether_end")
    assert 0.5 < pto.read().travel_m < 0.53
    assert drive(pto, RigCommand(-0.15, 0.0), 1.0).travel_m < 0.45


def test_a_restart_of_the_controller_is_not_taken_for_travel():
    pto, device = armed(on_bench=False)
    drive(pto, RigCommand(0.15, 0.0), 1.0)
    before_m = drive(pto, RigCommand(0.0, 0.0), 0.5).travel_m
    device.firmware.restart()
    pto.link.sleep(2.0)
    pto.connect()
    assert pto.read().travel_m == pytest.approx(before_m, abs=0.002)
