"""Emulated rigs: on their own time, or on a pseudo-terminal."""

import threading
from contextlib import contextmanager
from queue import Queue

from hil.emulator import terminal
from hil.emulator.device import Device, DirectLink
from hil.rig.pto import Pto
from hil.trials.runner import on_bench
from kitectl.scenario.loader import load

# A busy test machine can starve a process for longer than a real rig should allow.
PATIENT_RIG = {"watchdog_s": 2, "silence_s": 2, "stall_s": 2}
PATIENT = {f"rig.{key}": value for key, value in PATIENT_RIG.items()}
PATIENT_FLAGS = [f"--set={key}={value}" for key, value in PATIENT.items()]


def rig_with(overrides=None):
    return load("reference", {"rig": overrides or {}}).rig


def armed(overrides=None, on_bench=True):
    rig = rig_with(overrides)
    device = Device(rig)
    pto = Pto(DirectLink(device), rig, on_bench)
    pto.connect()
    pto.arm()
    return pto, device


def drive(pto, command, duration_s):
    for _ in range(round(100 * duration_s)):
        pto.link.sleep(0.01)
        state = pto.drive(command)
    return state


def speed(device):
    return max(abs(shaft.speed_mps) for shaft in device.controller.machine.shafts)


def trial(name, overrides=None, out=None):
    settings = load(name, overrides)
    return on_bench(settings, DirectLink(Device(settings.rig, settings.seed)), out, name)


@contextmanager
def on_terminal(device):
    ports, done = Queue(), threading.Event()
    thread = threading.Thread(target=terminal.serve, args=(device, ports.put, done.is_set))
    thread.start()
    try:
        yield ports.get(timeout=10)
    finally:
        done.set()
        thread.join()
