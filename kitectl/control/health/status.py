"""Gives each sensor and surface one status: it screens them, and then runs the table of checks.

It runs before the filter, which takes the status in, and it reads what the filter gave a tick ago.
That is the only loop between the two.
"""

from math import nan
from typing import Annotated, NamedTuple

from kitectl.control.health import (
    balance,
    checks,
    height,
    monitor,
    residuals,
    screening,
    sensors,
    surfaces,
)
from kitectl.control.health.checks import CHECKS, INDEX, Residuals, Verdict
from kitectl.control.health.monitor import NOT_APPLICABLE, Monitor
from kitectl.control.health.residuals import Inputs, Memory
from kitectl.control.health.sensors import AT_BASE, BIT
from kitectl.control.module import Input, Late, Module, interpreted, replaced
from kitectl.geometry.vectors import ZERO
from kitectl.messages import (
    BaseSensors,
    Clock,
    CrossCheck,
    FlightCondition,
    KiteSensors,
    KiteState,
    MeanFlow,
    ModeCommand,
    SensorHealth,
    SurfaceCommand,
    Surprise,
    WinchState,
    WinchStatus,
)
from kitectl.settings.known import ControllerSettings

_SETTLING_S = 10.0
"""What the filter takes to find the kite, at first and after it has been without the link."""
_CONVERGING_S = 30.0
"""What it takes to learn the biases at first. Its corrections say nothing of a drift until then."""

_UNKNOWN_STATE = KiteState((nan, nan, nan), ZERO, (nan, nan, nan, nan), ZERO, ZERO)
_UNKNOWN_CONDITION = FlightCondition(0.0, 0.0, 0.0, 0.0, nan, ZERO, ZERO)
_CENTRED = SurfaceCommand(0.0, 0.0, 0.0)
_FLYING = ModeCommand(0.0, "", "", 1.0, True, 0.0, True, "")
_UNHEARD = WinchStatus(0.0, "", False)

_DRIFTING, _JUMPED, _SUSPECT, _CONTRADICTED, _ = map(int, Verdict)


class Rule(NamedTuple):
    """A row of the table, as numbers."""

    timing: monitor.Timing
    verdict: int
    implicates: int
    unless: int


class Params(NamedTuple):
    rules: tuple[Rule, ...]
    screening: screening.Params
    residuals: residuals.Params
    link_timeout_s: float
    is_supervised: bool
    """With no supervisor nothing could park the kite, so no check leaves a sensor out."""


class State(NamedTuple):
    screening: screening.State
    memory: Memory
    monitors: Annotated[tuple[Monitor, ...], len(CHECKS)]
    health: SensorHealth
    started_s: float
    settled_s: float


def step(
    params: Params,
    state: State | None,
    clock: Clock,
    sensed: KiteSensors,
    base: BaseSensors,
    kite: KiteState,
    condition: FlightCondition,
    innovations: Surprise,
    mean: MeanFlow,
    winch: WinchState,
    command: SurfaceCommand = _CENTRED,
    mode: ModeCommand = _FLYING,
    status: WinchStatus = _UNHEARD,
) -> tuple[State, SensorHealth, CrossCheck]:
    """Screen the readings, update every monitor, and isolate the sensors that are at fault."""
    now = clock.time_s
    if state is None:
        state = _initial_state(now)
    heartbeat_s = status.time_s if params.is_supervised else now
    beyond_link = AT_BASE if now - heartbeat_s > params.link_timeout_s else 0
    settled_s = now + _SETTLING_S if beyond_link else state.settled_s
    is_settled = now >= settled_s

    reference = screening.references(
        params.screening,
        sensed,
        base,
        kite if is_settled else _UNKNOWN_STATE,
        condition.lift_n if is_settled else nan,
        nan if beyond_link else status.travel_m,
    )
    speed_mps = condition.apparent_speed_mps
    screened, health = screening.screen(
        params.screening, state.screening, now, heartbeat_s, sensed, base, speed_mps, reference
    )
    health = health._replace(beyond_link=beyond_link, docked=status.docked)
    if status.length_doubted and not sensors.unreadable(health) & BIT["encoder"]:
        health = health._replace(contradicted=BIT["encoder"])

    inputs = Inputs(
        sensed=sensed,
        base=base,
        health=health,
        unusable=sensors.failed(health) | state.health.contradicted,
        kite=kite,
        innovations=innovations,
        mean=mean,
        winch=winch,
        command=(command.aileron_rad, command.elevator_rad, command.rudder_rad),
        mode=mode,
        is_settled=is_settled,
        has_converged=now > state.started_s + _CONVERGING_S,
    )
    memory, found = residuals.evaluate(params.residuals, state.memory, inputs)
    monitors, failed = _update_monitors(params.rules, state.monitors, found, now)
    gated = innovations.sensors if is_settled else 0
    if not height.is_straight(memory.geometry):
        gated &= ~BIT["line_angles"]
    health = _isolate(params, health, failed, gated)
    health = _isolate_surfaces(health, state.health, failed, memory, monitors)

    is_apart = failed & checks.BIT["height"] != 0
    is_astray = failed & checks.BIT["reach"] != 0
    check = CrossCheck(
        contradicted=health.contradicted,
        disagrees=is_apart or is_astray,
        height_gap_m=memory.geometry.gap_m if is_apart and not is_astray else 0.0,
        distance_m=0.0 if is_astray else memory.geometry.distance_m,
        failed=failed,
        shortfall_n=balance.shortfall_n(params.residuals.balance, memory.loads),
    )
    return State(screened, memory, monitors, health, state.started_s, settled_s), health, check


