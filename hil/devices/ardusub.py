"""An ArduSub 4.5 board with no receiver. docs/drivers.md lists what the real program confirmed."""

from math import inf, radians
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from hil.devices.device import Device, Reading, Readings
from hil.devices.ports import FAULTS, LOOPBACK, Terminal, UdpServer
from hil.drivers.mavlink import watchdog
from hil.drivers.mavlink.options import FIRST_CHANNEL, MavlinkOptions
from hil.drivers.options import mounted_axes
from kitectl.geometry.rotations import to_body
from kitectl.geometry.vectors import ZERO, Vector, add, scale
from kitectl.messages import SurfaceCommand
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2
from kitectl.settings.vehicle import SURFACES

_FIELD_MGAUSS = 480.0
_HULL_HPA = 1013.25
_CHANNELS = 16
_PASSED_ON = range(51, 67)
_UNCHANGED = 65_535
_SERVO_LOOP_S = 0.02
_LEAK_WARNING_S = 20.0
_BANNER = b"\r\n\r\nInit ArduSub (emulated)\r\n\r\n"
_COMPASS_S = 0.1
_REPORT_S = 0.2
_MOST_OWED_S = 0.5
_ALL_SENSORS = 0b1111
_PRESSURES = {29: 1, 137: 2}
_STREAMS = {
    mavlink.MAV_DATA_STREAM_RAW_SENSORS: (mavlink.MAVLINK_MSG_ID_RAW_IMU, *_PRESSURES),
    mavlink.MAV_DATA_STREAM_EXTENDED_STATUS: (mavlink.MAVLINK_MSG_ID_SYS_STATUS,),
    mavlink.MAV_DATA_STREAM_RC_CHANNELS: (mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW,),
}
_MESSAGES = [number for stream in _STREAMS.values() for number in stream]


