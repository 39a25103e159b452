"""Stability derivatives from what AVL's ST command writes."""

import re
from collections.abc import Mapping
from math import cos, degrees, pi, radians, sin
from pathlib import Path
from typing import Any

from kitectl.files import read_text
from kitectl.refusals import Blank, Question, listed, refusal
from kitectl.settings.derivatives import FILE, KEY, STALL

_LIMIT_MB = 1
_METRES = {"m": 1.0, "mm": 0.001, "cm": 0.01, "in": 0.0254, "ft": 0.3048}
_SURFACES = {"aileron": ("da", "ail"), "elevator": ("de", "elev(?!on)"), "rudder": ("dr", "rud")}
"""Our name for each one's derivatives, and how the name of its control usually begins."""
_TOTALS = "Sref", "Cref", "Bref", "Alpha", "Beta", "CLtot", "Cmtot", "CDvis", "e"
_COEFFICIENTS = "CL", "CY", "Cl", "Cm", "Cn"
_LEAST_LIFT, _LEAST_EFFICIENCY = 0.1, 0.3
"""Near zero lift, AVL's span efficiency says nothing of the induced drag in flight (chosen)."""
_VALUE = re.compile(r"(?<!Clr )(?<!\S)([^\s=]+) *= *(-?\d*\.?\d+(?:E[+-]?\d+)?)")


def read_avl(given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the derivatives of the table's `file`, under any others that the table gives."""
    path = Path(given[FILE])
    text = read_text(path, _LIMIT_MB)
    avl = {name: float(value) for name, value in _VALUE.findall(text)}
    controls = dict(re.findall(r"(\S+) +(d\d+)(?= |$)", text, re.MULTILINE))
    if fault := _fault(text, avl, controls):
        raise refusal(path, [Question(fault)])
    questions, surfaces = [], {}
    for surface, (term, start) in _SURFACES.items():
        found = [name for name in controls if re.match(f"(?i){start}", name)]
        if (name := str(given.get(surface, found[0] if len(found) == 1 else ""))) in controls:
            surfaces[term] = name
        else:
            problem = (
                f"Of its controls ({listed(controls) or 'none'}), one has to be the {surface}."
            )
            options = [Blank('"NAME"'), *controls]
            questions.append(Question(problem, f"{KEY}.{surface}", options))
    if STALL not in given:
        questions.append(Question("AVL knows no stall.", f"{KEY}.{STALL}", [Blank("DEGREES")]))
    if not isinstance(profile_drag := given.get("CDvis", avl["CDvis"]), float) or profile_drag <= 0:
        questions.append(Question("It has no profile drag.", f"{KEY}.CDvis", [Blank("NUMBER")]))
    if str(given.get("length_unit")) not in _METRES:
        problem = f"It does not state the unit of its span of {avl['Bref']:g}."
        questions.append(Question(problem, f"{KEY}.length_unit", list(_METRES)))
    if questions:
        raise refusal(path, questions)
    slopes = _in_body_axes(avl, {term: controls[name] for term, name in surfaces.items()})
    elevator_rad = radians(avl.get(surfaces["de"], 0.0))
    metres = _METRES[given["length_unit"]]
    sizes = {
        "Sref": avl["Sref"] * metres**2,
        "bref": avl["Bref"] * metres,
        "cref": avl["Cref"] * metres,
    }
    own = {k: v for k, v in given.items() if k not in (FILE, "CDvis", "length_unit", *_SURFACES)}
    return sizes | slopes | _constants(avl, slopes, elevator_rad, profile_drag) | own


def _fault(text: str, avl: Mapping[str, float], controls: Mapping[str, str]) -> str:
    slopes = (each + by for each in _COEFFICIENTS for by in (*"abpqr", *controls.values()))
    if text.count("Stability-axis derivatives") != 1 or not avl.keys() >= {*_TOTALS, *slopes}:
        return "It is not one whole case of AVL's stability derivatives. Write one with ST in OPER."
    if "Standard axis orientation" not in text:
        return "Its axes do not point forward and down. Choose the standard ones in OPER's options."
    if any(abs(avl.get(name, 0.0)) > 1e-3 for name in ("Beta", "pb/2V", "qc/2V", "rb/2V")):
        return "Its case slips or turns. Run AVL in straight flight."
    if abs(avl["CLtot"]) < _LEAST_LIFT or avl["e"] < _LEAST_EFFICIENCY or avl["Bref"] <= 0.0:
        return "Its case has next to no lift. Run AVL at an angle at which the kite flies."
    return ""


def _in_body_axes(avl: Mapping[str, float], controls: Mapping[str, str]) -> dict[str, float]:
    """Turns rates and moments from stability axes by α, and makes the controls per radian.

    With c = cos α and s = sin α, x = c·x' − s·z' and z = s·x' + c·z'.
    """
    c, s = cos(radians(avl["Alpha"])), sin(radians(avl["Alpha"]))
    found = {name: avl[name] for name in ("CLa", "CLq", "Cma", "Cmq")}
    for each in ("CL", "Cm"):
        found[f"{each}de"] = degrees(avl[each + controls["de"]])
    for each in ("CY", "Cl", "Cn"):
        roll, yaw = avl[f"{each}p"], avl[f"{each}r"]
        found |= {f"{each}p": c * roll - s * yaw, f"{each}r": s * roll + c * yaw}
        found[f"{each}b"] = avl[f"{each}b"]
        for term in ("da", "dr"):
            found[each + term] = degrees(avl[each + controls[term]])
    # AVL 3.40 and earlier give the controls' moments in body axes. 3.52 does not, and adds CD.
    is_newer = f"CD{controls['de']}" in avl
    for term in ("b", "p", "r", "da", "dr") if is_newer else ("b", "p", "r"):
        roll, yaw = found[f"Cl{term}"], found[f"Cn{term}"]
        found |= {f"Cl{term}": c * roll - s * yaw, f"Cn{term}": s * roll + c * yaw}
    return found


def _constants(
    avl: Mapping[str, float], found: Mapping[str, float], elevator_rad: float, drag: float
) -> dict[str, float]:
    """Goes back from the case to no α and no elevator. The drag is CDvis + CL²/(π·e·AR)."""
    attack = radians(avl["Alpha"])
    lift, pitch = (
        avl[f"{each}tot"] - found[f"{each}a"] * attack - found[f"{each}de"] * elevator_rad
        for each in ("CL", "Cm")
    )
    k, slope = avl["Sref"] / (pi * avl["e"] * avl["Bref"] ** 2), found["CLa"]
    trimmed = avl["CLtot"] - slope * attack  # At no α, with the case's elevator.
    polar = {"CD0": drag + k * trimmed**2, "CDa": 2.0 * k * trimmed * slope, "CDa2": k * slope**2}
    return {"CL0": lift, "Cm0": pitch, **polar}
