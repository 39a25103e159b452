"""Measurements of one motor, and how a log of the rig gives them."""

from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.logs.reader import Log
from kitectl.messages import TOPICS, RigState
from kitectl.settings.ground_gear import Drive
from kitectl.settings.rig import RigDrive

LEAST_ROWS = 8


class Record(NamedTuple):
    """At the motor's shaft, positive when it generates. What was not measured is None."""

    time_s: Array | None
    torque_nm: Array
    speed_radps: Array
    current_a: Array
    voltage_v: Array | None
    power_w: Array | None
    notes: tuple[str, ...] = ()


def from_log(log: Log, drive: Drive | RigDrive) -> Record:
    readings = {each["time_s"]: each for each in log.channel(TOPICS[RigState].name)}
    if len(readings) < LEAST_ROWS:
        raise InputError(f"{log.path} has no readings of the rig. Use one from `kitectl hil run`.")
    logged = {name: np.array([row[name] for row in readings.values()]) for name in RigState._fields}
    lever = drive.spool_radius_m / drive.gear_ratio
    return Record(
        time_s=logged["time_s"],
        torque_nm=logged["tension_n"] * lever,
        speed_radps=logged["speed_mps"] / lever,
        current_a=logged["current_a"],
        voltage_v=logged["motor_voltage_v"],
        power_w=logged["electrical_power_w"],
    )
