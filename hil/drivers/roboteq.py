"""The driver `roboteq`: the rig as a kite's winch, with its encoder and load cell."""

import time
from typing import Any

from hil.drivers.threaded import DeviceError, ThreadedDriver, new_origin
from hil.rig import arming, units
from hil.rig.pto import Pto
from hil.roboteq.link import SerialLink
from kitectl.errors import InputError, RunEndedError
from kitectl.messages import RigCommand, WinchCommand
from kitectl.runtime.live.drivers import Duties
from kitectl.settings.schema import Settings

_MENDED_BY_RECONNECTING = "link_lost", "telemetry_stale", "telemetry_frozen", "command_gap"


class RoboteqDriver(ThreadedDriver):
    """After a trip that was not the line's, it reads on but moves only once it is armed again."""

    def __init__(self, settings: Settings, **given: Any) -> None:
        super().__init__(settings, self.check(settings, **given), settings.rig.port)
        self.encoder_origin = new_origin()
        self._settings, self._trip, self._may_release = settings, "", False
        rig, acceleration = settings.rig, settings.winch.max_acceleration_mps2
        self._pto = Pto(SerialLink(rig.port, rig.baud), rig, False, acceleration)
        """One for every connection, so that the travel and its limits go on."""

    @staticmethod
    def check(settings: Settings, **given: Any) -> Duties:
        if given:
            raise InputError(f"The driver roboteq has no option {min(given)}. Use the section rig.")
        if not settings.rig.port:
            raise InputError("The driver roboteq needs its serial port. Set rig.port.")
        units.require_usable(settings)
        units.require_fit_for_kite(settings)
        return Duties(("encoder", "load_cell"), WinchCommand)

    def arm(self) -> None:
        arming.require_preflight(self._settings.rig)
        self._may_release, self._trip = True, ""

    def _serve(self) -> None:
        try:
            with self._pto as pto:
                self._follow(pto)
        except InputError as error:
            self._may_release = False  # The order was not for a stop that is latched later.
            raise DeviceError(str(error)) from None
        except RunEndedError as trip:
            text = f"The winch tripped, as {trip.outcome}. {trip}"
            if trip.outcome not in _MENDED_BY_RECONNECTING:
                text = self._trip = f"{text} Then give the order arm."
            raise DeviceError(text) from None

    def _follow(self, pto: Pto) -> None:
        rig, first_m, read_s = self._settings.rig, self._settings.start_length_m, -1.0
        heard_at = commanded_at = time.monotonic()
        while self._goes_on():
            command, now = self._take_command(), time.monotonic()
            if command and not self._trip:
                releases, self._may_release = self._may_release, False
                if not pto.is_armed:
                    pto.arm(releases)
                pto.drive(RigCommand(command.speed_mps, 0.0))
                commanded_at = now
            elif pto.is_armed and now - commanded_at > 0.5 * rig.watchdog_s:
                pto.stop()
            if (state := pto.read()).time_s != read_s:
                read_s, heard_at = state.time_s, now
                self._give("encoder", (first_m + state.travel_m,))
                self._give("load_cell", (state.tension_n,))
                self.fault = self._trip
            elif now - heard_at > 2.0 * rig.silence_s:
                raise DeviceError("The controller has fallen silent. Check its cable and power.")
            self._closed.wait(0.5 * self._settings.step_s)
