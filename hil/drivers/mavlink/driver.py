"""The driver `mavlink`: the board's messages as readings, and the surfaces as pulses."""

import time
from contextlib import closing
from math import inf
from typing import Any

from hil.drivers.mavlink import watchdog
from hil.drivers.mavlink.line import open_line
from hil.drivers.mavlink.options import MavlinkOptions
from hil.drivers.options import mounted_axes, read_options
from hil.drivers.threaded import ThreadedDriver
from kitectl.errors import InputError, require_extra
from kitectl.geometry.rotations import to_ground
from kitectl.geometry.vectors import ZERO, Vector, norm, scale, subtract
from kitectl.messages import SurfaceCommand
from kitectl.runtime.live.drivers import Duties
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2

_SERVO_LOOP_HZ = 50.0
_ECHO_HZ = 10.0
_STATUS_HZ = 5.0
_SAME_FIELD_US = 105_000
"""ArduSub reads its compass at 10 Hz. A value that stands longer than this has been read again."""

_BREATH_S = 0.001
"""Between reads, so that a flood of bytes leaves the node its share of the interpreter."""

_WARNING_STANDS_S = 45.0
"""The board repeats that of a leak every 20 s, and those of its hull every 30 s."""

_LEAK = "leak detected"
_WARNINGS = {
    "depth sensor error": "The board reports an error of its depth gauge. Check its cable.",
    "internal pressure critical": "The pressure in the board's hull is too high. Check its seals.",
    "internal temperature critical": "The board's hull is too hot. Put the kite in water.",
}
"""By the texts of ArduSub's failsafe.cpp."""

_HEALTH_BITS = {"gyro": 1, "accelerometer": 2, "compass": 4, "depth": 8}
"""Of SYS_STATUS. The board goes on sending the last value of a sensor that has died."""


