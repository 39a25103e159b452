"""Keeps the drivers running while the crew is asked to do things."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from math import isfinite, nan
from typing import NamedTuple

import numpy as np

from hil.checks.crew import Crew, Request
from hil.drivers.mavlink.driver import MavlinkDriver
from hil.drivers.waterlinked import WaterLinkedDriver
from kitectl.geometry.rotations import Quaternion, turned
from kitectl.geometry.vectors import ZERO, Vector, scale, subtract
from kitectl.messages import Message, Pair
from kitectl.runtime.live.drivers import Driver

UNTURNED = (1.0, 0.0, 0.0, 0.0)

_POLL_S = 0.002
_SHOW_EVERY_S = 0.1


class Finding(NamedTuple):
    name: str
    verdict: str
    """`passed`, `FAILED` or `skipped`."""
    text: str


def judged(name: str, has_passed: bool, seen: str, remedy: str) -> Finding:
    return (
        Finding(name, "passed", seen) if has_passed else Finding(name, "FAILED", f"{seen} {remedy}")
    )


class Means(NamedTuple):
    values: dict[str, list[float]]
    rates_hz: dict[str, float]

    def number(self, name: str) -> float:
        return self.values.get(name, (nan,))[0]

    def pair(self, name: str) -> Pair:
        first, second = self.values.get(name, (nan, nan))
        return first, second

    def vector(self, name: str) -> Vector:
        x, y, z = self.values.get(name, (nan, nan, nan))
        return x, y, z


class Session:
    def __init__(self, drivers: Mapping[str, Driver], crew: Crew) -> None:
        self.gyro_bias = ZERO
        self.command: Message | None = None
        """While this is None, the actuators are sent nothing."""
        self.attitude: Quaternion = UNTURNED
        """By the gyro alone, since it was last set."""
        self.fields: list[tuple[Quaternion, Vector]] = []
        """The compass before its offsets, with the attitude at the time."""
        self._drivers, self._crew = drivers, crew
        self._boards = [each for each in drivers.values() if isinstance(each, MavlinkDriver)]
        self.doppler_logs = [d for d in drivers.values() if isinstance(d, WaterLinkedDriver)]
        self._newest: dict[str, Sequence[float]] = {}
        self._turned_at = self._shown_at = time.monotonic()

    @property
    def board(self) -> MavlinkDriver:
        """At the kite."""
        return self._boards[0]

    def arm(self) -> None:
        for driver in self._drivers.values():
            getattr(driver, "arm", lambda: None)()

    def faults(self) -> list[str]:
        found = ((label, getattr(each, "fault", "")) for label, each in self._drivers.items())
        return [f"The driver {label}: {fault}" for label, fault in found if fault]

    def ask(self, name: str, text: str) -> str:
        self._crew.ask(Request(name, text))
        while True:
            self._pump()
            if (now := time.monotonic()) > self._shown_at + _SHOW_EVERY_S:
                self._shown_at = now
                if (answer := self._crew.answer(self._live())) is not None:
                    return answer

    def ask_number(self, name: str, text: str) -> float | None:
        """None if the crew skips it."""
        while answer := self.ask(name, text):
            try:
                if isfinite(
                    number := float(answer.replace(",", ".").replace("−", "-").rstrip("°m "))
                ):
                    return number
            except ValueError:
                text = "Type a number, or nothing to skip."
        return None

    def ask_yes(self, name: str, text: str) -> bool:
        while (answer := self.ask(name, f"{text} Type y or n.").lower()) not in (
            "y",
            "yes",
            "n",
            "no",
        ):
            pass
        return answer.startswith("y")

    def wait(self, longest_s: float, until: Callable[[], bool] = lambda: False) -> None:
        deadline = time.monotonic() + longest_s
        while time.monotonic() < deadline and not until():
            self._pump()

    def has_heard(self, sensors: Sequence[str]) -> bool:
        return self._newest.keys() >= set(sensors)

    def measure(self, duration_s: float) -> Means:
        """Also the board's own `pressure_pa`."""
        deadline, rows = time.monotonic() + duration_s, defaultdict(list)
        while time.monotonic() < deadline:
            for sensor, values in self._pump().items():
                rows[sensor].append(values)
                if sensor == "depth":
                    rows["pressure_pa"].append((self.board.pressure_pa,))
        return Means(
            {name: np.mean(values, axis=0).tolist() for name, values in rows.items()},
            {name: len(values) / duration_s for name, values in rows.items()},
        )

    def _pump(self) -> dict[str, Sequence[float]]:
        time.sleep(_POLL_S)
        readings: dict[str, Sequence[float]] = {}
        for driver in self._drivers.values():
            readings |= driver.read()
            if self.command:
                driver.write(self.command)
        self._newest |= readings
        now, (x, y, z) = time.monotonic(), self._newest.get("gyro", ZERO)
        turn = scale(subtract((x, y, z), self.gyro_bias), now - self._turned_at)
        self.attitude, self._turned_at = turned(self.attitude, turn), now
        if "compass" in readings:  # It comes seldom, so it is paired with the attitude at once.
            self.fields += [(self.attitude, each.field_mgauss) for each in self._boards]
        return readings

    def _live(self) -> str:
        shown = {"gyro": "turn", "accelerometer": "force", "compass": "field", "kite_water": "flow"}
        parts = (
            f"{shown.get(name, name)} {' '.join(f'{value:+.2f}' for value in values)}"
            for name, values in self._newest.items()
        )
        return " ".join(self.faults()) or "  ".join(parts)
