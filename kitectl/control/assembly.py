"""Puts the laws, the estimator and the supervisor together into one controller."""

from math import radians

from kitectl.control.estimation import pose
from kitectl.control.flight import allocation, condition, mean_flow
from kitectl.control.health import encoder, length, status
from kitectl.control.module import Late, Module, makes
from kitectl.control.safety import limiter, monitors, orders, supervisor, winch_modes
from kitectl.control.safety.parking import law as parking
from kitectl.control.safety.rest import with_rest_policy
from kitectl.control.setpoints import schedule
from kitectl.control.winch import guard
from kitectl.errors import InputError
from kitectl.messages import (
    STOPPED,
    BaseSensors,
    BodyMoment,
    DockState,
    KiteSensors,
    KiteState,
    LiftCommand,
    LinesState,
    Message,
    PathFix,
    Pose,
    SurfaceCommand,
    TensionCommand,
    Topic,
    TurbineState,
    WinchCommand,
    WinchesCommand,
    WinchState,
)
from kitectl.settings.known import ControllerSettings

Groups = dict[str, list[Module]]

_SENSED: dict[str, tuple[Topic, ...]] = {
    "ideal": (KiteState, WinchState),
    "noisy": (KiteSensors, BaseSensors),
    "cameras": (Pose, WinchState),
}


MEASURED_AT: dict[Topic, str] = {
    **dict.fromkeys((KiteState, KiteSensors, Pose, TurbineState), "flight"),
    **dict.fromkeys((WinchState, BaseSensors, LinesState, DockState), "winch"),
}
"""The node whose own instruments give each measurement. The other has it over the link."""


def measurements(settings: ControllerSettings) -> tuple[Topic, ...]:
    """What the plant tells the controller."""
    return (
        *_SENSED[settings.sensors.model],
        *((TurbineState,) if settings.vehicle.turbine.area_m2 else ()),
        *((LinesState,) if settings.tether.count > 1 else ()),
        *((DockState,) if settings.dock.enabled else ()),
    )


def commands(settings: ControllerSettings) -> tuple[Topic, ...]:
    """What the plant takes."""
    steering = BodyMoment if settings.vehicle.actuation == "moments" else SurfaceCommand
    spooling = WinchesCommand if settings.tether.count > 1 else WinchCommand
    return (
        LiftCommand if settings.point_mass.enabled else steering,
        TensionCommand if settings.winch.control == "tension" else spooling,
    )


def when_silent(settings: ControllerSettings) -> dict[Topic, Message]:
    """What the actuators do when their commands cease. Any that is not named holds."""
    actuators = settings.vehicle.actuators
    if actuators.on_silence == "neutral":
        neutral = SurfaceCommand(0.0, radians(actuators.neutral_elevator_deg), 0.0)
        return {**STOPPED, SurfaceCommand: neutral}
    return dict(STOPPED)


def assemble(settings: ControllerSettings, flight: list[Module], spooling: list[Module]) -> Groups:
    """The two laws and all around them, by where each module runs: `flight` or `winch`."""
    winch = [*schedule.modules(settings), *spooling]
    _require_match(settings, flight, winch)
    supervised = settings.supervisor.enabled and _can_supervise(settings, flight)
    if supervised:
        flight = [with_rest_policy(module) for module in flight]
        winch = [with_rest_policy(module, needs_path=True) for module in winch]
        flight += [
            *monitors.modules(settings),
            supervisor.module(settings),
            parking.module(settings),
        ]
        winch += [orders.module(settings), length.module(settings), winch_modes.module(settings)]
    elif settings.supervisor.orders or settings.supervisor.start != "cross_current":
        raise InputError(
            "supervisor.orders and supervisor.start need the supervisor. Enable it, with a flight "
            "law that follows a path, surfaces, and a winch under speed control."
        )
    _require_dockable(settings, supervised)
    flight = [condition.module(settings), mean_flow.module(settings), *flight]
    if SurfaceCommand in commands(settings) and not makes(flight, SurfaceCommand):
        flight += [allocation.module(settings), limiter.module(settings, supervised)]
    if WinchCommand in commands(settings):
        winch.append(guard.module(settings, supervised))
    if settings.sensors.model == "cameras":
        flight.append(pose.module(settings))
    if settings.sensors.model == "noisy":
        # Only the estimator needs NumPy, which a node is otherwise spared.
        from kitectl.control.estimation import estimator

        unheard = Late(WinchState(settings.start_length_m, 0.0, settings.flight.min_tension_n))
        flight = [
            m._replace(inputs=tuple(unheard if i is WinchState else i for i in m.inputs))
            for m in flight
        ]
        has_surfaces = SurfaceCommand in commands(settings)
        flight += [status.module(settings, supervised, has_surfaces), estimator.module(settings)]
        if not supervised:
            winch.append(encoder.module(settings))
    return {"flight": flight, "winch": winch}