class MavlinkDriver(ThreadedDriver):
    def __init__(self, settings: Settings, **given: Any) -> None:
        require_extra("mavlink", "The driver mavlink", "pymavlink")
        from hil.drivers.mavlink.board import Board  # `check` needs no extra.

        self.options = read_options(MavlinkOptions, "mavlink", given)
        super().__init__(settings, self.check(settings, **given), self.options.device)
        self.field_mgauss, self.pressure_pa = ZERO, 0.0
        """Before their offsets, for calibration."""
        self._make_board, self._axes = Board, mounted_axes(self.options.mounting_deg)
        self._pa_per_m = settings.flow.density_kgpm3 * GRAVITY_MPS2
        self._wait_s = 0.5 * settings.step_s
        self._warned_at = dict.fromkeys([_LEAK, *_WARNINGS], -inf)
        self._unhealthy: list[str] = []
        self._has_pressure, self._field, self._field_us = True, ZERO, -inf
        self._of_watchdog, sensors = watchdog.parameters(settings, self.options), settings.sensors
        fastest_hz = max(
            each.rate_hz for each in (sensors.gyro, sensors.accelerometer, sensors.compass)
        )
        self._rates_hz = {
            "RAW_IMU": min(fastest_hz, settings.rate_hz),
            self.options.pressure_message: min(sensors.depth.rate_hz, settings.rate_hz),
            "SERVO_OUTPUT_RAW": _ECHO_HZ,
            "SYS_STATUS": _STATUS_HZ,
        }

    @staticmethod
    def check(settings: Settings, **given: Any) -> Duties:
        options = read_options(MavlinkOptions, "mavlink", given)
        servos, travel_deg = options.servos, settings.vehicle.actuators.travel_deg
        for servo in servos:
            swing_us = abs(servo.us_per_deg) * travel_deg
            if not servo.least_us + swing_us <= servo.centre_us <= servo.most_us - swing_us:
                raise InputError(
                    f"The {servo.surface}'s servo needs {servo.centre_us - swing_us:.0f} to "
                    f"{servo.centre_us + swing_us:.0f} µs, beyond its least_us or most_us. "
                    "Widen those, or lower vehicle.actuators.travel_deg."
                )
        of_watchdog = watchdog.parameters(settings, options)
        if any(of_watchdog.get(name, 0) > watchdog.MOST_PULSE_US for name in watchdog.NEUTRALS):
            raise InputError(
                f"The board's watchdog can give no pulse above {watchdog.MOST_PULSE_US} µs. Set "
                "the servos' linkages so that neutral needs less."
            )
        return Duties(tuple(_HEALTH_BITS), SurfaceCommand if servos else None)

    @property
    def is_leaking(self) -> bool:
        return self._stands(_LEAK)

    def _serve(self) -> None:
        options, send_at = self.options, 0.0
        with closing(open_line(options)) as line:
            board = self._make_board(
                line, options, self._rates_hz, self._of_watchdog, time.monotonic()
            )
            has_readings = False
            while not self._closed.wait(_BREATH_S):
                for message in board.receive(self._wait_s, time.monotonic()):
                    self._take(message)
                    has_readings |= message.get_type() == options.pressure_message
                if not board.is_set_up:
                    continue
                now = time.monotonic()
                if now >= send_at and (command := self._take_command()):
                    send_at = max(send_at + 1.0 / _SERVO_LOOP_HZ, now)
                    board.override([servo.pulse_us(command) for servo in options.servos], now)
                complaint = board.complaint(now) or self._sensors_complaint()
                if complaint or has_readings:
                    self.fault = complaint

    def _take(self, message: Any) -> None:
        options, kind = self.options, message.get_type()
        if kind == "RAW_IMU":
            rate = message.xgyro, message.ygyro, message.zgyro
            self._give_mean("gyro", to_ground(self._axes, scale(rate, 1e-3)))
            force = message.xacc, message.yacc, message.zacc
            self._give_mean(
                "accelerometer", to_ground(self._axes, scale(force, 1e-3 * GRAVITY_MPS2))
            )
            self._take_field((message.xmag, message.ymag, message.zmag), message.time_usec)
        elif kind == options.pressure_message:
            self.pressure_pa = 100.0 * message.press_abs
            self._has_pressure = self.pressure_pa > 0.0
            if self._has_pressure and "depth" not in self._unhealthy:
                head_m = (self.pressure_pa - options.surface_pressure_pa) / self._pa_per_m
                self._give("depth", (options.depth_scale * head_m,))
        elif kind == "SYS_STATUS":
            failed = message.onboard_control_sensors_present
            failed &= ~message.onboard_control_sensors_health
            self._unhealthy = [name for name, bit in _HEALTH_BITS.items() if failed & bit]
        elif kind == "STATUSTEXT":
            for text in self._warned_at:
                if text in str(message.text).lower():
                    self._warned_at[text] = time.monotonic()

    def _take_field(self, raw: Vector, uptime_us: int) -> None:
        """Gives each reading once, though every inertial message repeats the last.

        A board with no compass sends zeros. Only the field's direction is used.
        """
        is_repeat = raw == self._field and 0 <= uptime_us - self._field_us < _SAME_FIELD_US
        if is_repeat or "compass" in self._unhealthy:
            return
        self._field, self._field_us = raw, uptime_us
        x, y, z = self.options.compass_scales
        self.field_mgauss = to_ground(self._axes, (x * raw[0], y * raw[1], z * raw[2]))
        field = subtract(self.field_mgauss, self.options.compass_offsets_mgauss)
        if any(raw) and any(field):
            self._give("compass", scale(field, 1.0 / norm(field)))

    def _stands(self, warning: str) -> bool:
        return time.monotonic() - self._warned_at[warning] < _WARNING_STANDS_S

    def _sensors_complaint(self) -> str:
        if self._unhealthy:
            names = " and ".join(self._unhealthy)
            return f"The board reports a failed sensor: {names}. Check its wiring and calibration."
        if not self._has_pressure:
            return f"The board's {self.options.pressure_message} is empty. Check pressure_sensor."
        return next((text for warning, text in _WARNINGS.items() if self._stands(warning)), "")
