"""One connection to a board: it is set up, watched and commanded. Time is passed in."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from math import inf, isclose
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from hil.drivers.mavlink.line import Line
from hil.drivers.mavlink.options import FIRST_CHANNEL, MavlinkOptions
from hil.drivers.threaded import DeviceError

_AUTOPILOT = 1
_UNCHANGED = 65_535
_ASK_AGAIN_S = 0.3
_SET_UP_WITHIN_S = 3.0
_SILENT_S = 0.5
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
        override_s: float,
        now: float,
    ) -> None:
        self._line, self._options, self._rates_hz = line, options, rates_hz
        self._mav = mavlink.MAVLink(line, options.own_id, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._mav.robust_parsing = True
        self._target = options.board_id, _AUTOPILOT
        self._override_s, self._opened_at = override_s, now
        self._unread = {"SYSID_MYGCS", "RC_OVERRIDE_TIME", *options.servo_functions()}
        if not options.servos:
            self._unread.clear()
        if options.leak_probe:
            self._unread.add("FS_LEAK_ENABLE")
        self._unasked = list(rates_hz)
        self._heard_at = dict.fromkeys(rates_hz, -inf)
        self._set_up_at = self._asked_at = self._pinged_at = self._greeted_at = -inf
        self._garbled: deque[bool] = deque(maxlen=_RECENT_FRAMES)
        self._sent: deque[tuple[float, Sequence[int]]] = deque()
        self._echoed_at, self._round_trip_s, self._other_id = inf, 0.0, 0

    @property
    def is_set_up(self) -> bool:
        return not (self._unread or self._unasked)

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
        """DO_SET_SERVO is not used, since nothing ever ends what it sets."""
        channels = [_UNCHANGED] * 16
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
        if self._sent and now - self._echoed_at > _ECHO_WITHIN_S:
            return (
                "The board's outputs do not follow. Close any other program that sends it "
                "overrides, and check its safety switch and RC_OPTIONS."
            )
        return ""

    def _keep_up(self, now: float) -> None:
        while self._sent and now - self._sent[0][0] > _ECHO_WITHIN_S:
            self._sent.popleft()
        if now - self._greeted_at > _HEARTBEAT_EVERY_S:
            self._greeted_at = now
            self._mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if now - self._pinged_at > _PING_EVERY_S:
            self._pinged_at = now
            self._mav.timesync_send(0, round(1e9 * now))
        if self.is_set_up:
            self._require_streams(now)
            return
        self._set_up_at = now
        if now - self._opened_at > _SET_UP_WITHIN_S:
            raise DeviceError(self._why_not_set_up())
        if now - self._asked_at > _ASK_AGAIN_S:
            self._asked_at = now
            self._ask_for_stream()
            for name in self._unread:
                self._mav.param_request_read_send(*self._target, name.encode(), -1)

    def _ask_for_stream(self) -> None:
        """One at a time, since an acknowledgement does not say which it is for."""
        for name in self._unasked[:1]:
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            interval_us = 1e6 / self._rates_hz[name]
            command = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
            self._mav.command_long_send(*self._target, command, 0, number, interval_us, *[0] * 5)

    def _take(self, message: Any, now: float) -> None:
        kind = message.get_type()
        if kind in self._heard_at:
            self._heard_at[kind] = now
        if kind == "TIMESYNC" and message.tc1 and abs(now - 1e-9 * message.ts1) < _OUR_PING_S:
            self._round_trip_s = now - 1e-9 * message.ts1
        elif kind == "SERVO_OUTPUT_RAW":
            echo = [getattr(message, f"servo{each.output}_raw") for each in self._options.servos]
            if any(echo == list(pulses) for _, pulses in self._sent):
                self._echoed_at = now
        elif kind == "PARAM_VALUE":
            self._take_parameter(message.param_id, message.param_value)
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            if self._unasked and message.result != mavlink.MAV_RESULT_ACCEPTED:
                raise DeviceError(f"The board refuses to send {self._unasked[0]}. Use ArduSub 4.")
            del self._unasked[:1]
            self._ask_for_stream()

    def _take_parameter(self, name: str, value: float) -> None:
        """Only the timeout is ours to set. An output's function might be a thruster's."""
        options = self._options
        wanted = (
            {"SYSID_MYGCS": options.own_id, **options.servo_functions()} if options.servos else {}
        )
        if wanted.get(name, value) != value:
            raise DeviceError(f"The board's {name} is {value:g}. Set it to {wanted[name]}.")
        if name == "FS_LEAK_ENABLE" and options.leak_probe and not value:
            raise DeviceError("The board reports no leaks. Set its FS_LEAK_ENABLE to 1.")
        if (
            name == "RC_OVERRIDE_TIME"
            and wanted
            and not isclose(value, self._override_s, rel_tol=1e-4)
        ):
            kind = mavlink.MAV_PARAM_TYPE_REAL32
            self._mav.param_set_send(*self._target, name.encode(), self._override_s, kind)
        else:
            self._unread.discard(name)

    def _require_streams(self, now: float) -> None:
        """A board that has restarted has forgotten them."""
        for name, rate_hz in self._rates_hz.items():
            if now - max(self._heard_at[name], self._set_up_at) > _SILENT_S + 2.0 / rate_hz:
                if self._is_garbled():
                    raise DeviceError(self._garbled_text())
                if name.startswith("SCALED_PRESSURE") and self._heard_at[name] == -inf:
                    raise DeviceError(f"The board sends no {name}. Check pressure_sensor.")
                raise DeviceError("The board has fallen silent. Check its cable and power.")

    def _why_not_set_up(self) -> str:
        if self._is_garbled():
            return self._garbled_text()
        if self._other_id:
            return f"The board is system {self._other_id}. Set board_id to that."
        if not self._unasked:
            return f"The board does not give its parameter {min(self._unread)}. Use ArduSub 4."
        return f"No board answers on {self._options.device}. Check its cable and power."

    def _is_garbled(self) -> bool:
        return sum(self._garbled) > _GARBLED_SHARE * max(len(self._garbled), 0.25 * _RECENT_FRAMES)

    def _garbled_text(self) -> str:
        remedy = "Check what sends there." if self._options.udp else "Check the cable and baud."
        return f"What comes from {self._options.device} is garbled. {remedy}"
