import time
from types import SimpleNamespace

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from PyRoboteq import RoboteqHandler

from hil.emulator import terminal
from hil.emulator.device import Device, DirectLink
from hil.emulator.machine import Demand, Machine, Surroundings
from tests.helpers import wait_for
from tests.hil.rigs import on_terminal, rig_with, speed

QUIET = {"emulator.noise": 0}
NEWTONS_PER_AMP, OHMS, FRICTION = 0.256 * 600, 4.939, 5.741e-4 * 600**2


def say(link, text, wait_s=0.03):
    link.write(text.encode())
    link.sleep(wait_s)
    return link.read().decode()


@pytest.fixture
def link():
    return DirectLink(Device(rig_with(QUIET)))


def test_requests_get_the_documented_replies(link):
    assert say(link, "?V\r") == "?V\rV=135:480:5000\r"
    assert say(link, "^ECHOF 1\r") == "^ECHOF 1\r+\r"
    assert say(link, "?v2_~rwd\n\r") == "V=480\rRWD=1000\r"
    assert say(link, "!G 3 1\r?XYZ\r^RWD 70000\r!EX 1\r") == "-\r" * 4
    assert say(link, "^MMOD 2 5\r~MMOD 2\r~MMOD\r") == "+\rMMOD=5\rMMOD=0:5\r"
    assert say(link, "\x05") == "\x06"


def test_a_stream_runs_one_stored_query_to_an_interval_and_one_off_queries_join_it(link):
    say(link, "^ECHOF 1\r# C_?V 2_?FF_# 10\r")
    assert sorted(say(link, "", 0.04).split()) == ["FF=0", "FF=0", "V=480", "V=480"]
    say(link, "?FS\r")
    assert say(link, "", 0.06).count("FS=1") == 2
    say(link, "# C\r")
    assert not say(link, "", 0.1)


@pytest.mark.parametrize("baud", [38400, 115200])
def test_the_line_carries_a_tenth_of_its_baud_in_bytes(baud):
    link = DirectLink(Device(rig_with({"baud": baud})))
    assert len(say(link, "?FID\r# 1\r", 2.0)) == pytest.approx(2 * baud / 10, rel=0.01)


def test_only_commands_feed_the_watchdog_and_its_expiry_does_not_latch(link):
    say(link, "^RWD 200_^MAC 1 0_^MDEC 1 0_!G 1 800\r", 0.15)
    assert speed(link.device) > 0.1
    for _ in range(10):
        say(link, "?V\r^ECHOF 1\r")
    assert speed(link.device) < 0.002
    say(link, "!G 2 0\r", 0.15)
    assert speed(link.device) > 0.1


def settle(machine, demands, around, steps=3000):
    for _ in range(steps):
        machine.step(demands, around, 0.001)


def test_the_battery_limits_the_speed_as_a_dc_motor_would_have_it():
    machine = Machine(rig_with({"emulator.pull_n": 400}))
    settle(machine, (Demand(-100.0), Demand()), Surroundings(48.0))
    resistance = OHMS + 0.1
    hauling = (48 - resistance * 400 / NEWTONS_PER_AMP) / (
        NEWTONS_PER_AMP + resistance * 2 * FRICTION / NEWTONS_PER_AMP
    )
    assert machine.shafts[0].speed_mps == pytest.approx(-hauling, rel=0.002)
    assert hauling < 0.25


def test_the_work_of_a_pull_goes_to_the_battery_less_the_losses():
    machine = Machine(rig_with({"emulator.pull_n": 300}))
    settle(machine, (Demand(-1.5), Demand()), Surroundings(48.0))
    rate = machine.shafts[0].speed_mps
    charging_w = machine.bus_v * (machine.bus_v - 48.0) / 0.1
    assert charging_w > 20
    assert 300 * rate == pytest.approx(charging_w + OHMS * 1.5**2 + 2 * FRICTION * rate**2, 1e-6)


def test_regenerating_into_a_supply_that_cannot_charge_turns_the_power_stage_off():
    link = DirectLink(Device(rig_with({"emulator.pull_n": 300})))
    link.device.inject("no_charging")
    say(link, "^ECHOF 1_^OVL 560_^MMOD 1 1_^MMOD 2 5_^EPPR 1 500_^MAC 1 0_!S 1 800\r", 0.8)
    assert say(link, "?FF\r") == "FF=2\r"


@given(st.binary(max_size=200))
def test_no_bytes_upset_it(noise):
    link = DirectLink(Device(rig_with(QUIET)))
    link.write(noise + b"\r# C\r")
    link.sleep(0.1)
    link.read()
    assert say(link, "?V 1\r").endswith("V=135\r")


def test_pyroboteq_can_drive_it():
    device = Device(rig_with(QUIET))
    with on_terminal(device) as port:
        client = RoboteqHandler(debug_mode=False, exit_on_interrupt=False)
        assert client.connect(port)
        assert client.read_value("?V") == "V=135:480:5000"
        assert client.read_value("?V", 2) == "V=480"
        client.dual_motor_control(300, 300)
        wait_for(lambda: speed(device) > 0.05)
        client.send_command("!EX")
        assert client.read_value("?FF") == "FF=16"


def test_it_outlives_a_host_that_stops_reading():
    device = Device(rig_with(QUIET))
    with on_terminal(device) as port:
        with serial.Serial(port) as host:
            host.write(b"?FID\r# 1\r")
            time.sleep(1.0)
        with serial.Serial(port, timeout=10) as host:
            host.write(b"# C\r")
            time.sleep(0.1)  # While the stream fills the buffer, a reply can be dropped.
            host.write(b"?V 1\r")
            assert host.read_until(b"V=135\r").endswith(b"V=135\r")


@pytest.mark.parametrize(("held_s", "lost_s"), [(0.1, 0.0), (1.0, 0.875)])
def test_time_for_which_it_is_held_up_is_made_up_to_half_the_watchdog(monkeypatch, held_s, lost_s):
    device, clock = Device(rig_with({"watchdog_s": 0.25})), SimpleNamespace(now=0.0)
    delays = iter([0.0, 0.0, held_s])

    def sleep(seconds):
        clock.now += seconds + next(delays, 0.0)

    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=lambda: clock.now, sleep=sleep))
    terminal.serve(device, lambda _: None, lambda: clock.now > 2)
    assert clock.now - device.time_s == pytest.approx(lost_s, abs=0.003)


def test_requests_that_pile_up_on_the_terminal_are_all_answered():
    with on_terminal(Device(rig_with(QUIET))) as port, serial.Serial(port, timeout=60) as host:
        host.write(b"^ECHOF 1\r")
        assert host.read_until(b"+\r").endswith(b"+\r")
        host.write(b"!G 1 0\r" * 400)
        assert host.read(800) == b"+\r" * 400
