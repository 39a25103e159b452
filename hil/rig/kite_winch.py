"""The rig with a kite on its line. A trip stops the winch and nothing else, until it is armed."""

import threading
from contextlib import suppress

from hil.rig import arming
from hil.rig.pto import STOPPED, UNREAD, Pto
from hil.roboteq.link import Link
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import RigCommand, RigState
from kitectl.runtime.live.peers import notice
from kitectl.settings.rig import Rig

_LOOK_EVERY_S = 0.5
_EMULATOR_PAUSE_S = 3.0


class KiteWinch:
    """Connecting takes a second or more, so a thread does it while the kite's ticks go on."""

    def __init__(self, link: Link, rig: Rig, acceleration_mps2: float) -> None:
        self.fault = ""
        self.state = UNREAD
        """Its travel is counted from the first connection."""
        self.command = STOPPED
        self._link, self._rig, self._acceleration = link, rig, acceleration_mps2
        self._pto: Pto | None = None
        self._connecting: threading.Thread | None = None
        self._travel_before_m = self._look_at = 0.0

    def connect(self) -> None:
        """Uses up an arming. The rig is then armed by the next `drive`."""
        if self._rig.port:
            arming.take_arming(self._rig)
        if self._pto:
            self._pto.close()
        self._pto, self._travel_before_m = None, self.state.travel_m
        pto = Pto(self._link, self._rig, False, self._acceleration).__enter__()
        if self.fault:
            pto.arm()
        self._pto, self.fault = pto, ""

    def read(self) -> RigState:
        if self._pto and not self._is_connecting():
            with suppress(OSError):
                state = self._pto.read()
                self.state = state._replace(travel_m=self._travel_before_m + state.travel_m)
        return self.state

    def drive(self, command: RigCommand) -> RigState:
        if self._is_connecting():
            return self.state
        if self.fault or not self._pto:
            self._look_for_arming()
            return self.read()
        try:
            if not self._pto.is_armed:
                self._pto.arm()
            self._pto.drive(command)
        except RunEndedError as trip:
            self.trip(f"The winch tripped, as {trip.outcome}. {trip}")
        self.command = self._pto.command
        return self.read()

    def trip(self, reason: str) -> None:
        remedy = "Run `kitectl hil arm` to go on." if self._rig.port else ""
        self.fault = reason if "kitectl hil" in reason else f"{reason} {remedy}".strip()
        self._look_at = self._link.now() + (0.0 if self._rig.port else _EMULATOR_PAUSE_S)
        notice("plant", self.fault)

    def stop(self) -> None:
        if self._connecting:
            self._connecting.join()
        if self._pto:
            self._pto.stop()

    def close(self) -> None:
        self.stop()
        if self._pto:
            self._pto.close()

    def _is_connecting(self) -> bool:
        return bool(self._connecting and self._connecting.is_alive())

    def _look_for_arming(self) -> None:
        if self._link.now() < self._look_at:
            return
        self._look_at = self._link.now() + _LOOK_EVERY_S
        if not self._rig.port or arming.is_armed(self._rig):
            self._connecting = threading.Thread(target=self._reconnect, daemon=True)
            self._connecting.start()

    def _reconnect(self) -> None:
        try:
            self.connect()
        except (InputError, RunEndedError) as error:
            self.trip(str(error))
