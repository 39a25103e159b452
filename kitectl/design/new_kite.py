"""A scenario file from the few numbers that a drawing and a scale give."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from math import isfinite
from typing import Any, Literal, NamedTuple, get_args

from kitectl.auto import airframe, gear
from kitectl.auto.draft import rounded
from kitectl.errors import InputError
from kitectl.settings.schema import SCENARIO_FORMAT
from kitectl.settings.writer import toml_value

Kind = Literal["pumping", "turbine", "airborne"]

_SEA_WATER_KGPM3, _AIR_KGPM3 = 1025.0, 1.225
_ASPECT_RATIO = 9.0
_TURBINE_SHARE_OF_WING = 0.2
_AREA_PER_MASS_TO_TWO_THIRDS = {False: 0.045, True: 0.6}
"""Under water, and in air."""
_SPAN_M = {False: 4.0, True: 8.0}
_FLOW_MPS = {False: 1.5, True: 10.0}
_AIR_WING_AFT_IN_CHORDS = 0.1
_FARTHEST_FROM_NEUTRAL_PERCENT = 50.0


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """What its owner knows of a kite. A number that is None is guessed from the others."""

    kind: Kind = "pumping"
    span_m: float | None = None
    wing_area_m2: float | None = None
    mass_kg: float | None = None
    buoyancy_percent: float | None = None
    tail_arm_m: float | None = None
    tail_area_m2: float | None = None
    fin_area_m2: float | None = None
    turbine_area_m2: float | None = None
    depth_m: float | None = None
    tether_m: float | None = None
    load_n: float | None = None
    tether_diameter_m: float | None = None
    current_mps: float | None = None


QUESTIONS = {
    "span_m": "Span of the wing, from tip to tip (m)",
    "wing_area_m2": "Area of the whole wing (m²)",
    "mass_kg": "Dry mass (kg)",
    "buoyancy_percent": "Buoyancy beyond its weight; negative sinks (%)",
    "tail_arm_m": "From the centre of mass back to the tail (m)",
    "tail_area_m2": "Area of the tailplane (m²)",
    "fin_area_m2": "Area of the fin (m²)",
    "turbine_area_m2": "Area that the turbine sweeps (m²)",
    "depth_m": "Depth of the water (m)",
    "tether_m": "Length of the tether (m)",
    "load_n": "Its working load (N)",
    "tether_diameter_m": "Its diameter (m)",
    "current_mps": "Speed of the current, or the wind (m/s)",
}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def applies(kind: str, name: str) -> bool:
    if name == "turbine_area_m2":
        return kind == "turbine"
    return kind != "airborne" or name not in ("buoyancy_percent", "depth_m")


def require_sensible(drawing: Drawing) -> None:
    if drawing.kind not in get_args(Kind):
        raise InputError(f"--kind is {drawing.kind!r:.40}. Give pumping, turbine or airborne.")
    for name in QUESTIONS:
        value, flag = getattr(drawing, name), flag_of(name)
        if value is None:
            continue
        if not applies(drawing.kind, name):
            raise InputError(f"{flag} has no meaning for --kind {drawing.kind}. Leave it out.")
        if name == "buoyancy_percent":
            if not abs(value) <= _FARTHEST_FROM_NEUTRAL_PERCENT:
                raise InputError(
                    f"{flag} is {value:g}, but it must be from -50 to 50. 0 is neutral."
                )
        elif not (isfinite(value) and 1e-6 <= value <= 1e9):
            raise InputError(f"{flag} is {value:g}, but it must be a number from 1e-6 to 1e9.")
    known = completed(drawing)
    if drawing.tether_diameter_m and drawing.tether_diameter_m > 0.1 * known["span_m"]:
        raise InputError(
            f"--tether-diameter-m is {drawing.tether_diameter_m:g}, over a tenth of the span. "
            "Give it in metres."
        )


def roomier(drawing: Drawing) -> Iterator[tuple[str, Drawing]]:
    """The same kite with more water and more tether, each after a sentence that says so."""
    known = completed(drawing)
    for spans in (3.0, 4.0, 6.0, 10.0):
        tether_m = max(known["tether_m"], rounded(spans * known["span_m"]))
        changes = {"tether_m": tether_m}
        if applies(drawing.kind, "depth_m"):
            tether_m = rounded(min(tether_m, 1.5 * spans * known["span_m"]))
            depth_m = max(known["depth_m"], rounded(spans * known["span_m"]))
            changes = {"tether_m": tether_m, "depth_m": depth_m}
        flags = " ".join(f"{flag_of(name)} {value:g}" for name, value in changes.items())
        yield f"There is with {flags}.", replace(drawing, **changes)  # type: ignore[arg-type]


def completed(drawing: Drawing) -> dict[str, float]:
    """Every number, with the reference kite's proportions for those that are not known."""
    is_air = drawing.kind == "airborne"
    per_mass = _AREA_PER_MASS_TO_TWO_THIRDS[is_air]
    by_mass = per_mass * drawing.mass_kg ** (2 / 3) if drawing.mass_kg else 0.0
    by_span = (drawing.span_m or 0.0) ** 2 / _ASPECT_RATIO
    area = drawing.wing_area_m2 or by_span or by_mass or _SPAN_M[is_air] ** 2 / _ASPECT_RATIO
    span = drawing.span_m or (_ASPECT_RATIO * area) ** 0.5
    tether = drawing.tether_m or min(gear.length_for(span, is_air), drawing.depth_m or 1e9)
    load = drawing.load_n or gear.load_for(area, is_air)
    guesses = {
        "span_m": span,
        "wing_area_m2": area,
        "mass_kg": (area / per_mass) ** 1.5,
        "buoyancy_percent": 0.0,
        "tail_arm_m": airframe.TAIL_ARM_IN_SPANS * span,
        "tail_area_m2": airframe.TAIL_SHARE_OF_WING * area,
        "fin_area_m2": airframe.FIN_SHARE_OF_WING * area,
        "turbine_area_m2": _TURBINE_SHARE_OF_WING * area,
        "depth_m": 1.5 * tether,
        "tether_m": tether,
        "load_n": load,
        "tether_diameter_m": gear.diameter_for(load),
        "current_mps": _FLOW_MPS[is_air],
    }
    known = {each.name: getattr(drawing, each.name) for each in fields(drawing)}
    return {
        name: rounded(guess) if known[name] is None else known[name]
        for name, guess in guesses.items()
    }


