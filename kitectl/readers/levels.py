"""From a file's depths, heights, ranges or bins to heights above the seabed."""

import re
from pathlib import Path

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.settings.ocean import Flow
from kitectl.tables.account import Account
from kitectl.tables.cells import Heading
from kitectl.tables.columns import usual_unit
from kitectl.tables.units import LENGTH

_SEABED = r"(the )?(sea ?)?(bed|floor|bottom|ground)"
_SURFACE = r"(the )?((sea|water|mean sea) )?(surface|level|msl)"
_FROM_INSTRUMENT = re.compile(r"(?i)(above|from|below)[ _](the )?(sensor|instrument|transducer)")
_PRESSURE = r"dbar|db|decibars?"
_SEA_WATER_M_PER_DBAR = 0.993


def _sense(heading: Heading, values: Array) -> str:
    """Whether they count from the surface or from the seabed, or nothing if that is open."""
    if heading.has(rf"(above|from|off) {_SEABED}|mab|asb|hab"):
        return "height"
    if heading.has(rf"(below|from|above) {_SURFACE}|depth|dep|deph|deep|{_PRESSURE}"):
        return "depth"
    if (np.nanmax(values) <= 0.0 or np.nanmean(values) < 0.0) and heading.has(
        "z|height|altitude|elevation|level"
    ):
        return "depth"
    return "height" if heading.has("height") else ""


def heights_of(
    path: Path, heading: Heading, values: Array, flow: Flow, account: Account, sense: str = ""
) -> tuple[Array, str]:
    """And the column's role. `sense` is "depth" or "height" if the format says which."""
    sense = flow.file_vertical or sense or _sense(heading, values)
    if flow.is_air and not flow.file_vertical and np.nanmin(values) >= 0.0:
        sense = "height"
    if not sense:
        raise InputError(
            f"{path}: {heading.text!r:.80} could count up from the seabed or down from the "
            "surface. Set flow.file_vertical to height or depth, and flow.file_offset_m to the "
            "instrument's."
        )
    if _FROM_INSTRUMENT.search(heading.text) and not (flow.file_offset_m or flow.file_vertical):
        account.warn(
            f"{heading.text!r:.80} counts from the instrument, which is taken to lie at the "
            f"{'surface' if sense == 'depth' else 'seabed'}. Set flow.file_offset_m to its {sense}."
        )
    if heading.has(_PRESSURE):
        size, unit = _SEA_WATER_M_PER_DBAR, "dbar"
    else:
        unit, size = usual_unit(path, heading, LENGTH, "m")
    # Depths may be written as heights above the surface, and so be negative.
    metres = flow.file_offset_m + size * (-values if np.nanmean(values) < 0.0 else values)
    if sense == "depth":
        return flow.water_depth_m - metres, f"depth below the surface, in {unit}"
    return metres, f"height above the seabed, in {unit}"


def heights_of_bins(path: Path, numbers: Array, flow: Flow, otherwise: str) -> Array:
    if not (flow.file_bin_size_m and flow.file_vertical):
        raise InputError(
            f"{path} numbers its bins, and does not say where they lie. Set flow.file_bin_size_m, "
            "flow.file_vertical to height or depth, and flow.file_offset_m to that of bin 1. "
            f"Or choose one, with {otherwise}."
        )
    metres = flow.file_offset_m + flow.file_bin_size_m * (numbers - 1.0)
    return flow.water_depth_m - metres if flow.file_vertical == "depth" else metres
