"""What the dashboard shows, as one JSON document."""

import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from math import degrees, hypot, inf, isfinite
from typing import Any

from kitectl.geometry.paths import sample
from kitectl.geometry.scalars import wrap
from kitectl.geometry.sphere import track
from kitectl.ground import picture
from kitectl.ground.children import Child
from kitectl.ground.energy import Meter
from kitectl.ground.orders import Desk
from kitectl.ground.station import Station
from kitectl.ground.telemetry import CURRENT_S, UNKNOWN_MODE
from kitectl.logs.shelf import KINDS
from kitectl.logs.thinned import FOLDER, ThinningArchive
from kitectl.messages import (
    FlightPlan,
    KiteState,
    MeanFlow,
    ModeCommand,
    Setpoint,
    TurbineState,
    WinchState,
)
from kitectl.runtime.live.authority import Report
from kitectl.runtime.live.controller import ADJUSTABLE
from kitectl.runtime.live.main import NODES
from kitectl.scoring.alarm_words import WORDS

_HISTORY = 720
_LAPS_SHOWN = 8
_LOGS_SHOWN = 20
_PATH_POINTS = 96
_REFUSAL_SHOWN_S = 3.0
_STARTING_S = 3.0
_IDLE = TurbineState(0.0)


class View:
    def __init__(
        self, station: Station, desk: Desk, children: Sequence[Child], meter: Meter
    ) -> None:
        self._meter = meter
        self.state: dict[str, Any] = {}
        self._station, self._desk, self._children = station, desk, children
        has_plant = not station.settings.drivers.present
        self._names = [name for name in NODES if has_plant or name != "plant"]
        self._opened_at = time.monotonic()
        self._listed: object = None
        self._kinds: dict[str, str] = {}
        self._history: deque[list[float]] = deque(maxlen=_HISTORY)

    def refresh(self) -> None:
        station, now = self._station, time.monotonic()
        telemetry, settings = station.telemetry, station.settings
        newest = telemetry.newest
        ages = {t: now - telemetry.heard_at.get(t, -inf) for t in (KiteState, WinchState, MeanFlow)}
        if ages[WinchState] < 1.0 and max(ages.values()) < inf:
            self._remember(telemetry.tick * settings.step_s, newest)
        report = station.courier.fresh_report(now)
        fresh = {t: each for t, each in newest.items() if now - telemetry.heard_at[t] < CURRENT_S}
        alarms, simulation = self._alarms(report, now), station.simulation()
        if station.archive:
            station.archive.note_alarms("station", alarms)
        self._meter.read(
            telemetry, telemetry.electrical_energy_j(), bool(simulation), date.today(), now
        )
        outline = (
            sample(settings.path_of(newest[Setpoint]), _PATH_POINTS) if Setpoint in newest else []
        )
        self.state = _finite(
            {
                "description": settings.description,
                "age_s": max(ages.values()),
                "winch_age_s": ages[WinchState],
                "unix_time_s": time.time(),
                "has_drivers": settings.drivers.present,
                "mode": self._mode(report, now),
                "order": report.intent if report else None,
                "hears_kite": report.hears_kite if report else None,
                "alarms": alarms,
                "advice": {name: WORDS[name]._asdict() for name in alarms if name in WORDS},
                "nearness": picture.nearness(settings, fresh),
                "simulation": simulation,
                "kite_silent_s": now - station.kite_heard_at,
                "site": picture.site(settings),
                "kite": picture.kite(settings, newest),
                "surfaces": picture.surfaces(settings, fresh),
                "sensors": picture.sensors(settings, fresh),
                "power_w": _power_w(newest) if WinchState in newest else None,
                "tension_n": newest[WinchState].tension_n if WinchState in newest else None,
                "energy_today_j": self._meter.today_j,
                "energy_j": self._meter.total_j,
                "flow_mps": newest[MeanFlow].speed_mps if MeanFlow in newest else None,
                "length_m": newest[WinchState].length_m if WinchState in newest else None,
                "working_load_kn": settings.tether.working_load_n / 1e3,
                "path": [
                    [degrees(point.azimuth_rad), degrees(point.elevation_rad)] for point in outline
                ],
                "history": list(self._history),
                "plan": newest[FlightPlan]._asdict() if FlightPlan in newest else None,
                "laps": [lap._asdict() for lap in telemetry.score.laps[-_LAPS_SHOWN:]],
                "nodes": [self._node(name, now) for name in self._names],
                "commands": [command._asdict() for command in self._desk.history],
                "adjustable": ADJUSTABLE,
                "overrides": station.courier.overrides,
                **self._logs(),
            }
        )

    def _logs(self) -> dict[str, Any]:
        """The newest segments of each kind. The folder is read only when it has changed."""
        archive = self._station.archive
        if archive is None:
            return {"logs": [], "log_kinds": {}, "logs_pruned": {}}
        thinned = [archive.thinned] if isinstance(archive, ThinningArchive) else []
        with suppress(OSError):
            changed = archive.shelf.folder.stat().st_mtime_ns, archive.path
            if changed != self._listed:
                kinds = archive.shelf.kinds()
                kinds |= {
                    f"{FOLDER}/{n}": "thinned" for each in thinned for n in each.shelf.kinds()
                }
                newest = {
                    name
                    for kind in set(kinds.values())
                    for name in [name for name in kinds if kinds[name] == kind][:_LOGS_SHOWN]
                }
                self._listed, self._kinds = changed, {n: k for n, k in kinds.items() if n in newest}
        pruned = {kind: archive.shelf.pruned[kind] for kind in KINDS}
        pruned["thinned"] = sum(each.shelf.pruned.total() for each in thinned)
        return {"logs": list(self._kinds), "log_kinds": self._kinds, "logs_pruned": pruned}

    def _current_mode(self, now: float) -> ModeCommand | None:
        telemetry = self._station.telemetry
        is_current = now - telemetry.heard_at.get(ModeCommand, -inf) < CURRENT_S
        return telemetry.newest[ModeCommand] if is_current else None

    def _mode(self, report: Report | None, now: float) -> str | None:
        """A mode that is no longer heard is not shown as if it still held."""
        if report and report.intent == "stop":
            return "emergency_stop"
        if mode := self._current_mode(now):
            return mode.mode
        return UNKNOWN_MODE if ModeCommand in self._station.telemetry.newest else None

    def _alarms(self, report: Report | None, now: float) -> list[str]:
        station, mode = self._station, self._current_mode(now)
        alarms = mode.alarms.split() if mode else []
        if report and not report.hears_kite:
            alarms.append("lost_link")
        if report:
            alarms += map(str, report.faults)
        elif now - self._opened_at > _STARTING_S:
            alarms.append("The winch node is silent.")
        if station.archive and station.archive.fault:
            alarms.append(station.archive.fault)
        for name, status in station.statuses.items():
            faults = status.get("log_fault"), status.get("link_fault")
            alarms += (f"The {name} node: {fault}" for fault in faults if fault)
        alarms += [text for text, at in station.refused.items() if now - at < _REFUSAL_SHOWN_S]
        if station.ended:
            alarms.append(f"The run ended: {station.ended.outcome}")
        return list(dict.fromkeys(alarms))

    def _remember(self, time_s: float, newest: dict[Any, Any]) -> None:
        """Time, azimuth from downstream, elevation, kW, kN, distance and height."""
        if self._history and time_s < self._history[-1][0]:
            self._history.clear()
        winch, kite = newest[WinchState], newest[KiteState]
        flown = track(kite.position_m, kite.velocity_mps)
        azimuth = wrap(flown.azimuth_rad - newest[MeanFlow].downstream_rad)
        place = degrees(azimuth), degrees(flown.elevation_rad)
        east, north, up = kite.position_m
        figures = *place, _power_w(newest) / 1e3, winch.tension_n / 1e3, hypot(east, north), up
        self._history.append([round(time_s, 2), *(float(f"{each:.4g}") for each in figures)])

    def _node(self, name: str, now: float) -> dict[str, Any]:
        restarts = sum(child.restarts for child in self._children if child.name == name)
        age = now - self._station.heard_at.get(name, -inf)
        return self._station.statuses.get(name, {}) | {
            "name": name,
            "age_s": age,
            "restarts": restarts,
        }


def _power_w(newest: picture.Fresh) -> float:
    winch, turbine = newest[WinchState], newest.get(TurbineState, _IDLE)
    return float(winch.tension_n * winch.speed_mps + turbine.power_w)


def _finite(value: Any) -> Any:
    """JSON has no infinity or NaN."""
    if isinstance(value, dict):
        return {str(key): _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else repr(value)
