"""The Doppler log's driver and its emulator, joined in memory, on a virtual clock."""

from contextlib import closing, nullcontext
from types import SimpleNamespace

import pytest

from hil.devices.device import Reading
from hil.devices.doppler_log import DopplerLog
from hil.drivers import waterlinked
from hil.drivers.threaded import DeviceError
from tests.hil.sites import STILL, entry, site


class Flight:
    """It is the log's port and the driver's socket. `change` is made at 5 s of its 15."""

    def __init__(self, monkeypatch, change):
        self.now, self.late_s, self.faults, self.read_at = 0.0, 0.0, set(), []
        self._waiting, self._change = [], change
        self.driver = waterlinked.WaterLinkedDriver(site(), **entry("waterlinked"))
        self.log = DopplerLog(site(), self.driver.options)
        with closing(self.log.port):
            self.log.port = self
        sockets = SimpleNamespace(create_connection=lambda *_: nullcontext(self))
        monkeypatch.setattr(waterlinked, "socket", sockets)
        monkeypatch.setattr(waterlinked, "time", SimpleNamespace(monotonic=lambda: self.now))
        self.driver._serve()

    def settimeout(self, _):
        pass

    def sendall(self, data):
        self.log.hear(data, self.now)

    def write(self, data, now):
        self._waiting.append((now + self.late_s, data))

    def recv(self, _):
        self.faults.add(self.driver.fault)
        if self.driver._readings.pop("kite_water", None):
            self.read_at.append(self.now)
        self.now += 0.125
        if self.now == 5.0:
            self._change(self)
        if self.now == 15.0:
            self.driver.close()
        self.log.step({"kite_water": Reading(int(2 * self.now), STILL["kite_water"])}, self.now)
        if self._waiting and self._waiting[0][0] <= self.now:
            return self._waiting.pop(0)[1]
        raise TimeoutError

    @property
    def readings_since_change(self):
        return sum(time_s > 5.0 for time_s in self.read_at)


@pytest.mark.parametrize("step_s", [-1e8, -9, -3, -0.6, -0.2, 3, 1e8])
def test_a_step_of_its_clock_costs_one_reading_at_most(monkeypatch, step_s):
    flight = Flight(monkeypatch, lambda f: setattr(f.log, "clock_at_zero_s", 1.6e9 + step_s))
    assert flight.faults == {""}
    assert flight.readings_since_change >= 18


def test_reports_that_stay_late_are_not_taken_for_a_step_of_its_clock(monkeypatch):
    flight = Flight(monkeypatch, lambda f: setattr(f, "late_s", 1.0))
    assert "late" in flight.driver.fault
    assert flight.readings_since_change == 0


@pytest.mark.parametrize(("fom_mps", "count"), [(0.1, 19), (0.3, 0), (2.7, 0)])
def test_a_valid_report_with_a_poor_figure_of_merit_is_dropped(monkeypatch, fom_mps, count):
    flight = Flight(monkeypatch, lambda f: setattr(f.log, "fom_mps", fom_mps))
    assert flight.readings_since_change == count


def test_it_reads_the_delay_and_the_speed_of_sound_that_the_log_states(monkeypatch):
    driver = Flight(monkeypatch, lambda _: None).driver
    assert (driver.delay_s, driver.sound_speed_mps) == pytest.approx((0.3, 1475), abs=1e-4)


def test_a_log_that_does_not_ping_is_named(monkeypatch):
    flight = Flight(monkeypatch, lambda _: None)
    flight.log.config["acoustic_enabled"] = False
    flight.driver._closed.clear()
    with pytest.raises(DeviceError, match="acoustic_enabled"):
        flight.driver._serve()
