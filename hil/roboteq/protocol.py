"""What both ends of the line agree on. docs/hardware.md lists what is unconfirmed."""

from enum import IntFlag
from math import pi

WINCH, LOAD = 1, 2
SPEED_MODE, TORQUE_MODE = 1, 5
FULL_SCALE = 1000
STEEPEST_RAMP = 500_000
COUNTS_PER_PULSE = 4
RPM_PER_RADPS = 30.0 / pi
BITS_PER_BYTE = 10
SCRIPT_RUNNING = 128


class Fault(IntFlag):
    """`?FF`. Newer firmware has more bits."""

    OVERHEAT = 1
    OVER_VOLTAGE = 2
    UNDER_VOLTAGE = 4
    SHORT_CIRCUIT = 8
    EMERGENCY_STOP = 16
    MOTOR_SENSOR = 32
    MOSFET_FAILURE = 64
    DEFAULTS_LOADED = 128


class MotorFlag(IntFlag):
    """`?FM`."""

    AMPS_LIMITED = 1
    STALLED = 2
    LOOP_ERROR = 4
    SAFETY_STOP = 8
    FORWARD_LIMIT = 16
    REVERSE_LIMIT = 32


def wrapped(count: int) -> int:
    """As a signed 32-bit counter holds it. So is the difference of two readings."""
    return (count + 2**31) % 2**32 - 2**31
