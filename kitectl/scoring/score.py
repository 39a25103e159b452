"""Turns what crosses the graph into the summary's figures."""

from collections.abc import Callable, Sequence
from math import hypot
from typing import Any, Protocol

from kitectl.messages import (
    ApparentCommand,
    AttackCommand,
    FlightCondition,
    KiteState,
    Message,
    ModeCommand,
    PathFix,
    PumpingCycle,
    Swing,
    Topic,
    TrueKiteState,
    TurbineState,
    WinchState,
)
from kitectl.models.drive_losses import winch_losses
from kitectl.models.power_limits import power_limits
from kitectl.scoring.laps import Lap, Tally, lap_figures, means, second_half, time_mean
from kitectl.scoring.truth import TRUE
from kitectl.settings.schema import Settings

_START_OF_LAP = 0.01
_SLOW_RATE_HZ = 10.0
_MOST_EVENTS = 1000
_TRIM_CHANGE_RAD = 0.02
_TRIM_CHANGE_S = 5.0


class Readable(Protocol):
    """A graph, or whatever else holds the newest of each topic."""

    def has(self, topic: Topic) -> bool: ...

    def reader(self, topics: Sequence[Topic]) -> Callable[[Any], Sequence[Message]]: ...


class Score:
    def __init__(self, settings: Settings, graph: Readable) -> None:
        def reader(*choices: Topic) -> Callable[[Any], Sequence[Message]] | None:
            topic = next((topic for topic in choices if graph.has(topic)), None)
            return graph.reader([topic]) if topic else None

        self._settings, self._losses = settings, winch_losses(settings)
        self._follows_path = graph.has(PathFix)
        true = TRUE if graph.has(TrueKiteState) else {}
        place = PathFix if self._follows_path else Swing
        self._read = graph.reader([true.get(topic, topic) for topic in (WinchState, place)])
        self._read_slow = graph.reader([true.get(t, t) for t in (KiteState, FlightCondition)])
        self._read_mode, self._on_path = reader(ModeCommand), True
        self._is_first = True
        self.events: list[tuple[float, str, str]] = []
        self._read_cycle, self._read_turbine = reader(PumpingCycle), reader(TurbineState)
        self._read_wanted = reader(ApparentCommand, AttackCommand)
        self._laps = Tally(settings.step_s, self._losses, self._follows_path)
        self._cycles = Tally(settings.step_s, self._losses, self._follows_path)
        self._slow_ticks = settings.period(_SLOW_RATE_HZ)
        self._last_attack, self._settled_tick = 0.0, 0

    @property
    def laps(self) -> list[Lap]:
        return self._laps.laps

    @property
    def periods(self) -> list[Lap]:
        """Whole laps, or whole pumping cycles where a lap alone would buy power with tether."""
        return (self._cycles if self._read_cycle else self._laps).laps

    def add(self, tick: int, board: Any) -> Lap | None:
        """Returns the lap that ended at this tick, if one did."""
        winch, place = self._read(board)
        error = place.error_rad if self._follows_path and self._on_path else 0.0
        turbine = self._read_turbine(board)[0].power_w if self._read_turbine else 0.0
        if self._read_cycle:
            self._cycles.add(tick, self._read_cycle(board)[0].number, winch, error, turbine)
        lap = self._laps.add(tick, place.lap, winch, error, turbine)
        if not tick % self._slow_ticks or self._is_first:
            if self._is_first:
                self._is_first = False
                self._laps.is_whole = self._follows_path and place.phase < _START_OF_LAP
            self._add_slow(tick, board)
        return lap

    def _add_slow(self, tick: int, board: Any) -> None:
        if self._read_mode:
            self._add_mode(tick, self._read_mode(board)[0])
        kite, condition = self._read_slow(board)
        errors = None
        if self._read_wanted:
            wanted = self._read_wanted(board)[0]
            if abs(wanted.attack_rad - self._last_attack) > _TRIM_CHANGE_RAD:
                self._settled_tick = tick + round(_TRIM_CHANGE_S * self._settings.rate_hz)
            self._last_attack = wanted.attack_rad
            if tick >= self._settled_tick:
                sideslip = wanted.sideslip_rad if type(wanted) is ApparentCommand else 0.0
                errors = condition.attack_rad - wanted.attack_rad, condition.sideslip_rad - sideslip
        for tally in (self._laps, self._cycles):
            tally.add_slow(hypot(*kite.current_mps), errors)

    def _add_mode(self, tick: int, command: ModeCommand) -> None:
        """A lap counts only if the kite was on its path from end to end."""
        self._on_path = command.on_path
        if not command.on_path:
            self._laps.is_whole = self._cycles.is_whole = False
        changed = not self.events or self.events[-1][1:] != (command.mode, command.alarms)
        if changed:
            del self.events[_MOST_EVENTS - 1 :]
            self.events.append(
                (round(tick * self._settings.step_s, 6), command.mode, command.alarms)
            )

    def figures(self, flown_s: float) -> dict[str, Any]:
        averaged = second_half(self.periods, flown_s)
        figures = {
            "events": tuple(self.events),
            "net_energy_j": self._laps.energy_j(),
            "laps": len(self.laps),
            "cycles": len(self._cycles.laps) if self._read_cycle else None,
            **lap_figures(second_half(self.laps, flown_s)),
            **means(averaged),
            **self._laps.extremes(),
        }
        if averaged:
            figures |= power_limits(self._settings, time_mean(averaged, "flow_mps", 3) ** (1 / 3))
            for name in ("loyd", "li"):
                limit = figures[f"{name}_limit_w"]
                figures[f"share_of_{name}_limit"] = (
                    figures["mean_power_w"] / limit if limit else None
                )
        return figures