def _can_supervise(settings: ControllerSettings, flight: list[Module]) -> bool:
    return makes(flight, PathFix) and commands(settings) == (SurfaceCommand, WinchCommand)


def _require_dockable(settings: ControllerSettings, supervised: bool) -> None:
    if not settings.dock.enabled:
        return
    if settings.flow.is_air or not supervised:
        raise InputError(
            "dock.enabled is for an underwater kite with a supervisor, which needs a law that "
            "follows a path, surfaces, and a winch under speed control. Set it to false."
        )
    if not 1.5 * settings.vehicle.half_span_m <= settings.stowed_m <= 0.8 * settings.park_length_m:
        raise InputError(
            f"The dock would take hold at {settings.stowed_m:.3g} m of tether. That has to be at "
            f"least {1.5 * settings.vehicle.half_span_m:.3g} m, for this span, and at most "
            f"{0.8 * settings.park_length_m:.3g} m, for this tether and depth. Set dock.reach_m."
        )
    if settings.sensors.model == "noisy" and {"kite_water", "base_water"} <= set(
        settings.sensors.absent
    ):
        raise InputError(
            "A docked kite needs a flow sensor to know when to launch. Fit sensors.kite_water or "
            "sensors.base_water, or set dock.enabled to false."
        )


def _require_lines(settings: ControllerSettings) -> None:
    several, sensors = settings.tether.count > 1, settings.sensors.model
    if several != (settings.flight.law == "three_tether"):
        raise InputError("tether.count = 3 and flight.law = 'three_tether' go together. Set both.")
    if sensors == ("noisy" if several else "cameras"):
        raise InputError(f"sensors.model {sensors!r} is not for this tether.count. Use ideal.")
    if several and (settings.platform.floats or not settings.flies_above):
        raise InputError(
            "Three tethers need a fixed base below the kite. Unset platform.floats, and make "
            "path.elevation_deg positive."
        )


def _require_match(settings: ControllerSettings, flight: list[Module], winch: list[Module]) -> None:
    flight_law, spooling_law = settings.flight.law, settings.spooling.law
    for law in ("lqr", "three_tether"):
        if (flight_law == law) != (spooling_law == law):
            raise InputError(
                f"flight.law and spooling.law are {law!r} together or not at all. Set both."
            )
    _require_lines(settings)
    if settings.plans and settings.learning.enabled:
        raise InputError(
            "planning.enabled and learning.enabled would both move the path. Set one to false."
        )
    if settings.point_mass.enabled and not makes(flight, LiftCommand):
        raise InputError(f"flight.law {flight_law!r} cannot fly the point mass. Use lqr.")
    if BodyMoment in commands(settings) and not makes(flight, BodyMoment):
        raise InputError(
            f"flight.law {flight_law!r} works through surfaces. Set vehicle.actuation to surfaces."
        )
    needed = "tension" if makes(winch, TensionCommand) else "speed"
    if settings.winch.control != needed:
        raise InputError(f"spooling.law {spooling_law!r} needs winch.control set to {needed}.")
    if not makes(flight, PathFix) and any(PathFix in module.inputs for module in winch):
        needs = (
            "learning.enabled" if settings.learning.enabled else f"spooling.law {spooling_law!r}"
        )
        needs = "planning.enabled" if settings.plans else needs
        raise InputError(
            f"{needs} needs a path, and flight.law {flight_law!r} follows none. Change one of them."
        )
    if settings.sensors.model == "noisy" and settings.flow.is_air:
        raise InputError("sensors.model is noisy, and those are sensors for water. Use ideal.")
