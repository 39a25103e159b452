"""The driver `waterlinked`: a Water Linked Doppler log that tracks the water, over its JSON API."""

import json
import socket
import time
from math import inf, isfinite, nan
from typing import Any

from hil.drivers.options import Host, Port, Scale, mounted_axes, read_options
from hil.drivers.threaded import DeviceError, ThreadedDriver
from kitectl.errors import InputError
from kitectl.geometry.rotations import to_ground
from kitectl.geometry.vectors import scale
from kitectl.runtime.live.drivers import Duties
from kitectl.settings.schema import Settings
from kitectl.settings.section import Entry, Triple

RATE_HZ = 2.0
TOP_SPEED_MPS = 7.5

_TRACK_WATER = b'{"command":"set_config","parameters":{"range_mode":"wt"}}\n'
_GET_CONFIG = b'{"command":"get_config"}\n'
_NUMBERS = "vx", "vy", "vz", "fom", "time_of_validity", "time_of_transmission"
_CONNECT_S = 1.0
_WAIT_S = 0.05
_SILENT_S = 2.0
_LATE_S = 0.5
_CLOCK_DRIFT = 1e-3
_LONGEST_LINE = 16_384
_OVERHEATING = 1
_WORST_FOM_MPS = 0.2
"""Of a report's figure of merit. Chosen: the estimator leaves out a sensor that is so far off."""


class WaterLinkedOptions(Entry):
    host: Host
    port: Port = 16_171
    mounting_deg: Triple = (0.0, 0.0, 0.0)
    scale: Scale = 1.0


class WaterLinkedDriver(ThreadedDriver):
    def __init__(self, settings: Settings, **given: Any) -> None:
        self.options = options = read_options(WaterLinkedOptions, "waterlinked", given)
        super().__init__(settings, self.check(settings, **given), f"{options.host}:{options.port}")
        self._axes = mounted_axes(options.mounting_deg)
        self.delay_s = self.sound_speed_mps = nan
        """As the log itself states them, for the guided check."""
        self._worst_fom_mps = max(_WORST_FOM_MPS, 3.0 * settings.sensors.kite_water.noise)
        self._least_lag_s, self._was_late = inf, False
        self._asked_at: float | None = None

    @staticmethod
    def check(settings: Settings, **given: Any) -> Duties:
        read_options(WaterLinkedOptions, "waterlinked", given)
        sensor = settings.sensors.kite_water
        if sensor.fitted and (
            sensor.rate_hz > RATE_HZ or not 0.0 < sensor.top_speed_mps <= TOP_SPEED_MPS
        ):
            raise InputError(
                f"A Doppler log tracks the water at {RATE_HZ:g} Hz, up to {TOP_SPEED_MPS:g} m/s. "
                "Set sensors.kite_water.rate_hz and top_speed_mps to those."
            )
        return Duties(("kite_water",), None)

    def _serve(self) -> None:
        address = self.options.host, self.options.port
        with socket.create_connection(address, _CONNECT_S) as connection:
            connection.sendall(_TRACK_WATER)
            self._ask_config(connection)
            connection.settimeout(_WAIT_S)
            heard_at, partial, cause = time.monotonic(), b"", "has fallen silent. Check its cable"
            while self._goes_on():
                *lines, partial = (partial + self._receive(connection)).split(b"\n")
                for report in map(self._parsed, filter(bytes.strip, lines)):
                    if report.get("type") == "velocity_water":
                        heard_at = time.monotonic()
                        self._take(report, heard_at)
                        if self._was_late and self._asked_at is None:
                            self._ask_config(connection)
                    elif report.get("response_to") == "get_config":
                        self._take_config(report.get("result") or {}, time.monotonic())
                    elif report.get("type") == "velocity":
                        cause = "tracks the seabed, and not the water. Update its software"
                if len(partial) > _LONGEST_LINE:
                    raise self._garbled()
                if time.monotonic() - heard_at > _SILENT_S:
                    raise DeviceError(f"The Doppler log {cause}.")

    def _receive(self, connection: socket.socket) -> bytes:
        try:
            data = connection.recv(_LONGEST_LINE)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionError("it closed the connection")
        return data

    def _parsed(self, line: bytes) -> dict[str, Any]:
        try:
            report = dict(json.loads(line))
        except (ValueError, TypeError, RecursionError):
            raise self._garbled() from None
        if report.get("response_to") == "set_config" and report.get("success") is not True:
            raise DeviceError(
                "The Doppler log refuses to track the water. That needs an A50 or A125, with "
                "software 2.7.1 or later."
            )
        return report

    def _ask_config(self, connection: socket.socket) -> None:
        self._asked_at = time.monotonic()
        connection.sendall(_GET_CONFIG)

    def _take_config(self, config: dict[str, Any], now: float) -> None:
        """A prompt answer shows that nothing is queued, so any lateness was a step of its clock."""
        if self._asked_at is not None and now - self._asked_at < _LATE_S:
            self._least_lag_s = inf
        self._asked_at, self.sound_speed_mps = None, float(config.get("speed_of_sound", nan))
        if config.get("acoustic_enabled") is False:
            raise DeviceError("The Doppler log does not ping. Set its acoustic_enabled to true.")

    def _take(self, report: dict[str, Any], now: float) -> None:
        """One that is not valid is no fault here: the kite may be too fast for it.

        Nor is a single late one, which may only mean that NTP has set the log's clock back.
        """
        if not all(isinstance(n, int | float) and isfinite(n) for n in map(report.get, _NUMBERS)):
            raise self._garbled()
        sent_s = 1e-6 * report["time_of_transmission"]
        was_late, self._was_late = self._was_late, self._lateness_s(now - sent_s) > _LATE_S
        if self._was_late:
            if was_late:
                self.fault = "The Doppler log's reports come late. Check its network."
            return
        is_hot = int(report.get("status") or 0) & _OVERHEATING
        self.fault = "The Doppler log is about to overheat. Put it in water." if is_hot else ""
        if report.get("velocity_valid") is True and report["fom"] <= self._worst_fom_mps:
            self.delay_s = sent_s - 1e-6 * report["time_of_validity"]
            velocity = scale((report["vx"], report["vy"], report["vz"]), self.options.scale)
            self._give("kite_water", to_ground(self._axes, velocity))

    def _lateness_s(self, lag_s: float) -> float:
        """Its clock is not ours, so lateness is counted from the quickest report so far."""
        self._least_lag_s = min(self._least_lag_s + _CLOCK_DRIFT / RATE_HZ, lag_s)
        return lag_s - self._least_lag_s

    def _garbled(self) -> DeviceError:
        return DeviceError(f"What comes from {self._address} is garbled. Check the host and port.")
