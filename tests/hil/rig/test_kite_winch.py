import time

import pytest

from hil.emulator.device import Device
from hil.rig import arming
from hil.rig.kite_winch import KiteWinch
from hil.roboteq.link import SerialLink
from kitectl.messages import RigCommand
from tests.helpers import wait_for
from tests.hil.rigs import on_terminal, rig_with

PAYING_OUT = RigCommand(0.1, 0.0)


def test_a_silent_serial_line_is_an_alarm_until_it_is_armed_and_the_travel_is_kept():
    patient = {"watchdog_s": 2, "silence_s": 1, "stall_s": 2}
    faults = [{"kind": "pulled_cable", "start_s": 3, "duration_s": 3}]
    device = Device(rig_with(patient | {"emulator": {"faults": faults, "pull_n": 100}}))
    with on_terminal(device) as port:
        rig = rig_with(patient | {"port": port})
        arming.record_preflight(rig, True)
        winch = KiteWinch(SerialLink(port, rig.baud), rig, 1.0)

        def drive_until(condition):
            wait_for(lambda: winch.drive(PAYING_OUT) and condition())

        try:
            arming.arm("reference", {"rig": patient | {"port": port}})
            winch.connect()
            drive_until(lambda: winch.fault)
            assert "link_lost" in winch.fault
            assert "kitectl hil arm" in winch.fault
            healed_at = time.monotonic() + 3.5
            drive_until(lambda: time.monotonic() > healed_at)
            travel_m = winch.state.travel_m
            assert (travel_m > 0.2, winch.state.speed_mps) == (True, pytest.approx(0, abs=0.01))
            assert winch.fault

            arming.arm("reference", {"rig": patient | {"port": port}})
            drive_until(lambda: not winch.fault)
            assert winch.state.travel_m == pytest.approx(travel_m, abs=0.05)
            drive_until(lambda: winch.state.travel_m > travel_m + 0.05)
        finally:
            winch.close()
