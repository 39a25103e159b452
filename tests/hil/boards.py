"""The driver's connection and an emulated board, joined in memory, on a virtual clock."""

from collections import Counter
from contextlib import closing

from lupa.lua53 import LuaRuntime
from pymavlink.dialects.v20 import common as mavlink

from hil.devices.ardusub import ArduSub
from hil.devices.device import Reading
from hil.drivers.mavlink.board import Board
from hil.drivers.mavlink.driver import MavlinkDriver
from tests.hil.sites import SITE, STILL, site

_BINDINGS = """
local board = ...
local uint32 = {}
uint32.__index = {tofloat = function(self) return self.n + 0.0 end}
uint32.__sub = function(a, b) return setmetatable({n = (a.n - b.n) % 2^32}, uint32) end
function millis() return setmetatable({n = board.millis()}, uint32) end

local prefixes = {}
param = {
    add_table = function(_, key, prefix, count)
        assert(0 <= key and key <= 200 and 1 <= count and count <= 63)
        prefixes[key] = prefix
        return true
    end,
    add_param = function(_, key, index, name, default)
        assert(index >= 1 and #(prefixes[key] .. name) <= 16)
        board.add_parameter(prefixes[key] .. name, default)
        return true
    end,
}
function Parameter()
    return {
        init = function(self, name) self.name = name return board.parameter(name) ~= nil end,
        get = function(self) return board.parameter(self.name) + 0.0 end,
    }
end
rc = {
    get_pwm = function(_, channel) return board.channel(channel) end,
    get_channel = function(_, channel)
        assert(1 <= channel and channel <= 16)
        return {set_override = function(_, pulse)
            assert(math.tointeger(pulse) and 0 <= pulse and pulse <= 2200)
            board.override(channel, pulse)
        end}
    end,
}
gcs = {}
function gcs:send_named_float(name, value) assert(#name <= 10) board.report(name, value) end
"""
"""With the names, types and ranges that ArduPilot's bindings.desc gives them in 4.5 and 4.7."""


class ScriptedArduSub(ArduSub):
    """It runs the real script, in ArduPilot's version of Lua. Its millis() is soon to wrap."""

    def __init__(self, settings, options):
        super().__init__(settings, options)
        self.parameters = {k: v for k, v in self.parameters.items() if not k.startswith("KITE_")}
        self._lua, self._next = LuaRuntime(unpack_returned_tuples=True), None
        board = self._lua.table(
            millis=lambda: (round(1e3 * self._now) - 3200) % 2**32,
            add_parameter=self.parameters.setdefault,
            parameter=self.parameters.get,
            channel=lambda number: self.channels_us[number - 1],
            override=lambda number, pulse: self.channels_us.__setitem__(number - 1, pulse),
            report=lambda name, value: self._mav.named_value_float_send(0, name.encode(), value),
        )
        self._lua.execute(_BINDINGS, board)

    def _watch(self):
        script = SITE.with_name("kitectl-watchdog.lua")
        self._next, period_ms = (
            self._next() if self._next else self._lua.execute(script.read_text())
        )
        assert period_ms == 20


class Wire:
    """The board's port, and the line of each program that shares it through a router."""

    def __init__(self, settings=None, kind=ArduSub):
        self.settings = settings or site()
        self.now, self.counts, self._waiting = 0.0, Counter(), b""
        self.device = kind(self.settings, self._new_driver(self.settings).options)
        with closing(self.device.port):
            self.device.port = self
        self.station = mavlink.MAVLink(self, 255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self.connect(self.settings)

    def _new_driver(self, settings):
        return MavlinkDriver(settings, **settings.drivers.flight[0].options)

    def connect(self, settings):
        """As a node that starts."""
        self.driver = driver = self._new_driver(settings)
        self.board = Board(self, driver.options, driver._rates_hz, driver._of_watchdog, self.now)

    def write(self, data, sent_by_board_at=None):
        if sent_by_board_at is None:
            self.device.hear(data, self.now)
        else:
            self._waiting += data

    def receive(self, _):
        data, self._waiting = self._waiting, b""
        return data

    def run(self, duration_s, command=None, is_alive=True):
        """Returns every complaint of that time. `counts` then has its readings, by sensor."""
        complaints, self.counts = set(), Counter()
        for _ in range(round(100 * duration_s)):
            self.now += 0.01
            readings = {name: Reading(self.now, values) for name, values in STILL.items()}
            self.device.step(readings, self.now)
            if not is_alive:
                continue
            for message in self.board.receive(0.0, self.now):
                self.driver._take(message)
            self.counts.update(list(self.driver._readings))
            self.driver._readings = {}
            if self.board.is_set_up:
                if command:
                    servos = self.driver.options.servos
                    self.board.override([each.pulse_us(command) for each in servos], self.now)
                complaints.add(self.board.complaint(self.now) or self.driver._sensors_complaint())
        return " ".join(sorted(complaints - {""}))
