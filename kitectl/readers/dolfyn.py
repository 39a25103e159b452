"""An ADCP's record as MHKiT's DOLfYN saves it: `vel` by `dir`, `range` and `time`."""

from typing import Any

import numpy as np

from kitectl.readers.current_columns import WATER_LIMITS_MPS
from kitectl.readers.grids import attribute
from kitectl.readers.measurements import MARKED, is_marker
from kitectl.settings.ocean import Flow
from kitectl.tables.account import Account

_CLEAN_SHARE_OF_RANGE = 0.9
"""The side lobes of a beam at 25° echo from the surface or the bed over the last tenth."""
_MOORED_MPS = 0.1
"""The most that a moored instrument seems to move, by GPS (chosen)."""


def as_cf(account: Account, dataset: Any, flow: Flow) -> Any:
    """Returns the water's east and north velocity as CF variables, or another dataset as it is."""
    found = [n for n in ("vel", "vel_avg") if n in dataset and "dir" in dataset[n].coords]
    if not found or account.choices.columns.keys() & {"east", "speed"}:
        return dataset
    name = found[0]
    if not {"E", "N"} <= set(map(str, dataset["dir"].to_numpy())):
        axes = attribute(dataset, "coord_sys") or "instrument"
        raise account.refusal(f"{name} is in {axes} axes. Turn it to earth axes, with rotate2.")
    account.columns[name] = "east and north"
    velocity = _over_ground(account, dataset, name)
    if (axis := name.replace("vel", "range")) in velocity.dims:
        looks = {"up": "height", "down": "depth"}.get(attribute(dataset, "orientation"), "")
        velocity = _without_echoes(account, dataset, velocity, axis, flow.file_vertical or looks)
        # DOLfYN adds a range_offset to the ranges, and they then count from the bed or the surface.
        told = looks if dataset.attrs.get("range_offset") else f"{looks} from the instrument"
        velocity[axis].attrs = {"units": attribute(dataset[axis], "units"), "long_name": told}
    if "declination" not in dataset.attrs:
        account.note("It states no declination, so its north is taken for true north.")
    units = {"units": attribute(dataset[name], "units")}
    parts = {
        f"{name} {way[0].upper()}": velocity.sel(dir=way[0].upper(), drop=True)
        .drop_attrs(deep=False)
        .assign_attrs(units, standard_name=f"{way}ward_sea_water_velocity")
        for way in ("east", "north")
    }
    return type(dataset)(parts)


def _measured(account: Account, variable: Any) -> Any:
    parts = variable.sel(dir=["E", "N"]).astype(np.float64)
    is_missing = is_marker(parts.to_numpy(), WATER_LIMITS_MPS[0])
    account.drop(MARKED, is_missing.sum())
    return parts.where(~is_missing)


def _over_ground(account: Account, dataset: Any, name: str) -> Any:
    """Takes off the instrument's own motion. On a boat the water's velocity is vel − vel_bt."""
    velocity = _measured(account, dataset[name])
    found = next((n for n in (f"vel_bt{name[3:]}", "vel_bt") if n in dataset), "")
    track = account.choices.columns.get("bottom_track", found)
    account.honoured.add("columns bottom_track")
    speeds = (n for n in dataset if n.startswith("speed_") and n.endswith("_gps"))
    moving = [n for n in speeds if dataset[n].median() > _MOORED_MPS]
    if "bottom_track" not in account.choices.columns:
        if found and attribute(dataset, "orientation") == "up":
            problem = f"{found} may be the instrument's own motion, or that of ice or the surface."
            account.ask(problem, "columns", f"bottom_track={found}", "bottom_track=")
        elif dataset[found].sel(dir="E").isnull().all() if found else moving:
            problem = (
                f"By {found or moving[0]} the instrument may move, and no bottom track says how. "
                f"Do without one only if it was at rest, or once its motion is taken off {name}."
            )
            account.ask(problem, "columns", "bottom_track=")
    if not track:
        return velocity
    if track not in dataset or "dir" not in dataset[track].dims:
        raise account.refusal(f"It has no bottom track {track!r:.60}. Correct flow.file_columns.")
    account.columns[track] = f"the bed's velocity past the instrument, taken off {name}"
    bed, time = _measured(account, dataset[track]), velocity.dims[-1]
    if time not in bed.dims:  # Nortek's instruments ping the bed at times of their own.
        bed = bed.sel({bed.dims[-1]: velocity[time]}, method="nearest").drop_vars(bed.dims[-1])
    return (velocity - bed).assign_coords(velocity.coords)


def _without_echoes(account: Account, dataset: Any, velocity: Any, axis: str, sense: str) -> Any:
    """Drops the bins beyond the surface or the bed, where an ADCP goes on measuring."""
    name = axis.replace("range", "pressure") if sense == "height" else "dist_bt"
    if name not in dataset or velocity.dims[-1] not in dataset[name].dims:
        return velocity
    reach = dataset[name]
    if sense != "height":
        reach = reach.where(reach > 0.0).min(set(reach.dims) - set(velocity.dims))
    elif attribute(reach, "units") != "dbar" or not reach.any():
        return velocity
    is_echo = dataset[axis] - dataset.attrs.get("range_offset", 0.0) > _CLEAN_SHARE_OF_RANGE * reach
    account.columns[name] = "how far the beams reach"
    account.drop(
        "bins near or beyond the surface or bed", velocity.sel(dir="E").where(is_echo).count()
    )
    return velocity.where(~is_echo)
