"""`kitectl init`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from kitectl import api
from kitectl.design import new_kite
from kitectl.design.new_kite import QUESTIONS, Drawing
from kitectl.errors import InputError


def _number(name: str, *short: str) -> Any:
    flags = new_kite.flag_of(name), *short
    return typer.Option(*flags, help=f"{QUESTIONS[name]}.", rich_help_panel="Your kite")


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    extends: Annotated[
        str | None,
        typer.Option(
            help="The scenario to start from. For your own kite it is open-water, as deployed."
        ),
    ] = None,
    ask: Annotated[bool, typer.Option("--ask", help="Ask for each number not given.")] = False,
    kind: Annotated[str | None, typer.Option(help="pumping, turbine or airborne.")] = None,
    span_m: Annotated[float | None, _number("span_m", "--span")] = None,
    wing_area_m2: Annotated[float | None, _number("wing_area_m2", "--wing-area")] = None,
    mass_kg: Annotated[float | None, _number("mass_kg", "--mass")] = None,
    buoyancy_percent: Annotated[float | None, _number("buoyancy_percent")] = None,
    tail_arm_m: Annotated[float | None, _number("tail_arm_m")] = None,
    tail_area_m2: Annotated[float | None, _number("tail_area_m2")] = None,
    fin_area_m2: Annotated[float | None, _number("fin_area_m2")] = None,
    turbine_area_m2: Annotated[float | None, _number("turbine_area_m2")] = None,
    depth_m: Annotated[float | None, _number("depth_m", "--depth")] = None,
    tether_m: Annotated[float | None, _number("tether_m", "--tether")] = None,
    load_n: Annotated[float | None, _number("load_n", "--load")] = None,
    tether_diameter_m: Annotated[float | None, _number("tether_diameter_m")] = None,
    current_mps: Annotated[float | None, _number("current_mps", "--current")] = None,
) -> None:
    """Write a scenario for your own kite, from a few numbers, or a plain one to edit."""
    arguments = locals()
    numbers = {name: arguments[name] for name in QUESTIONS if arguments[name] is not None}
    if ask and path.exists():  # Before the answers are typed, and not after.
        raise InputError(f"Cannot write {path}: it exists. Give another name.")
    if ask and kind is None:
        kind = _ask_kind()
    kite = None
    if ask or kind or numbers:
        usual = "turbine" if turbine_area_m2 else "pumping"
        kite = Drawing(**{"kind": kind or usual, **numbers})
    written = api.init(path, extends, kite=_ask_numbers(kite) if kite and ask else kite)
    print(written)
    if not kite and sys.stdout.isatty():
        print("This is the reference kite. `kitectl init --ask` describes yours.", file=sys.stderr)
    if kite:
        reviewed = api.review(written)
        for warning in reviewed["warnings"]:
            label = "FAILED" if warning in reviewed["failures"] else "Warning"
            print(f"{label}: {warning}", file=sys.stderr)


def _ask_kind() -> str:
    while True:
        kind: str = typer.prompt("Kind: pumping, turbine or airborne", "pumping", err=True)
        if kind.strip().lower() in get_args(new_kite.Kind):
            return kind.strip().lower()


def _ask_numbers(kite: Drawing) -> Drawing:
    new_kite.require_sensible(kite)
    for name, question in QUESTIONS.items():
        if getattr(kite, name) is None and new_kite.applies(kite.kind, name):
            kite = _ask_number(kite, name, question)
    return kite


def _ask_number(kite: Drawing, name: str, question: str) -> Drawing:
    """An empty answer leaves it a guess."""
    guess = new_kite.completed(kite)[name]
    while True:
        answer = typer.prompt(f"{question} [{guess:g}]", "", show_default=False, err=True).strip()
        try:
            number: dict[str, Any] = {name: float(answer) if answer else None}
            new_kite.require_sensible(answered := replace(kite, **number))
        except InputError as error:
            print(error, file=sys.stderr)
        except ValueError:
            print("Give a plain number, with a decimal point and no unit.", file=sys.stderr)
        else:
            return answered
