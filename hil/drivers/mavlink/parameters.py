"""The board's parameters, and what is wrong with them. Only the watchdog's are ours to set."""

from collections.abc import Mapping
from math import isclose

from hil.drivers.mavlink.options import MavlinkOptions
from hil.drivers.threaded import DeviceError

_STATION_IDS = "SYSID_MYGCS", "MAV_GCS_SYSID"
"""ArduSub 4.7 renamed the first to the second."""

_LEAKS_OFF = {
    "FS_LEAK_ENABLE": (0, "to 1"),
    "LEAK1_PIN": (-1, "to the probe's pin, and restart it"),
    "LEAK1_TYPE": (-1, "to the probe's kind, and restart it"),
}
"""The value at which each hides a leak, and the remedy."""

_NOT_IN_4_0 = "LEAK1_TYPE"


class Parameters:
    def __init__(self, options: MavlinkOptions, of_watchdog: Mapping[str, float]) -> None:
        self._of_watchdog, self._values = of_watchdog, dict[str, float]()
        self._for_leaks = _LEAKS_OFF if options.leak_probe else {}
        self._for_servos = options.servo_functions()
        if options.servos:
            self._for_servos |= dict.fromkeys(_STATION_IDS, options.own_id)

    def take(self, name: str, value: float) -> None:
        """Raises `DeviceError` if it bars all commands. A wrong output might be a thruster's."""
        if (wanted := self._for_servos.get(name, value)) != value:
            raise DeviceError(f"The board's {name} is {value:g}. Set it to {wanted}.")
        self._values[name] = value

    def unread(self) -> set[str]:
        """Those that have to be known before any command."""
        known = {*self._values, _NOT_IN_4_0}
        if not known.isdisjoint(_STATION_IDS):
            known.update(_STATION_IDS)
        return {*self._for_servos, *self._for_leaks} - known

    def to_read(self) -> list[str]:
        """Those that are wrong are read again, until someone has corrected them."""
        unread = self.unread()
        return sorted({*unread, *(self._for_leaks if unread else self._hiding_leaks())})

    def to_set(self) -> dict[str, float]:
        """Those of the watchdog that the board has not confirmed."""
        return {
            name: value
            for name, value in self._of_watchdog.items()
            if not isclose(self._values.get(name, -1.0), value, rel_tol=1e-4)
        }

    def complaint(self) -> str:
        for name in self._hiding_leaks():
            return f"The board reports no leaks. Set its {name} {_LEAKS_OFF[name][1]}."
        return ""

    def _hiding_leaks(self) -> list[str]:
        return [name for name, (off, _) in self._for_leaks.items() if self._values.get(name) == off]
