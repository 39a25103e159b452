"""An ArduSub 4.0 board. docs/drivers.md lists what was confirmed against the real program."""

from math import inf, radians
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from hil.devices.device import Device, Readings
from hil.devices.ports import FAULTS, LOOPBACK, Terminal, UdpServer
from hil.drivers.mavlink.options import MavlinkOptions
from hil.drivers.options import mounted_axes
from kitectl.control.assembly import when_silent
from kitectl.geometry.rotations import to_body
from kitectl.geometry.vectors import Vector, add, scale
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
_PRESSURES = {29: 1, 137: 2, 143: 3}
_STREAMS = mavlink.MAVLINK_MSG_ID_RAW_IMU, mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW, *_PRESSURES


class ArduSub(Device):
    faults = (*FAULTS, "restart", "leak")
    port: Terminal | UdpServer

    def __init__(self, settings: Settings, options: MavlinkOptions) -> None:
        super().__init__()
        self.port = UdpServer() if options.udp else Terminal()
        self.parameters: dict[str, float] = {
            "SYSID_MYGCS": options.own_id,
            "RC_OVERRIDE_TIME": 3.0,
            "FS_LEAK_ENABLE": 1,
            **{f"SERVO{output}_FUNCTION": 0 for output in range(1, _CHANNELS + 1)},
            **options.servo_functions(),
        }
        self._options, self._axes = options, mounted_axes(options.mounting_deg)
        self._pa_per_m = settings.flow.density_kgpm3 * GRAVITY_MPS2
        self._when_silent = when_silent(settings).get(SurfaceCommand)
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
        self._overrides = [(-inf, 0)] * _CHANNELS
        self._intervals_s: dict[int, float] = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self._due_at: dict[int, float] = {}
        self._started_at: float | None = None
        self._warned_at = self._servos_at = -inf

    def write(self, frame: bytes) -> None:
        self.port.write(frame, self._now)

    def hear(self, data: bytes, now: float) -> None:
        self._now = now
        for message in self._mav.parse_buffer(data) or ():
            kind = message.get_type()
            if getattr(message, "target_system", 0) not in (0, self._options.board_id):
                continue
            if kind == "COMMAND_LONG":
                self._obey(message)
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
            elif (
                kind == "RC_CHANNELS_OVERRIDE"
                and message.get_srcSystem() == self.parameters["SYSID_MYGCS"]
            ):
                for index in range(_CHANNELS):
                    if (pulse := getattr(message, f"chan{index + 1}_raw")) != _UNCHANGED:
                        self._overrides[index] = now, pulse

    def step(self, readings: Readings, now: float) -> None:
        self._now = now
        if self._started_at is None:
            self._started_at = now
            self.write(_BANNER)
        if now >= self._servos_at:
            self._servos_at = max(self._servos_at + _SERVO_LOOP_S, now)
            self._move_servos()
        for number, interval_s in self._intervals_s.items():
            due_at = self._due_at.get(number, now)
            if now >= due_at - 1e-3:
                self._due_at[number] = max(due_at + interval_s, now)
                self._send(number, readings)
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
            if round(message.param1) in _STREAMS and message.param2 > 0.0:
                self._intervals_s[round(message.param1)] = 1e-6 * message.param2
                result = mavlink.MAV_RESULT_ACCEPTED
        self._mav.command_ack_send(message.command, result)

    def _move_servos(self) -> None:
        """An override that has expired leaves no pulses at all. The servo decides what follows."""
        life_s = 0.0 if self.fault == "restart" else self.parameters["RC_OVERRIDE_TIME"]
        for index in range(_CHANNELS):
            function = int(self.parameters[f"SERVO{index + 1}_FUNCTION"])
            sent_at, pulse = (
                self._overrides[function - _PASSED_ON.start]
                if function in _PASSED_ON
                else (-inf, 0)
            )
            self.outputs_us[index] = pulse if self._now - sent_at < life_s else 0
        angles = list(self.command or (0.0, 0.0, 0.0))
        pulses = [self.outputs_us[servo.output - 1] for servo in self._options.servos]
        for servo, pulse in zip(self._options.servos, pulses, strict=True):
            index = SURFACES.index(servo.surface)
            if pulse:
                angles[index] = radians((pulse - servo.centre_us) / servo.us_per_deg)
            elif self._when_silent:
                angles[index] = self._when_silent[index]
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
            self._mav.servo_output_raw_send(uptime_us % 2**32, 0, *self.outputs_us)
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
        """Gauges before the water's are in the hull. An empty third one is sent all the same."""
        options, mav = self._options, self._mav
        water_pa = options.surface_pressure_pa + self._pa_per_m * depth_m / options.depth_scale
        send = mav.scaled_pressure_send, mav.scaled_pressure2_send, mav.scaled_pressure3_send
        if sensor <= options.pressure_sensor:
            hpa = 0.01 * water_pa if sensor == options.pressure_sensor else _HULL_HPA
            send[sensor - 1](uptime_ms % 2**32, hpa, 0.0, 1200)
        elif sensor == 3:
            send[2](uptime_ms % 2**32, 0.0, 0.0, 1200)
