"""What the driver and the board's script, deploy/kitectl-watchdog.lua, say to each other."""

from hil.drivers.mavlink.options import MOST_SERVOS, MavlinkOptions
from kitectl.control.assembly import when_silent
from kitectl.messages import SurfaceCommand
from kitectl.settings.schema import Settings

BEAT_CHANNEL = 11
BEATS_US = range(1001, 1100)
"""One after another goes out with each command. The script acts when they cease."""

HOLD_US = 1000
"""In place of a beat, it tells a script that is still on the board to do nothing."""

MOST_PULSE_US = 2200
"""A script can set no more, by ArduPilot's bindings.desc."""

REPORT = "KITE_WDOG"
"""The named value that the script sends five times a second."""

TIMEOUT = "KITE_TIMEOUT"
NEUTRALS = tuple(f"KITE_NEUTRAL{number}" for number in range(1, MOST_SERVOS + 1))


def parameters(settings: Settings, options: MavlinkOptions) -> dict[str, float]:
    """The script's parameters for this site. It is empty if the site needs no watchdog."""
    neutral = when_silent(settings).get(SurfaceCommand)
    if not (options.servos and isinstance(neutral, SurfaceCommand)):
        return {}
    pulses_us = [servo.pulse_us(neutral) for servo in options.servos] + [0] * MOST_SERVOS
    timeout_s = settings.supervisor.link_timeout_s
    return {TIMEOUT: timeout_s, **dict(zip(NEUTRALS, pulses_us, strict=False))}
