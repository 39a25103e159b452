"""Gives the winch the tension that the `lqr` flight law asks for."""

from kitectl.control.module import Module
from kitectl.messages import OrbitCommand, TensionCommand
from kitectl.settings.known import ControllerSettings


def step(params: None, state: None, command: OrbitCommand) -> tuple[None, TensionCommand]:
    return state, TensionCommand(command.tension_n)


def modules(settings: ControllerSettings) -> list[Module]:
    return [Module("spooling", step, None, None, (OrbitCommand,), (TensionCommand,))]