def _update_monitors(
    rules: tuple[Rule, ...], monitors: tuple[Monitor, ...], found: Residuals, now: float
) -> tuple[tuple[Monitor, ...], int]:
    """Return the monitors, and a bit for each check that has failed."""
    failed = 0
    for index in range(len(rules)):
        rule = rules[index]
        residual = NOT_APPLICABLE if failed & rule.unless else found[index]
        updated = monitor.update(rule.timing, monitors[index], residual, now)
        monitors = replaced(monitors, index, updated)
        failed |= updated.has_failed << index
    return monitors, failed


def _isolate(params: Params, health: SensorHealth, failed: int, gated: int) -> SensorHealth:
    """Give each sensor the verdicts of the failed checks that implicate it.

    One whose innovation is outside the filter's gate is suspect too.
    """
    found: tuple[int, ...] = 0, 0, gated, health.contradicted, 0
    for index in range(len(params.rules) if failed else 0):
        rule = params.rules[index]
        if failed & 1 << index:
            found = replaced(found, rule.verdict, found[rule.verdict] | rule.implicates)
    health = health._replace(contradicted=found[_CONTRADICTED] if params.is_supervised else 0)
    in_use = ~sensors.failed(health)
    return health._replace(
        suspect=found[_SUSPECT] & in_use,
        drifting=found[_DRIFTING] & in_use,
        jumped=found[_JUMPED] & in_use,
    )


def _isolate_surfaces(
    health: SensorHealth,
    before: SensorHealth,
    failed: int,
    memory: Memory,
    monitors: tuple[Monitor, ...],
) -> SensorHealth:
    """With no encoders, the first surface to be blamed stays so: its fault upsets the others."""
    stuck = surfaces.stuck_by_encoders(memory.servos)
    if failed & checks.BIT["moment"]:
        stuck = before.stuck_surfaces or surfaces.stuck_by_moment(monitors[INDEX["moment"]].mean)
    is_faulty = stuck != 0 or failed & checks.BIT["deflection"] != 0
    return health._replace(surface_fault=is_faulty, stuck_surfaces=stuck)


@interpreted
def _initial_state(now: float) -> State:
    monitors = (Monitor(),) * len(CHECKS)
    return State(screening.INITIAL, Memory(), monitors, sensors.SOUND, now, now + _SETTLING_S)


def module(settings: ControllerSettings, supervised: bool, has_surfaces: bool) -> Module:
    period = settings.period(sensors.RATE_HZ)
    step_s = period * settings.step_s
    rules = tuple(
        Rule(
            timing=monitor.timing_of(check.lag_s, check.hold_s, step_s),
            verdict=int(check.verdict),
            implicates=sum(BIT[name] for name in check.implicates),
            unless=sum(checks.BIT[name] for name in check.unless),
        )
        for check in CHECKS.values()
    )
    params = Params(
        rules=rules,
        screening=screening.params_of(settings, step_s),
        residuals=residuals.params_of(settings, step_s, has_surfaces),
        link_timeout_s=settings.supervisor.link_timeout_s,
        is_supervised=supervised,
    )
    inputs: tuple[Input, ...] = (
        *(Clock, KiteSensors, BaseSensors),
        *(Late(_UNKNOWN_STATE), Late(_UNKNOWN_CONDITION), Late(Surprise(0))),
        *(Late(MeanFlow(0.0, 0.0)), Late(WinchState(settings.start_length_m, 0.0, 0.0))),
        *((Late(_CENTRED),) if has_surfaces else ()),
        *((Late(_FLYING), Late(_UNHEARD)) if supervised else ()),
    )
    return Module("health", step, params, None, inputs, (SensorHealth, CrossCheck), period)