class ArduSub(Device):
    """It does what deploy/kitectl-watchdog.lua does, apart from during the fault `no_watchdog`."""

    faults = (*FAULTS, "restart", "leak", "no_watchdog")
    port: Terminal | UdpServer

    def __init__(self, settings: Settings, options: MavlinkOptions) -> None:
        super().__init__()
        self.port = UdpServer() if options.udp else Terminal()
        self.parameters: dict[str, float] = {
            "SYSID_MYGCS": options.own_id,
            "FS_LEAK_ENABLE": 1,
            "LEAK1_PIN": 27,
            "LEAK1_TYPE": 1,
            "SERIAL1_PROTOCOL": 2,
            watchdog.TIMEOUT: 0.5,
            **dict.fromkeys(watchdog.NEUTRALS, 0),
            **{f"SERVO{output}_FUNCTION": 0 for output in range(1, _CHANNELS + 1)},
            **options.servo_functions(),
        }
        self._options, self._axes = options, mounted_axes(options.mounting_deg)
        self._pa_per_m = settings.flow.density_kgpm3 * GRAVITY_MPS2
        self.failed_sensors = 0
        """As bits of SYS_STATUS."""
        self._now = 0.0
        self.restart()

    @property
    def address(self) -> dict[str, Any]:
        port = self.port
        return {
            "device": port.path
            if isinstance(port, Terminal)
            else f"udpout:{LOOPBACK}:{port.number}"
        }

    def restart(self) -> None:
        """Parameters are kept, and stream rates are not."""
        self.outputs_us = [0] * _CHANNELS
        self._mav = mavlink.MAVLink(self, self._options.board_id, 1)
        self._mav.robust_parsing = True
        self.channels_us = [0] * _CHANNELS
        self._beat_us, self._beat_at = 0, inf
        self._compass = Reading(-inf, ZERO)
        self._intervals_s: dict[int, float] = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self._due_at: dict[int, float] = {}
        self._started_at: float | None = None
        self._warned_at = self._servos_at = self._reported_at = self._compass_at = -inf

    def write(self, frame: bytes) -> None:
        self.port.write(frame, self._now)

    def hear(self, data: bytes, now: float) -> None:
        self._now, parameters = now, self.parameters
        station_id = parameters.get("MAV_GCS_SYSID", parameters.get("SYSID_MYGCS"))
        for message in self._mav.parse_buffer(data) or ():
            kind = message.get_type()
            if getattr(message, "target_system", 0) not in (0, self._options.board_id):
                continue
            if kind == "COMMAND_LONG":
                self._obey(message)
            elif kind == "REQUEST_DATA_STREAM":
                for number in _STREAMS.get(message.req_stream_id, _MESSAGES):
                    self._set_interval(number, 1.0 / (message.req_message_rate or 1e-9))
            elif (
                kind in ("PARAM_REQUEST_READ", "PARAM_SET") and message.param_id in self.parameters
            ):
                name = message.param_id
                self.parameters[name] = getattr(message, "param_value", self.parameters[name])
                kind = mavlink.MAV_PARAM_TYPE_REAL32
                self._mav.param_value_send(
                    name.encode(), self.parameters[name], kind, 0, _UNCHANGED
                )
            elif kind == "TIMESYNC" and not message.tc1:
                self._mav.timesync_send(1 + round(1e9 * self._uptime_s()), message.ts1)
            elif kind == "RC_CHANNELS_OVERRIDE" and message.get_srcSystem() == station_id:
                for index in range(_CHANNELS):
                    if (pulse := getattr(message, f"chan{index + 1}_raw")) not in (0, _UNCHANGED):
                        self.channels_us[index] = pulse

    def step(self, readings: Readings, now: float) -> None:
        self._now = now
        if self._started_at is None:
            self._started_at = now
            self.write(_BANNER)
        if now >= self._servos_at:
            self._servos_at = max(self._servos_at + _SERVO_LOOP_S, now)
            if self.fault not in ("no_watchdog", "restart"):
                self._watch()
            self._move_servos()
        compass = readings["compass"]
        if compass.time_s != self._compass.time_s and now > self._compass_at + 0.95 * _COMPASS_S:
            self._compass, self._compass_at = compass, now
        for number, interval_s in self._intervals_s.items():
            # A board keeps time though this computer may not, so what is owed is made up.
            due_at = max(self._due_at.get(number, now), now - _MOST_OWED_S)
            while now >= due_at - 1e-3:
                due_at += interval_s
                self._send(number, {**readings, "compass": self._compass})
            self._due_at[number] = due_at
        warns = self.parameters["FS_LEAK_ENABLE"] and now > self._warned_at + _LEAK_WARNING_S
        if self.fault == "leak" and warns:
            self._warned_at = now
            self._mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Leak Detected")

    def _uptime_s(self) -> float:
        return 0.0 if self._started_at is None else self._now - self._started_at

    def _obey(self, message: Any) -> None:
        result = mavlink.MAV_RESULT_UNSUPPORTED
        if message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = mavlink.MAV_RESULT_FAILED
            if round(message.param1) in _MESSAGES and message.param2 > 0.0:
                self._set_interval(round(message.param1), 1e-6 * message.param2)
                result = mavlink.MAV_RESULT_ACCEPTED
        self._mav.command_ack_send(message.command, result)

    def _set_interval(self, number: int, interval_s: float) -> None:
        """The last to ask wins, whoever that is, and a new interval begins with a whole wait."""
        self._intervals_s[number], self._due_at[number] = interval_s, self._now + interval_s

    def _watch(self) -> None:
        """One step of the script."""
        beat_us = self.channels_us[watchdog.BEAT_CHANNEL - 1]
        if beat_us == watchdog.HOLD_US:
            self._beat_us, self._beat_at = 0, inf
        elif beat_us in watchdog.BEATS_US and beat_us != self._beat_us:
            self._beat_us, self._beat_at = beat_us, self._now
        is_silent = self._now - self._beat_at > self.parameters[watchdog.TIMEOUT]
        for index, name in enumerate(watchdog.NEUTRALS, start=FIRST_CHANNEL - 1):
            if is_silent and self.parameters[name]:
                self.channels_us[index] = int(self.parameters[name])
        if self._now >= self._reported_at + _REPORT_S:
            self._reported_at = self._now
            self._mav.named_value_float_send(0, watchdog.REPORT.encode(), is_silent)

    def _move_servos(self) -> None:
        """With no receiver a channel keeps its value for ever. A servo with no pulses stays."""
        for index in range(_CHANNELS):
            function = int(self.parameters[f"SERVO{index + 1}_FUNCTION"])
            is_passed = function in _PASSED_ON and self.fault != "restart"
            self.outputs_us[index] = self.channels_us[function - _PASSED_ON[0]] if is_passed else 0
        angles = list(self.command or (0.0, 0.0, 0.0))
        pulses = [self.outputs_us[servo.output - 1] for servo in self._options.servos]
        for servo, pulse in zip(self._options.servos, pulses, strict=True):
            index = SURFACES.index(servo.surface)
            if pulse:
                angles[index] = radians((pulse - servo.centre_us) / servo.us_per_deg)
        if self.command or any(pulses):
            self.command = SurfaceCommand(*angles)

    def _send(self, number: int, readings: Readings) -> None:
        uptime_us = round(1e6 * self._uptime_s())
        if number == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            kind, maker = mavlink.MAV_TYPE_SUBMARINE, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            self._mav.heartbeat_send(kind, maker, 81, 19, mavlink.MAV_STATE_STANDBY)
        elif number == mavlink.MAVLINK_MSG_ID_RAW_IMU:
            self._mav.raw_imu_send(uptime_us, *self._inertial(readings))
        elif number == mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW:
            is_old = self.parameters["SERIAL1_PROTOCOL"] == 1
            outputs_us = self.outputs_us[: 8 if is_old else _CHANNELS]
            self._mav.servo_output_raw_send(
                uptime_us % 2**32, 0, *outputs_us, force_mavlink1=is_old
            )
        elif number == mavlink.MAVLINK_MSG_ID_SYS_STATUS:
            healthy = _ALL_SENSORS & ~self.failed_sensors
            self._mav.sys_status_send(_ALL_SENSORS, _ALL_SENSORS, healthy, *[0] * 10)
        else:
            self._send_pressure(_PRESSURES[number], uptime_us // 1000, readings["depth"].values[0])

    def _inertial(self, readings: Readings) -> list[int]:
        def vector(sensor: str, factor: float) -> Vector:
            x, y, z = readings[sensor].values
            return scale((x, y, z), factor)

        field = add(vector("compass", _FIELD_MGAUSS), self._options.compass_offsets_mgauss)
        scaled = zip(to_body(self._axes, field), self._options.compass_scales, strict=True)
        values = (
            *to_body(self._axes, vector("accelerometer", 1e3 / GRAVITY_MPS2)),
            *to_body(self._axes, vector("gyro", 1e3)),
            *(value / factor for value, factor in scaled),
        )
        return [int(max(min(value, 32_767), -32_767)) for value in values]  # It cuts toward zero.

    def _send_pressure(self, sensor: int, uptime_ms: int, depth_m: float) -> None:
        """A gauge before the water's is in the hull, and one after it is not there."""
        options, mav = self._options, self._mav
        water_pa = options.surface_pressure_pa + self._pa_per_m * depth_m / options.depth_scale
        send = mav.scaled_pressure_send, mav.scaled_pressure2_send
        if sensor <= options.pressure_sensor:
            hpa = 0.01 * water_pa if sensor == options.pressure_sensor else _HULL_HPA
            send[sensor - 1](uptime_ms % 2**32, hpa, 0.0, 1200)
