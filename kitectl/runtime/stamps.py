"""Puts the receiver's own time on what it is sent, so that no two clocks need agree."""

from collections.abc import Callable

from kitectl.messages import BaseSensors, KiteSensors, Message, ModeCommand, Topic, WinchStatus
from kitectl.settings.sensors import Sensors

SENSOR_STAMPS: dict[Topic, dict[str, str]] = {
    KiteSensors: {
        "gyro_time_s": "gyro",
        "accelerometer_time_s": "accelerometer",
        "compass_time_s": "compass",
        "depth_time_s": "depth",
        "water_time_s": "kite_water",
        "surfaces_time_s": "surfaces",
    },
    BaseSensors: {
        "line_time_s": "line_angles",
        "encoder_time_s": "encoder",
        "load_cell_time_s": "load_cell",
        "water_time_s": "base_water",
    },
}
"""Each stamp, and the sensor whose reading follows it."""

_STAMPS = {**SENSOR_STAMPS, ModeCommand: ("time_s",), WinchStatus: ("time_s",)}
_LATER_THAN_STATED_S = 0.1


class Stamper:
    """A stamp that has not changed keeps the time that it was given when it first came."""

    def __init__(self) -> None:
        self._given: dict[tuple[Topic, str], tuple[float, float]] = {}

    def shifted(self, message: Message, shift_s: float) -> Message:
        """For another node's message. Its clock and ours differ by `shift_s`."""
        return self._stamped(message, lambda _, stamp: stamp + shift_s)

    def received(self, message: Message, sensors: Sensors, sent_s: float, now_s: float) -> Message:
        """For a plant's readings, which left it at `sent_s` by its clock.

        A stamp is believed if the age that it claims is one that the sensor could have. Otherwise
        the reading is taken to be as old as the sensor's `delay_s`.
        """

        def own_time(field: str, stamp: float) -> float:
            sensor = getattr(sensors, SENSOR_STAMPS[type(message)][field])
            oldest_s = sensor.delay_s + 1.0 / sensor.rate_hz + _LATER_THAN_STATED_S
            if -1e-9 <= sent_s - stamp <= oldest_s:
                return stamp + (now_s - sent_s)
            return float(now_s - sensor.delay_s)

        return self._stamped(message, own_time)

    def _stamped(self, message: Message, own_time: Callable[[str, float], float]) -> Message:
        topic, changes = type(message), {}
        for field in _STAMPS.get(topic, ()):
            stamp, known = getattr(message, field), self._given.get((topic, field))
            if stamp != stamp:  # Screening has to see a stamp that is not a number.
                continue
            if known is None or known[0] != stamp:
                known = self._given[topic, field] = stamp, own_time(field, stamp)
            if known[1] != stamp:
                changes[field] = known[1]
        return message._replace(**changes) if changes else message
