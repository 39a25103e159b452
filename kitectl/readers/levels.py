"""From a file's depths, heights or ranges to heights above the seabed."""

from pathlib import Path

from kitectl.errors import InputError
from kitectl.settings.ocean import Flow
from kitectl.tables.cells import Heading
from kitectl.tables.table import Array
from kitectl.tables.units import LENGTH, unit_of


def heights_of(path: Path, heading: Heading, values: Array, flow: Flow, sense: str = "") -> Array:
    """`sense` is "depth" or "height" if the format says which."""
    sense = flow.file_vertical or sense
    if not sense and heading.has("depth", "dep"):
        sense = "depth"
    elif not sense and heading.has("height"):
        sense = "height"
    if not sense:
        raise InputError(
            f"{path}: {heading.text!r} could count up from the seabed or down from the surface. "
            "Set flow.file_vertical to height or depth, and flow.file_offset_m to the instrument's."
        )
    metres = flow.file_offset_m + abs(values) * LENGTH[unit_of(heading, LENGTH) or "m"][0]
    return flow.water_depth_m - metres if sense == "depth" else metres
