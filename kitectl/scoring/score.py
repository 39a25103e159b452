"""Turns what crosses the graph into the summary's figures."""

from collections.abc import Collection, Iterable
from math import degrees, isfinite
from typing import Any

from kitectl.messages import (
    ApparentCommand,
    AttackCommand,
    DockState,
    FlightCondition,
    KiteState,
    MeanFlow,
    Message,
    ModeCommand,
    PathFix,
    PumpingCycle,
    RollCommand,
    Setpoint,
    SurfaceCommand,
    Swing,
    Topic,
    TrueDockState,
    TrueKiteState,
    TurbineState,
    WinchState,
)
from kitectl.models.drive_losses import winch_losses
from kitectl.models.power_limits import power_limits
from kitectl.scoring import keeper, symptoms
from kitectl.scoring.laps import Lap, Scale, lap_figures, mean_flow_mps, means, second_half, totals
from kitectl.scoring.truth import TRUE
from kitectl.settings.schema import Settings

_SAMPLE_RATE_HZ = 10.0
_TRIM_CHANGE_S = 5.0

# What the keeper reads, in its order, and what stands in for a topic that a run does not have.
_STAND_INS: dict[Topic, Message] = {
    WinchState: None,
    TurbineState: TurbineState(0.0),
    PathFix: PathFix(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    Swing: Swing(0, 0.0, 0.0, 0.0),
    PumpingCycle: PumpingCycle(0, False),
    ModeCommand: ModeCommand(0.0, "", "", 1.0, True, 0.0, True, ""),
    KiteState: None,
    FlightCondition: None,
    ApparentCommand: ApparentCommand(0.0, 0.0),
    AttackCommand: AttackCommand(0.0, False),
    SurfaceCommand: SurfaceCommand(0.0, 0.0, 0.0),
    RollCommand: RollCommand(0.0, False),
    MeanFlow: MeanFlow(0.0, 0.0),
    Setpoint: Setpoint(1.0, 1.0, 0.0, 0.0, 0.0),
    DockState: DockState(False),
}


class Score:
    """Of a run that has the topics `made`. It goes by the true state wherever that is known."""

    def __init__(self, settings: Settings, made: Collection[Topic]) -> None:
        self._settings = settings
        true = TRUE if TrueKiteState in made else {}
        true = true | {DockState: TrueDockState} if TrueDockState in made else true
        self.stand_ins = {true.get(topic, topic): each for topic, each in _STAND_INS.items()}
        self.topics = [topic for topic in self.stand_ins if topic in made]
        self.params = keeper.Params(
            scale=Scale(settings.step_s, winch_losses(settings), PathFix in made),
            has_cycles=PumpingCycle in made,
            has_apparent_command=ApparentCommand in made,
            has_attack_command=AttackCommand in made,
            sample_ticks=settings.period(_SAMPLE_RATE_HZ),
            settling_ticks=round(_TRIM_CHANGE_S * settings.rate_hz),
            symptoms=symptoms.params_of(settings, PathFix in made),
        )
        self.state = keeper.State()
        self._inputs = dict(self.stand_ins)

    @property
    def laps(self) -> tuple[Lap, ...]:
        return self.state.laps.past.laps

    @property
    def periods(self) -> tuple[Lap, ...]:
        """Whole laps, or whole pumping cycles where a lap alone would buy power with tether."""
        return self.state.cycles.past.laps if self.params.has_cycles else self.laps

    def add(self, tick: int, messages: Iterable[Message]) -> Lap | None:
        """Takes a message for each of `topics`. Returns the lap that ended, if one did."""
        self._inputs.update(zip(self.topics, messages, strict=True))
        return self.take(*keeper.step(self.params, self.state, tick, *self._inputs.values()))

    def take(self, state: keeper.State) -> Lap | None:
        """Takes the keeper's new state. Returns the lap that has ended since, if one has."""
        before, self.state = self.laps, state
        return self.laps[-1] if len(self.laps) > len(before) else None

    def leave_out_lap(self) -> None:
        """The present lap and pumping cycle will not count as whole ones."""
        self.state = self.state._replace(
            laps=self.state.laps._replace(is_whole=False),
            cycles=self.state.cycles._replace(is_whole=False),
        )

    def figures(self, flown_s: float) -> dict[str, Any]:
        averaged = second_half(self.periods, flown_s)
        clearance_m = self.state.course.clearance_m
        figures: dict[str, Any] = {
            "events": self.state.history.events,
            "alarms": self.state.history.raised,
            "min_path_clearance_m": clearance_m if isfinite(clearance_m) else None,
            "final_mode": self.state.history.mode or None,
            "laps": len(self.laps),
            "cycles": len(self.periods) if self.params.has_cycles else None,
            **lap_figures(second_half(self.laps, flown_s)),
            **means(averaged),
            **totals(self.params.scale, self.state.laps),
        }
        if figures.get("path_error_max_deg") is not None:
            course = self.state.course
            largest = max(figures["path_error_max_deg"], degrees(course.farthest_rad))
            figures["path_error_max_deg"] = largest if course.was_on_path else None
        if averaged:
            figures |= power_limits(self._settings, mean_flow_mps(averaged))
            for name in ("loyd", "li"):
                limit = figures[f"{name}_limit_w"]
                figures[f"share_of_{name}_limit"] = (
                    figures["mean_power_w"] / limit if limit else None
                )
        return figures
