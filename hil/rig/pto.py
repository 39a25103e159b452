"""The power take-off. It moves only while armed, and whatever goes wrong disarms it."""

import atexit
from contextlib import suppress
from math import inf, isfinite
from typing import NoReturn, Self

from hil.rig import units
from hil.rig.trips import Evidence, Trip, Watch
from hil.roboteq.driver import STREAM, ControllerError, Driver
from hil.roboteq.link import Link
from hil.roboteq.protocol import SCRIPT_RUNNING, wrapped
from kitectl.errors import InputError, RunEndedError
from kitectl.geometry.scalars import clip
from kitectl.messages import RigCommand, RigState
from kitectl.settings.rig import Rig

STOPPED = RigCommand(0.0, 0.0)
UNREAD = RigState(*[0.0] * len(RigState._fields))
STEEPEST_MPS2 = 2.0

_POLL_S = 0.005
_FIRST_READING_S = 1.0
_LAST_WORDS_S = 0.03


class Pto:
    """With `on_bench`, a trip also latches the controller's emergency stop. With a kite on the
    line it does not, since that may let the spool run free; the speed loop holds it instead.
    """

    def __init__(
        self, link: Link, rig: Rig, on_bench: bool, acceleration_mps2: float = STEEPEST_MPS2
    ) -> None:
        self.link, self.driver, self.rig = link, Driver(link), rig
        self.identity, self.is_armed = "", False
        self.command = STOPPED
        self._on_bench, self._acceleration = on_bench, acceleration_mps2
        self._watch, self._started = Watch(rig), link.now()
        self._counts, self._last_count, self._counted_at = 0, 0, -inf
        self._rounds, self._refusals, self._is_new_link = -1, 0, True
        self._amps_have_signs = False
        self._ramped = self._commanded_at = self._changed_at = 0.0
        self._last_values: dict[str, tuple[int, ...]] = {}
        self._state = UNREAD

    def __enter__(self) -> Self:
        atexit.register(self.close)
        try:
            self.connect()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_emulated(self) -> bool:
        return "EMULATED" in self.identity

    def connect(self) -> None:
        """Also after a lost link, or a restart of the controller. It leaves the rig disarmed.

        The travel goes on from where it was. It includes what the controller has counted
        meanwhile, unless that has restarted, which shows in the loss of its settings.
        """
        self.is_armed, self._is_new_link = False, True
        wanted = units.configuration(self.rig, self._acceleration)
        try:
            self.identity = self.driver.connect()
            status = self.driver.ask("?FS")
            if status.isdecimal() and int(status) & SCRIPT_RUNNING:
                raise ControllerError("It runs a script, which could keep its watchdog fed.")
            if self._counted_at > -inf and not self.driver.holds(wanted):
                self._counted_at = -inf
            self.driver.configure(wanted)
            self.driver.start_stream(self.rig.baud)
            if not self._await_reading():
                raise ControllerError("It does not stream telemetry.")
        except (OSError, ControllerError) as error:
            raise InputError(
                f"Cannot use the controller on {self.link.name}: {str(error).rstrip('.')}. Check "
                "the port, the cable, the power and rig.baud, and that no other program has it."
            ) from None

    def arm(self, releases: bool = True) -> None:
        """Zero goes first: the controller would otherwise resume its last command.

        Unless it `releases` a latched emergency stop, the first command trips on one.
        """
        try:
            self.driver.listen()
            self.driver.zero()
            if releases:
                self.driver.send("!MG")
            self._await_reading()
        except OSError as error:
            self._trip_on(error)
        now = self._commanded_at = self._changed_at = self.link.now()
        self.command, self._ramped, self._watch = STOPPED, 0.0, Watch(self.rig)
        self.driver.acknowledged_at, self._refusals = now, self.driver.refusals
        self.is_armed = True

    def drive(self, command: RigCommand) -> RigState:
        """Sends `command`, within the rig's limits. Raises `RunEndedError` if the rig trips."""
        if not self.is_armed:
            raise RunEndedError("disarmed", "The rig is not armed.")
        now, rig = self.link.now(), self.rig
        elapsed = now - self._commanded_at
        if elapsed > rig.watchdog_s:
            reason = f"No command went out for {elapsed:.2f} s, which is over rig.watchdog_s."
            self._trip(Trip("command_gap", reason))
        if not isfinite(sum(command)):
            self._trip(Trip("controller_fault", "A command was not a finite number."))
        most = self._acceleration * elapsed
        self._ramped += clip(self.command.speed_mps - self._ramped, -most, most)
        try:
            state = self.read()
            if self.driver.refusals != self._refusals:
                self._trip(Trip("command_refused", "The controller refused a command."))
            if trip := self._watch.check(self._evidence(now), now):
                self._trip(trip)
            self.command = RigCommand(
                clip(command.speed_mps, -rig.max_speed_mps, rig.max_speed_mps),
                clip(command.tension_n, 0.0, rig.max_tension_n),
            )
            self.driver.send(*units.requests(rig, self.command, self._ramped))
        except OSError as error:
            self._trip_on(error)
        self._commanded_at = now
        return state

    def read(self) -> RigState:
        """The newest reading, which changes once for each round of the stream."""
        driver = self.driver
        driver.listen()
        if driver.rounds != self._rounds and len(driver.values) == len(STREAM):
            self._rounds, now = driver.rounds, self.link.now()
            self._count(driver.values["C"][0], now)
            if driver.values != self._last_values:
                self._last_values, self._changed_at = dict(driver.values), now
            self._amps_have_signs |= min(driver.values["A"]) < 0
            self._state = units.reading(
                self.rig, driver.values, now - self._started, self._counts, self._amps_have_signs
            )
        return self._state

    def stop(self) -> None:
        """Disarms. If the line is down, the controller's watchdog does the stopping."""
        self.is_armed, self.command = False, STOPPED
        with suppress(OSError):
            self.driver.zero()
            if self._on_bench:
                self.driver.send("!EX")

    def close(self) -> None:
        atexit.unregister(self.close)
        self.stop()
        with suppress(OSError):
            self.driver.send("# C")
            self.link.sleep(_LAST_WORDS_S)
        self.link.close()

    def _count(self, count: int, now: float) -> None:
        """A jump that the spool cannot have made is a garbled digit or, on a new link, a reset."""
        step = wrapped(count - self._last_count) if self._counted_at > -inf else 0
        reach_m = 2.0 * self.rig.max_speed_mps * (now - self._counted_at + self.rig.silence_s)
        is_possible = abs(step) * units.metres_per_count(self.rig) <= reach_m
        if is_possible or self._is_new_link:
            self._counts += step if is_possible else 0
            self._last_count, self._counted_at, self._is_new_link = count, now, False

    def _await_reading(self) -> bool:
        """Until the stream has gone round twice, so that every value is newer than this call."""
        wanted, deadline = self.driver.rounds + 2, self.link.now() + _FIRST_READING_S
        while self.link.now() < deadline:
            self.link.sleep(_POLL_S)
            self.read()
            if self.driver.rounds >= wanted and len(self.driver.values) == len(STREAM):
                return True
        return False

    def _evidence(self, now: float) -> Evidence:
        values = self.driver.values
        return Evidence(
            state=self._state,
            ramped_mps=self._ramped,
            faults=values["FF"][0],
            motor_flags=values["FM"][0] | values["FM"][1],
            telemetry_age_s=now - min(self.driver.heard_at.values()),
            unchanged_s=now - self._changed_at,
            unacknowledged_s=self._commanded_at - self.driver.acknowledged_at,
        )

    def _trip_on(self, error: OSError) -> NoReturn:
        self._trip(Trip("link_lost", f"The serial line failed: {error}. Check its cable."))

    def _trip(self, trip: Trip) -> NoReturn:
        self.stop()
        raise RunEndedError(*trip)
