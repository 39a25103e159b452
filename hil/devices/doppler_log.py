"""A Water Linked Doppler log. It tracks the seabed until it is told to track the water."""

import json
from math import inf
from typing import Any

from hil.devices.device import Device, Readings
from hil.devices.ports import FAULTS, LOOPBACK, TcpServer
from hil.drivers.options import mounted_axes
from hil.drivers.waterlinked import WaterLinkedOptions
from kitectl.geometry.rotations import to_body
from kitectl.geometry.vectors import ZERO, scale
from kitectl.settings.schema import Settings

_FORMAT = "json_v3.3"
_LONGEST_COMMAND = 4096


class DopplerLog(Device):
    faults = (*FAULTS, "restart")
    port: TcpServer

    def __init__(self, settings: Settings, options: WaterLinkedOptions) -> None:
        super().__init__()
        self.port, self._sensor = TcpServer(), settings.sensors.kite_water
        self._axes, self._scale = mounted_axes(options.mounting_deg), options.scale
        self._read_s = self._sent_at = -inf
        self.clock_at_zero_s, self.fom_mps = 1.6e9, self._sensor.noise
        self.config: dict[str, Any] = {"speed_of_sound": 1475.0, "acoustic_enabled": True}
        self.restart()

    @property
    def address(self) -> dict[str, Any]:
        return {"host": LOOPBACK, "port": self.port.number}

    def restart(self) -> None:
        self.config["range_mode"], self._partial = "auto", b""
        self.port.hang_up()

    def hear(self, data: bytes, now: float) -> None:
        *lines, self._partial = (self._partial[:_LONGEST_COMMAND] + data).split(b"\n")
        for line in lines:
            try:
                request = json.loads(line)
                name, error = request["command"], ""
                if name != "get_config":
                    self.config |= request["parameters"]
            except (ValueError, KeyError, TypeError):
                name, error = "", "Only get_config and set_config are emulated."
            answer = {"response_to": name, "success": not error, "error_message": error}
            result = self.config if name == "get_config" else None
            self._send(answer | {"result": result, "type": "response"}, now)

    def step(self, readings: Readings, now: float) -> None:
        """When the simulated sensor has no new reading, it reports one that is not valid."""
        reading, waited_s = readings["kite_water"], now - self._sent_at
        is_new, period_s = reading.time_s != self._read_s, 1.0 / self._sensor.rate_hz
        if not self.config["acoustic_enabled"] or (not is_new and waited_s < 1.1 * period_s):
            return
        self._read_s, self._sent_at = reading.time_s, now
        tracks_water = self.config["range_mode"] == "wt"
        is_valid = is_new and tracks_water
        x, y, z = reading.values
        vx, vy, vz = scale(to_body(self._axes, (x, y, z)), 1.0 / self._scale) if is_valid else ZERO
        sent_us = round(1e6 * (self.clock_at_zero_s + now))
        report = {
            "time": 1e3 * min(waited_s, 1e3),
            "vx": vx,
            "vy": vy,
            "vz": vz,
            "fom": self.fom_mps,
            "altitude": -1.0,
            "velocity_valid": is_valid,
            "status": 0,
            "type": "velocity_water" if tracks_water else "velocity",
            "time_of_validity": sent_us - round(1e6 * self._sensor.delay_s),
            "time_of_transmission": sent_us,
        }
        self._send(report, now)

    def _send(self, report: dict[str, Any], now: float) -> None:
        self.port.write(json.dumps(report | {"format": _FORMAT}).encode() + b"\r\n", now)
