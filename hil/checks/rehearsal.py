"""An emulated crew, which moves an emulated kite as it is asked and reads its surfaces."""

import sys
import threading
import time
from contextlib import ExitStack
from math import degrees, radians, sin, tau

from hil.checks.base import LEADS
from hil.checks.crew import Request
from hil.checks.session import UNTURNED
from hil.devices.bench import Bench
from hil.devices.device import Reading
from kitectl.geometry.rotations import Quaternion, body_axes, rotation_between, to_body, turned
from kitectl.geometry.vectors import ZERO, Vector, scale
from kitectl.messages import SurfaceCommand, WinchCommand
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2
from kitectl.settings.vehicle import SURFACES

_POSES = {
    "nose up": turned(UNTURNED, (0.0, radians(25.0), 0.0)),
    "starboard down": turned(UNTURNED, (radians(25.0), 0.0, 0.0)),
}
_FLOWS = {"flow ahead": (0.5, 0.0, 0.0), "flow to starboard": (0.0, 0.5, 0.0)}
_POSING_S = 1.0
_TURNING_S = 4.0
_DEPTH_M = 2.0
_CURRENT_MPS = 1.0, 0.0
_NUMBERS = {"depth": _DEPTH_M, "current": 90.0}


class EmulatedCrew(ExitStack):
    """`truth` is the kite as it really is. Attitudes are from north, east and down."""

    def __init__(self, truth: Settings, narrates: bool = False) -> None:
        super().__init__()
        self.bench, self._narrates = self.enter_context(Bench(truth)), narrates
        east, north, up = truth.sensors.field(truth.mismatch.declination_deg)
        self._field, self._flow_hz = (north, east, -up), truth.sensors.kite_water.rate_hz
        self._step_s = truth.step_s
        self._attitude: Quaternion = UNTURNED
        self._rate, self._flow, self._depth_m = ZERO, ZERO, 0.0
        self._lead, self._tension_n, self._paid_out_m = (0.0, 0.0), 0.0, 0.0
        self._load_n, self._length_m = 0.2 * truth.tether.working_load_n, truth.start_length_m
        self._request, self._done_at, self._closed = Request("", ""), 0.0, threading.Event()
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(self._closed.set)

    def ask(self, request: Request) -> None:
        name, busy_s = request.name, 0.0
        if self._narrates:
            print(request.text, file=sys.stderr, flush=True)
        if name in _POSES:
            self._rate = scale(rotation_between(self._attitude, _POSES[name]), 1.0 / _POSING_S)
            busy_s = _POSING_S
        elif name == "turn":
            busy_s = _TURNING_S
        elif name == "depth":
            self._depth_m, busy_s = _DEPTH_M, 0.2
        elif name in _FLOWS:
            self._flow, busy_s = _FLOWS[name], 1.0 / self._flow_hz
        elif name in LEADS:
            _, azimuth_deg, elevation_deg = LEADS[name]
            self._lead, busy_s = (radians(azimuth_deg), radians(elevation_deg)), 0.2
        elif name in ("load", "current"):
            self._tension_n, busy_s = self._load_n if name == "load" else 0.0, 0.5
        elif name == "leak":
            dict(self.bench.devices)["mavlink"].inject("leak")
        self._request, self._done_at = request, time.monotonic() + busy_s

    def answer(self, live: str) -> str | None:
        name = self._request.name
        if time.monotonic() < self._done_at:
            return None
        if name in SURFACES:
            moved = (
                each.command
                for _, each in self.bench.devices
                if type(each.command) is SurfaceCommand
            )
            return f"{degrees(next(moved, ZERO)[SURFACES.index(name)]):.1f}"
        if name == "direction":
            return "y" if self._paid_out_m > 0.0 else "n"
        return str((_NUMBERS | {"load": self._load_n}).get(name, "y"))

    def _run(self) -> None:
        before = time.monotonic()
        while not self._closed.is_set():
            now = time.monotonic()
            rate = self._rate_now(self._done_at - now)
            for _, device in self.bench.devices:
                if type(device.command) is WinchCommand:
                    self._paid_out_m += device.command.speed_mps * (now - before)
            self._attitude, before = turned(self._attitude, scale(rate, now - before)), now
            axes = body_axes(self._attitude)
            readings = {
                "line_angles": Reading(now, self._lead),
                "encoder": Reading(now, (self._length_m + self._paid_out_m,)),
                "load_cell": Reading(now, (self._tension_n,)),
                "base_water": Reading(now, _CURRENT_MPS),
                "turbine": Reading(now, (0.0,)),
                "dock": Reading(now, (1.0,)),
                "gyro": Reading(now, rate),
                "accelerometer": Reading(now, to_body(axes, (0.0, 0.0, -GRAVITY_MPS2))),
                "compass": Reading(now, to_body(axes, self._field)),
                "depth": Reading(now, (self._depth_m,)),
                "kite_water": Reading(int(now * self._flow_hz), self._flow),
            }
            self.bench.step(readings, None)
            self.bench.listen(now + self._step_s)

    def _rate_now(self, left_s: float) -> Vector:
        name = self._request.name
        if left_s > 0.0 and name == "turn":
            return 0.0, 0.8 * sin(2.0 * tau * left_s / _TURNING_S), tau / _TURNING_S
        return self._rate if left_s > 0.0 and name in _POSES else ZERO