class _Line(NamedTuple):
    key: str
    value: Any
    comment: str
    source: str = ""
    """The number that it stands for."""


def _lines(kind: Kind, known: dict[str, float]) -> list[_Line]:
    is_air = kind == "airborne"
    density = _AIR_KGPM3 if is_air else _SEA_WATER_KGPM3
    span, area, arm = known["span_m"], known["wing_area_m2"], known["tail_arm_m"]
    wing = airframe.wing_position(span, area)
    if is_air:  # With no added mass to turn it broadside, it needs its wing less far aft.
        wing = -_AIR_WING_AFT_IN_CHORDS * area / span, *wing[1:]
    volume = known["mass_kg"] * (1.0 + 0.01 * known["buoyancy_percent"]) / density
    fin = airframe.fin_position(arm, known["fin_area_m2"])
    buoyancy = f"Displaced; it is {known['buoyancy_percent']:g} % buoyant"

    def plain(key: str, source: str, comment: str) -> _Line:
        return _Line(key, known[source], comment, source)

    lines = [
        plain("flow.speed_mps", "current_mps", "Steady; flow.file takes a measured record"),
        _Line("flow.density_kgpm3", density, "Air" if is_air else "Sea water; fresh is 1000"),
        plain("flow.water_depth_m", "depth_m", "The base is on the seabed"),
        plain("tether.length_m", "tether_m", "While it generates"),
        plain("tether.working_load_n", "load_n", "The controller stays below this"),
        plain("tether.diameter_m", "tether_diameter_m", "Its drag costs power"),
        plain("vehicle.mass_kg", "mass_kg", "Dry"),
        _Line("vehicle.volume_m3", float(f"{volume:.6g}"), buoyancy, "buoyancy_percent"),
        _Line("vehicle.wing.area_m2", 0.5 * area, "Of one half", "wing_area_m2"),
        _Line(
            "vehicle.wing.position_m",
            rounded(wing),
            "y is a quarter of the span; x is a guess",
            "span_m",
        ),
        plain("vehicle.horizontal_stabiliser.area_m2", "tail_area_m2", "The tailplane"),
        _Line("vehicle.horizontal_stabiliser.position_m", (-arm, 0.0, 0.0), "Aft", "tail_arm_m"),
        plain("vehicle.vertical_stabiliser.area_m2", "fin_area_m2", "The fin"),
        _Line("vehicle.vertical_stabiliser.position_m", rounded(fin), "It stands above the tail"),
        plain("vehicle.turbine.area_m2", "turbine_area_m2", "Swept; the tether stays fixed"),
    ]
    return [line for line in lines if applies(kind, line.source)]


def values_of(drawing: Drawing) -> dict[str, Any]:
    return {line.key: line.value for line in _lines(drawing.kind, completed(drawing))}


def scenario_text(drawing: Drawing, extends: str, duration_s: float) -> str:
    known = completed(drawing)
    description = (
        f"{drawing.kind.capitalize()} kite of {known['span_m']:g} m and {known['mass_kg']:g} kg"
    )
    text = [
        "# Hardware and site only. `kitectl check FILE` shows all that is worked out from them, "
        "and",
        "# reviews the design. Any key that you add here takes the place of what is worked out.",
        "# Positions are [forward, starboard, down] in metres, from the centre of mass.",
        f"format = {SCENARIO_FORMAT}",
        f"extends = {toml_value(extends)}",
        f"description = {toml_value(description)}",
        f"duration_s = {duration_s:g}  # Of a simulated flight",
    ]
    section = ""
    for line in _lines(drawing.kind, known):
        own, _, name = line.key.rpartition(".")
        if own != section:
            text, section = [*text, "", f"[{own}]"], own
        is_guess = line.source and getattr(drawing, line.source) is None
        comment = f"A guess. {line.comment}" if is_guess else line.comment
        text.append(f"{name} = {toml_value(line.value)}  # {comment}")
    return "\n".join(text) + "\n"
