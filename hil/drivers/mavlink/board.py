"""One connection to a board: it is set up, watched and commanded. Time is passed in."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from math import inf
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from hil.drivers.mavlink import watchdog
from hil.drivers.mavlink.line import Line
from hil.drivers.mavlink.options import FIRST_CHANNEL, MavlinkOptions
from hil.drivers.mavlink.parameters import Parameters
from hil.drivers.mavlink.streams import Stream
from hil.drivers.threaded import DeviceError

_AUTOPILOT = 1
_OWN_COMPONENT = mavlink.MAV_COMP_ID_USER1
"""Ground stations have 190, and a router must be able to tell us from them."""

_OUTPUTS_IN_VERSION_1 = 8
_UNCHANGED = 65_535
_ASK_AGAIN_S = 0.3
_SET_UP_WITHIN_S = 3.0
_SILENT_S, _WATCHDOG_SILENT_S = 0.52, 1.0
_LATE_S = 0.3
_PING_EVERY_S = 0.25
_OUR_PING_S = 60.0
_HEARTBEAT_EVERY_S = 1.0
_ECHO_WITHIN_S = 1.0
_GARBLED_SHARE = 0.2
_RECENT_FRAMES = 100


class Board:
    """`receive` raises `DeviceError` when only a new connection can help."""

    def __init__(
        self,
        line: Line,
        options: MavlinkOptions,
        rates_hz: Mapping[str, float],
        of_watchdog: Mapping[str, float],
        now: float,
    ) -> None:
        self._line, self._options, self._opened_at = line, options, now
        self._mav = mavlink.MAVLink(line, options.own_id, _OWN_COMPONENT)
        self._mav.robust_parsing = True
        self._target = options.board_id, _AUTOPILOT
        self._parameters = Parameters(options, of_watchdog)
        self._streams = {name: Stream(rate_hz) for name, rate_hz in rates_hz.items()}
        self._needs_watchdog = bool(of_watchdog)
        self._beats_us = cycle(watchdog.BEATS_US if of_watchdog else [watchdog.HOLD_US])
        self._set_up_at = self._asked_at = self._pinged_at = self._greeted_at = -inf
        self._heard_at = self._watched_at = -inf
        self._garbled: deque[bool] = deque(maxlen=_RECENT_FRAMES)
        self._sent: deque[tuple[float, Sequence[int]]] = deque()
        self._echoed_at, self._round_trip_s, self._other_id = inf, 0.0, 0
        self._is_echo_short = self.is_set_up = False

    @property
    def _is_heard(self) -> bool:
        return self._heard_at > -inf

    def receive(self, timeout_s: float, now: float) -> Iterator[Any]:
        """The board's messages."""
        self._keep_up(now)
        for message in self._mav.parse_buffer(self._line.receive(timeout_s)) or ():
            self._garbled.append(message.get_type() == "BAD_DATA")
            if (message.get_srcSystem(), message.get_srcComponent()) == self._target:
                self._take(message, now)
                yield message
            elif message.get_type() == "HEARTBEAT" and message.get_srcComponent() == _AUTOPILOT:
                self._other_id = message.get_srcSystem()

    def override(self, pulses_us: Sequence[int], now: float) -> None:
        """The board holds these for ever, unless its watchdog misses the beat that goes along."""
        channels = [_UNCHANGED] * 16
        channels[watchdog.BEAT_CHANNEL - 1] = next(self._beats_us)
        channels[FIRST_CHANNEL - 1 : FIRST_CHANNEL - 1 + len(pulses_us)] = pulses_us
        self._mav.rc_channels_override_send(*self._target, *channels)
        if not self._sent:
            self._echoed_at = now
        self._sent.append((now, pulses_us))

    def complaint(self, now: float) -> str:
        """What is wrong with a board that is still heard."""
        if self._is_garbled():
            return self._garbled_text()
        if self._round_trip_s > _LATE_S:
            return "The board's data come late. Raise its baud rate, or lower the sensors' rates."
        for name, stream in self._streams.items():
            if stream.is_slow(now):
                if name.startswith("SCALED_PRESSURE") and stream.heard_at == -inf:
                    return f"The board sends no {name}. Check pressure_sensor."
                return (
                    f"The board sends {name} at {stream.measured_hz(now):.0f} Hz, not "
                    f"{stream.rate_hz:g}. Close any other program that asks it for rates or "
                    "parameters, or raise its baud rate."
                )
        if self._is_echo_short:
            return (
                "The board speaks MAVLink 1, which does not report outputs above 8. Set that "
                "port's SERIALn_PROTOCOL to 2."
            )
        if self._sent and now - self._echoed_at > _ECHO_WITHIN_S:
            return (
                "The board's outputs do not follow. Close any other program that sends it "
                "overrides, and check its safety switch, RC_OPTIONS and RC_OVERRIDE_TIME."
            )
        is_unwatched = now - max(self._watched_at, self._set_up_at) > _WATCHDOG_SILENT_S
        if self._needs_watchdog and is_unwatched:
            return (
                "The board's watchdog does not run, so the servos would hold and not go neutral. "
                "Put kitectl-watchdog.lua on ArduSub 4.5 or later and set SCR_ENABLE to 1, or set "
                "vehicle.actuators.on_silence to hold."
            )
        return self._parameters.complaint()

    def _keep_up(self, now: float) -> None:
        while self._sent and now - self._sent[0][0] > _ECHO_WITHIN_S:
            self._sent.popleft()
        if now - self._greeted_at > _HEARTBEAT_EVERY_S:
            self._greeted_at = now
            self._mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if now - self._pinged_at > _PING_EVERY_S:
            self._pinged_at = now
            self._mav.timesync_send(0, round(1e9 * now))
        self._ask(now)
        if self.is_set_up:
            self._require_heard(now)
            return
        self._set_up_at, self.is_set_up = now, self._is_heard and not self._parameters.unread()
        if not self.is_set_up and now - self._opened_at > _SET_UP_WITHIN_S:
            raise DeviceError(self._why_not_set_up())

    def _ask(self, now: float) -> None:
        """Acknowledgements are not read: they may be another program's, and a rate may not last."""
        command, real = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_PARAM_TYPE_REAL32
        for name, stream in self._streams.items():
            if self._is_heard and stream.should_ask(now):
                number, every_us = getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 1e6 / stream.rate_hz
                self._mav.command_long_send(*self._target, command, 0, number, every_us, *[0] * 5)
        if now - self._asked_at > _ASK_AGAIN_S:
            self._asked_at = now
            for name in self._parameters.to_read():
                self._mav.param_request_read_send(*self._target, name.encode(), -1)
            for name, value in self._parameters.to_set().items():
                self._mav.param_set_send(*self._target, name.encode(), value, real)

    def _take(self, message: Any, now: float) -> None:
        kind, servos, self._heard_at = message.get_type(), self._options.servos, now
        if kind in self._streams:
            self._streams[kind].hear(now)
        if kind == "TIMESYNC" and message.tc1 and abs(now - 1e-9 * message.ts1) < _OUR_PING_S:
            self._round_trip_s = now - 1e-9 * message.ts1
        elif kind == "SERVO_OUTPUT_RAW":
            self._is_echo_short = message.get_msgbuf()[0] == mavlink.PROTOCOL_MARKER_V1 and any(
                each.output > _OUTPUTS_IN_VERSION_1 for each in servos
            )
            echo = [getattr(message, f"servo{each.output}_raw") for each in servos]
            if any(echo == list(pulses) for _, pulses in self._sent):
                self._echoed_at = now
        elif kind == "PARAM_VALUE":
            self._parameters.take(message.param_id, message.param_value)
        elif kind == "NAMED_VALUE_FLOAT" and message.name == watchdog.REPORT:
            self._watched_at = -inf if self._parameters.to_set() else now

    def _require_heard(self, now: float) -> None:
        """A board that only withholds a stream keeps its connection, and so its commands."""
        if now - self._heard_at > _SILENT_S:
            silent = "The board has fallen silent. Check its cable and power."
            raise DeviceError(self._garbled_text() if self._is_garbled() else silent)

    def _why_not_set_up(self) -> str:
        if self._is_garbled():
            return self._garbled_text()
        if self._other_id:
            return f"The board is system {self._other_id}. Set board_id to that."
        if self._is_heard:
            name = min(self._parameters.unread())
            return f"The board does not give its parameter {name}. Check that it runs ArduSub."
        return f"No board answers on {self._options.device}. Check its cable and power."

    def _is_garbled(self) -> bool:
        return sum(self._garbled) > _GARBLED_SHARE * max(len(self._garbled), 0.25 * _RECENT_FRAMES)

    def _garbled_text(self) -> str:
        remedy = "Check what sends there." if self._options.udp else "Check the cable and baud."
        return f"What comes from {self._options.device} is garbled. {remedy}"
